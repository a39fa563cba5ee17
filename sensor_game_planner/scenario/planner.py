"""The scenario's `planner` and `filter` sections."""

from dataclasses import dataclass

from sensor_game_planner.game.strategy import Planner
from sensor_game_planner.inputs import schema
from sensor_game_planner.inputs.schema import setting


@dataclass(frozen=True)
class FlightPlanner(Planner):
    """A strategy, and how many steps it looks ahead."""

    horizon: int = setting(1, schema.integer(1, 20))

    def considers(self, uav: int, other: int) -> bool:
        """Return whether, under this strategy, a UAV's route depends on the other's."""
        if self.strategy == 'sequential-greedy':
            return other < uav
        return self.strategy not in ('local-greedy', 'random')


@dataclass(frozen=True)
class Filter:
    """The size of each target's particle filter."""

    particles: int = setting(1000, schema.integer(20, 200_000))
