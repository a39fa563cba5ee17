"""The scenario's `area` section."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sensor_game_planner.estimation.density import Box
from sensor_game_planner.inputs import schema
from sensor_game_planner.inputs.schema import setting
from sensor_game_planner.scenario.uavs import Coordinates


@dataclass(frozen=True)
class Area:
    """Where the targets can be, which is also the geofence."""

    x: tuple[float, float] = setting((0.0, 40.0), schema.interval)
    y: tuple[float, float] = setting((0.0, 40.0), schema.interval)

    @cached_property
    def box(self) -> Box:
        return Box(*np.array([self.x, self.y]).T)

    @property
    def outline(self) -> list[tuple[float, float]]:
        return [(self.x[i], self.y[j]) for i, j in ((0, 0), (1, 0), (1, 1), (0, 1), (0, 0))]

    def holds(self, point: Coordinates) -> bool:
        return self.x[0] <= point[0] <= self.x[1] and self.y[0] <= point[1] <= self.y[1]
