"""A posterior over the ground, worked out cell by cell."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.survey.ellipse import covariance_holding

_MOST_ZOOMS = 6
_NEGLIGIBLE = 1e-4  # of the probability, which a zoom may leave out on each side
_WORTH_ZOOMING = 0.6  # of the side


class Grid(NamedTuple):
    """Probabilities that add up to one. Row j and column i is at (x[i], y[j])."""

    x: Array
    y: Array
    probability: Array

    @property
    def places(self) -> Array:
        return np.stack(np.meshgrid(self.x, self.y), axis=-1).reshape(-1, 2)

    @property
    def mean(self) -> Array:
        return self.probability.ravel() @ self.places

    def covariance_about(self, place: Array) -> Array:
        """Return that of an ellipse that holds 95%, each cell being spread over its whole area."""
        cell = np.diag([np.diff(self.x)[0] ** 2, np.diff(self.y)[0] ** 2]) / 12
        return covariance_holding(self.places - place, self.probability.ravel(), cell)


def posterior_on_grid(
    log_density: Callable[[Array], Array], low: Array, high: Array, side: int
) -> Grid:
    """Evaluate a density of (n, 2) places over a box, and again over less until it fills the grid."""
    for _ in range(_MOST_ZOOMS):
        x, y = np.linspace(low, high, side).T
        logs = log_density(Grid(x, y, x).places).reshape(side, side)
        weights = np.exp(np.maximum(logs - logs.max(), -100))
        grid = Grid(x, y, weights / weights.sum())
        tails = [
            np.searchsorted(
                grid.probability.sum(axis=axis).cumsum(), [_NEGLIGIBLE, 1 - _NEGLIGIBLE]
            )
            for axis in (0, 1)
        ]
        first, last = np.add(tails, [-2, 2]).clip(0, side - 1).T
        if (last - first).min() > _WORTH_ZOOMING * side:
            break
        low, high = (np.array([x[index[0]], y[index[1]]]) for index in (first, last))
    return grid
