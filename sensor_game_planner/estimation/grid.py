"""Values over the ground, on square cells, and the densities that they give."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.estimation.density import Box, Density
from sensor_game_planner.geo.shapes import Shape, contains
from sensor_game_planner.inputs import schema
from sensor_game_planner.inputs.numeric import finite_array


@dataclass(frozen=True, eq=False)
class Grid:
    """A raster of non-negative values, which also serves as a density in proportion to them.

    Row j and column i is the cell whose south-west corner is `corner` + `spacing` (i, j).
    """

    corner: Array  # (2,)
    spacing: float
    values: Array  # (rows, columns), none negative

    @staticmethod
    def over(box: Box, cells: int) -> 'Grid':
        """Return about so many cells of ones, which cover the box."""
        sides = np.maximum(box.high - box.low, 1e-3)
        spacing = max(float(np.sqrt(sides.prod() / cells)), float(sides.max()) / cells)
        return Grid(box.low, spacing, np.ones(np.ceil(sides / spacing - 1e-9).astype(int)[::-1]))

    @staticmethod
    def read(given: Any, key: str) -> 'Grid':
        """Read what `document` wrote."""
        values = finite_array(given['values'], key)
        if values.ndim != 2 or not values.size or values.min() < 0:
            raise schema.refuse(key, 'rows of numbers, none negative', given['values'])
        corner = np.array(schema.pair(given['corner'], key))
        return Grid(corner, schema.positive(given['spacing'], key), values)

    def document(self) -> dict[str, Any]:
        rows = [[float(f'{value:.3g}') for value in row] for row in self.values.tolist()]
        return {'corner': self.corner.tolist(), 'spacing': self.spacing, 'values': rows}

    @property
    def centres(self) -> Array:
        """(rows * columns, 2), row by row."""
        return self.corner + self.spacing * (
            np.indices(self.values.shape)[::-1].reshape(2, -1).T + 0.5
        )

    def with_values(self, values: Array) -> 'Grid':
        return replace(self, values=np.reshape(values, self.values.shape))

    def cells_of(self, places: Array) -> Array:
        """Return each of (M, 2) places' index in the flattened values, or -1 beyond the grid."""
        rows, columns = self.values.shape
        i, j = (np.floor((places[:, axis] - self.corner[axis]) / self.spacing) for axis in (0, 1))
        is_inside = (i >= 0) & (i < columns) & (j >= 0) & (j < rows)
        return np.where(is_inside, j * columns + i, -1).astype(np.intp)

    def at(self, places: Array, beyond: float = 0.0) -> Array:
        cells = self.cells_of(places)
        return np.where(cells < 0, beyond, self.values.take(cells))

    def sample(self, count: int, rng: np.random.Generator) -> Array:
        cells = np.searchsorted(self._cumulative, rng.random(count) * self._cumulative[-1], 'right')
        indices = np.column_stack(np.divmod(cells, self.values.shape[1])[::-1])
        return self.corner + self.spacing * (indices + rng.random((count, 2)))

    def log_density(self, states: Array) -> Array:
        return np.log(self.at(states) + 1e-300)

    @cached_property
    def _cumulative(self) -> Array:
        return self.values.cumsum()


@dataclass(frozen=True, eq=False)
class Within:
    """A density over x and y truncated to a shape, by rejection. Its mass there must not be tiny."""

    density: Density
    shape: Shape

    def sample(self, count: int, rng: np.random.Generator) -> Array:
        drawn = np.empty((0, 2))
        while len(drawn) < count:
            places = self.density.sample(count + 100, rng)
            drawn = np.vstack([drawn, places[contains(self.shape, places)]])
        return drawn[:count]

    def log_density(self, states: Array) -> Array:
        return self.density.log_density(states) + np.where(contains(self.shape, states), 0, -700.0)
