"""The ground's height over the area, in the team's frame."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from shapely.geometry import box
from shapely.ops import unary_union

from sensor_game_planner.arrays import Array
from sensor_game_planner.geo.shapes import Shape


@dataclass(frozen=True, eq=False)
class Terrain:
    """Heights at the nodes of a square grid. Row j and column i is at `corner` + `spacing` (i, j)."""

    corner: Array  # (2,)
    spacing: float
    heights: Array  # (rows, columns): interpolated between the file's pixels
    tops: Array  # (rows - 1, columns - 1): the highest that the ground may be in each cell
    checksum: int  # of the pixels that it was made from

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

    def top_at(self, x: float, y: float) -> float:
        return float(self.tops[self._cell(y, 1)[0], self._cell(x, 0)[0]])

    def above(self, z: float) -> Shape:
        """Return the cells in which the ground may be higher than `z`."""
        (xs, ys), is_high = self.axes, np.pad(self.tops > z, ((0, 0), (1, 1)))
        rows, columns = np.nonzero(np.diff(is_high, axis=1))  # where each run starts, then ends
        runs = zip(rows[::2], columns[::2], columns[1::2], strict=True)
        boxes = [box(xs[west], ys[row], xs[east], ys[row + 1]) for row, west, east in runs]
        return unary_union(boxes).simplify(0)

    def _cell(self, values: Any, axis: int) -> tuple[Array, Array]:
        """Return the cells' indices along an axis, and how far across each value is."""
        cells = self.tops.shape[1 - axis]
        steps = np.clip((values - self.corner[axis]) / self.spacing, 0, cells)
        index = np.minimum(steps.astype(np.intp), cells - 1)
        return index, steps - index
