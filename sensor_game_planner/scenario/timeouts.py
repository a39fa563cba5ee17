"""The scenario's `timeouts` section."""

from dataclasses import dataclass

from sensor_game_planner.inputs import schema
from sensor_game_planner.inputs.schema import optional, setting


@dataclass(frozen=True)
class Timeouts:
    """The timeouts, in seconds. None is a default that scales with the team or the leg."""

    join: float | None = setting(None, optional(schema.number(0, 3600)))
    teammate: float | None = setting(None, optional(schema.number(0.1, 3600)))
    decision: float | None = setting(None, optional(schema.number(0.01, 3600)))
    leg: float | None = setting(None, optional(schema.number(0.1, 36_000)))
    pose: float = setting(1.0, schema.number(0.1, 3600))
    range: float = setting(2.0, schema.number(0.1, 3600))
