"""What `locate` finds."""

from dataclasses import dataclass
from typing import NamedTuple

from sensor_game_planner.arrays import Array
from sensor_game_planner.survey.grid import Grid
from sensor_game_planner.survey.log import SurveyLog


class Settings(NamedTuple):
    """What the user may say of the readings, beside where they are in the file."""

    sigma: float | None = None
    bearings: str | None = None  # how they are measured


@dataclass(frozen=True, eq=False)
class Beacon:
    """Where one beacon was found, and the readings behind that."""

    name: str
    rows: Array  # as in a `SurveyLog`
    residuals: Array  # (readings,), in the reading's unit
    position: Array  # (2 or 3,)
    covariance: Array  # of the position
    mirror: Array | None = None  # another position that fits about as well
    probability: Grid | None = None  # where an ellipse describes it poorly
    is_explained: bool = True  # whether the fit accounts for the readings


@dataclass(frozen=True, eq=False)
class Survey:
    """All of a log's beacons, with what was fitted of the sensor."""

    log: SurveyLog
    beacons: list[Beacon]
    sensor: dict[str, float]  # under a scenario's keys; there is always `sigma`
    unit: str  # of a reading
    summary: str  # of the sensor, for the terminal
    warnings: list[str]
