"""How a receiver's lines are to be read."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from sensor_game_planner.survey.readers.frequencies import TOLERANCE


@dataclass(frozen=True)
class Settings:
    """A receiver's settings. The node has a parameter for each."""

    columns: Mapping[str, str] = field(default_factory=dict)  # a heading or a number, by role
    device: str = ''  # which of several; empty: the first that is heard
    tolerance: float = TOLERANCE  # Hz
    bearings: str = ''  # a key of CONVENTIONS; empty: the format's, or else a compass's
    mounting: float = 0.0  # degrees anticlockwise from the nose to the array's zero
    heartbeat: float = 0.0  # seconds between its heartbeats; zero: learn that
    lateness: float = 0.0  # the most seconds by which a pulse is reported late; zero: the format's
    delay: float = 0.0  # the least such seconds, for times that are missing or on another clock
