"""The ground's height over the area, in the team's frame."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.lazy import ndimage


@dataclass(frozen=True, eq=False)
class Terrain:
    """Heights at the nodes of a square grid. Row j and column i is at `corner` + `spacing` (i, j)."""

    corner: Array  # (2,)
    spacing: float
    heights: Array  # (rows, columns): interpolated between the file's pixels
    tops: Array  # (rows - 1, columns - 1): the highest that the ground may be in each cell
    checksum: int  # of the pixels that it was made from
    note: str = ''  # how its files were read
    doubts: tuple[str, ...] = ()

    @cached_property
    def limits(self) -> tuple[float, float]:
        return float(self.heights.min()), float(self.heights.max())

    @property
    def axes(self) -> tuple[Array, Array]:
        """The nodes' x and y."""
        rows, columns = self.heights.shape
        x, y = self.corner
        return x + self.spacing * np.arange(columns), y + self.spacing * np.arange(rows)

    def at(self, x: Any, y: Any) -> Array:
        """Return z, bilinear between the nodes. Beyond the grid it is that of the edge."""
        (column, east), (row, north) = self._cell(x, 0), self._cell(y, 1)
        flat, width = self.heights.ravel(), self.heights.shape[1]
        first = row * width + column
        south_edge, north_edge = (
            (1 - east) * flat.take(start) + east * flat.take(start + 1)
            for start in (first, first + width)
        )
        return (1 - north) * south_edge + north * north_edge

    def resampled(self, most: int) -> tuple[Array, Array, Array]:
        """Return x, y and (rows, columns) values of z on a coarser grid, with `most` on a side."""
        longest = max(self.heights.shape)
        x, y = (np.linspace(a[0], a[-1], max(most * len(a) // longest, 2)) for a in self.axes)
        return x, y, self.at(*np.meshgrid(x, y))

    def cell_of(self, x: float, y: float) -> tuple[int, int]:
        """Return the row and the column."""
        return int(self._cell(y, 1)[0]), int(self._cell(x, 0)[0])

    @cached_property
    def bottoms(self) -> Array:
        """The lowest of each cell's corners."""
        return ndimage.minimum_filter(self.heights, 2)[1:, 1:]

    def _cell(self, values: Any, axis: int) -> tuple[Array, Array]:
        """Return the cells' indices along an axis, and how far across each value is."""
        cells = self.tops.shape[1 - axis]
        steps = np.clip((values - self.corner[axis]) / self.spacing, 0, cells)
        index = np.minimum(steps.astype(np.intp), cells - 1)
        return index, steps - index
