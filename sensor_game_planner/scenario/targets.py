"""The scenario's `targets` section."""

from dataclasses import dataclass
from typing import Any

from sensor_game_planner.arrays import Array
from sensor_game_planner.estimation.motion import Motion
from sensor_game_planner.estimation.prior import Prior
from sensor_game_planner.estimation.state import MOST_DEVIATIONS
from sensor_game_planner.inputs import schema
from sensor_game_planner.inputs.schema import optional, setting
from sensor_game_planner.scenario.uavs import Coordinates

_MAX_SPEED = 1000  # metres a second


def _read_name(value: Any, key: str) -> str:
    """Read a name, which may be a collar's number. It goes to terminals, so it must be printable."""
    name = str(value) if type(value) is int else schema.text(value, key)
    if not name.isprintable():
        raise schema.refuse(key, 'one line of printable text', value)
    return name


def _read_identity(value: Any, key: str) -> str:
    """Read a frequency or an address as text. A frequency may be given as a number."""
    return _read_name(repr(value) if type(value) is float else value, key)


@dataclass(frozen=True)
class Target:
    """What is known of one target. Only the simulator is told its `position` and `velocity`."""

    position: Coordinates | None = setting(None, optional(schema.sequence(schema.number(), 2, 3)))
    wander: float = setting(0.0, schema.non_negative)
    prior: Prior | None = setting(None, optional(schema.section(Prior)))
    height: float = setting(0.0, schema.number(-1e6, 1e6))
    height_sigma: float = setting(0.0, schema.number(0, 1e5))
    speed: float = setting(0.0, schema.number(0, _MAX_SPEED))
    turn_seconds: float = setting(30.0, schema.number(0.1, 1e5))
    velocity: Coordinates | None = setting(
        None, optional(schema.sequence(schema.number(-_MAX_SPEED, _MAX_SPEED), 2, 2))
    )
    name: str | None = setting(None, optional(_read_name))
    stand_off: float = setting(0.0, schema.number(0, 1e5))
    id: str | None = setting(None, optional(_read_identity))
    """The identity that a receiver reports for it."""

    def strayed(self, seconds: Array, step_seconds: float) -> Array:
        """Return the variance per axis that the target's motion adds in `seconds`."""
        variance = self.wander**2 * seconds / step_seconds
        if motion := self.motion:
            from_velocity = (motion.sigma * motion.mean_displacement(seconds)) ** 2
            variance += from_velocity + motion.displacement_covariance(seconds, seconds)
        return variance

    @property
    def is_still(self) -> bool:
        """Whether the target is assumed to be stationary."""
        return not (self.speed or self.wander)

    @property
    def motion(self) -> Motion | None:
        return Motion(self.speed, self.turn_seconds) if self.speed else None

    @property
    def heights(self) -> tuple[float, float]:
        """The least and the greatest height that the filter allows."""
        spread = MOST_DEVIATIONS * self.height_sigma
        return self.height - spread, self.height + spread
