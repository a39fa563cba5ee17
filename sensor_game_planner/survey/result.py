"""What `locate` finds."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from sensor_game_planner.arrays import Array
from sensor_game_planner.sensors.antenna import Antenna
from sensor_game_planner.survey.grid import Grid
from sensor_game_planner.survey.log import SurveyLog


class Settings(NamedTuple):
    """What the user may say of the readings, beside where they are in the file."""

    sigma: float | None = None
    bearings: str | None = None  # how they are measured
    antenna: Antenna | Literal['fit'] | None = None
    mounting: float | None = None  # the antenna's degrees anticlockwise from the nose
    headings: str | None = None  # how they are measured


class SeenAntenna(NamedTuple):
    """A directional antenna as the readings show it. Angles are degrees anticlockwise."""

    beamwidth: float
    front_to_back: float
    heading: float  # of its axis, from the nose
    heading_sigma: float
    convention: str  # of the log's headings
    table: Array  # (rows, 2): the angle from the axis, and dB against the peak
    readings: Array  # (readings, 2), likewise
    declared: Antenna | None

    @property
    def beam(self) -> Antenna:
        return Antenna(self.beamwidth, self.front_to_back, heading=self.heading)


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
    antenna: SeenAntenna | None = None
