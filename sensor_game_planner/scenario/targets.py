"""The scenario's `targets` section."""

from dataclasses import dataclass

from sensor_game_planner.estimation.prior import Prior
from sensor_game_planner.inputs import schema
from sensor_game_planner.inputs.schema import optional, setting
from sensor_game_planner.scenario.uavs import Coordinates


@dataclass(frozen=True)
class Target:
    """What is known of one target. Only the simulator is told its `position`."""

    position: Coordinates | None = setting(None, optional(schema.pair))
    wander: float = setting(0.0, schema.non_negative)
    prior: Prior | None = setting(None, optional(schema.section(Prior)))
