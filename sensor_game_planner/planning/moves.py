"""Where a UAV can be after one step."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from sensor_game_planner.arrays import Array, Point
from sensor_game_planner.inputs import schema

HOVER = -1
heading_count = schema.integer(1, 360)


@dataclass(frozen=True)
class Moves:
    """Action k flies `step` metres, k * 360 / `headings` degrees from +x towards +y."""

    step: float
    headings: int

    @property
    def count(self) -> int:
        return self.headings

    def end(self, origin: Point, action: int) -> Point:
        x, y, z = (origin + self.offsets[action]).tolist()
        return x, y, z

    def paths(self, origins: Array, horizon: int = 1) -> Array:
        """Return (origins, actions, horizon, 3): each action holds its heading.

        Beyond the first move, paths ignore the no-fly zones. The `Navigator` makes the detours.
        """
        return origins[:, None, None] + self.offsets[:, None] * np.arange(1, horizon + 1)[:, None]

    def ends(self, origin: Point) -> list[Point]:
        return [(x, y, z) for x, y, z in (origin + self.offsets[:-1]).tolist()]

    @property
    def offsets(self) -> Array:
        """(headings + 1, 3). The last row is zero, so that `HOVER` indexes it."""
        return _directions(self.headings) * self.step


@cache
def _directions(headings: int) -> Array:
    angles = 2 * np.pi * np.arange(headings) / headings
    directions = np.zeros((headings + 1, 3))
    # Rounded, so that a move along a fence does not cross it by 1e-16.
    directions[:-1, :2] = np.round([np.cos(angles), np.sin(angles)], 15).T
    return directions
