"""The scenario's `area` section."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sensor_game_planner.estimation.density import Box
from sensor_game_planner.inputs import schema
from sensor_game_planner.inputs.schema import setting
from sensor_game_planner.scenario.uavs import Coordinates

_SPECK = 0.5  # metres


@dataclass(frozen=True)
class Area:
    """Where the targets can be, which is also the geofence."""

    x: tuple[float, float] = setting((0.0, 40.0), schema.interval)
    y: tuple[float, float] = setting((0.0, 40.0), schema.interval)

    @cached_property
    def box(self) -> Box:
        return Box(*np.array([self.x, self.y]).T)

    @property
    def diagonal(self) -> float:
        return math.hypot(self.x[1] - self.x[0], self.y[1] - self.y[0])

    @property
    def outline(self) -> list[tuple[float, float]]:
        return [(self.x[i], self.y[j]) for i, j in ((0, 0), (1, 0), (1, 1), (0, 1), (0, 0))]

    def problems_with(self, step: float) -> Iterator[str]:
        """Metres that look like degrees: a speck, at a place that a longitude and latitude could name."""
        side = max(self.x[1] - self.x[0], self.y[1] - self.y[0])
        nearer, further = sorted(max(map(abs, axis)) for axis in (self.x, self.y))
        is_speck = side < min(step, _SPECK) or (side < max(step, _SPECK / 5) and further > 3 * side)
        if is_speck and nearer <= 90 and further <= 360:
            yield (
                f'area: it is only {side:.3g} m across, and a step is {step:g} m. Is it in degrees? '
                'Give it, and every other place, in metres east and north of a point of your choice'
            )

    def holds(self, point: Coordinates) -> bool:
        return self.x[0] <= point[0] <= self.x[1] and self.y[0] <= point[1] <= self.y[1]
