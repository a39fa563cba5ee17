"""A posterior over the ground, on a grid that is refined where the probability is."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter

from sensor_game_planner.arrays import Array
from sensor_game_planner.survey.ellipse import covariance_holding

_MOST_LEVELS, _LARGEST_SIDE = 12, 200
_EVALUATED = 200  # new nodes at each level; the others are interpolated
_RESOLVED = 0.02  # the most probability in one cell; a Gaussian's deviation is then three cells
_NEGLIGIBLE = 1e-4  # of the probability, which cropping may leave out on each side


class Grid(NamedTuple):
    """Probabilities that add up to one. Row j and column i is at (x[i], y[j])."""

    x: Array
    y: Array
    probability: Array

    @property
    def places(self) -> Array:
        return grid_places(self.x, self.y)

    @property
    def mean(self) -> Array:
        return self.probability.ravel() @ self.places

    def covariance_about(self, place: Array) -> Array:
        """Return that of an ellipse that holds 95%, each cell being spread over its whole area."""
        cell = np.diag([np.diff(self.x)[0] ** 2, np.diff(self.y)[0] ** 2]) / 12
        return covariance_holding(self.places - place, self.probability.ravel(), cell)


def grid_places(x: Array, y: Array) -> Array:
    """Return (len(y) * len(x), 2) nodes, row by row."""
    return np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)


def posterior_on_grid(
    log_density: Callable[[Array], Array], low: Array, high: Array, side: int
) -> Grid:
    """Evaluate a density of (n, 2) places over a box, starting with `side` nodes each way.

    A posterior often has a narrow peak on a broad base, so no even grid of a useful size resolves
    both. The spacing is halved until the peak is resolved. Each time, only the nodes round the
    likeliest ones are evaluated, and the base is interpolated. So a peak is missed if it lies far out
    on the base and raises none of the first nodes.
    """
    x, y = np.linspace(low, high, side).T
    logs = log_density(grid_places(x, y)).reshape(side, side)
    for _ in range(_MOST_LEVELS):
        rows, columns = _support(logs)
        if 2 * max(logs[rows, columns].shape) > _LARGEST_SIDE:
            break
        x, y = _with_midpoints(x[columns]), _with_midpoints(y[rows])
        logs = _with_midpoints(_with_midpoints(logs[rows, columns]).T).T
        nearby = maximum_filter(logs, 3)
        nearby[::2, ::2] = -np.inf
        j, i = _highest(nearby, min(_EVALUATED, np.isfinite(nearby).sum()))
        logs[j, i] = log_density(np.column_stack([x[i], y[j]]))
        if _normalised(logs).max() < _RESOLVED:
            break
    return Grid(x, y, _normalised(logs))


def _normalised(logs: Array) -> Array:
    weights = np.exp(np.maximum(logs - logs.max(), -100))
    return weights / weights.sum()


def _highest(values: Array, count: int) -> tuple[Array, ...]:
    """Return the rows and the columns of the highest values."""
    return np.unravel_index(np.argpartition(-values, count - 1, axis=None)[:count], values.shape)


def _support(logs: Array) -> list[slice]:
    """Return the rows and the columns to keep.

    They hold nearly all the probability, and the likeliest nodes too: a second narrow peak that
    lies between nodes seems unlikely until it is resolved.
    """
    probability, slices = _normalised(logs), []
    for axis, likeliest in zip((1, 0), _highest(logs, _EVALUATED // 8), strict=True):
        ends = np.searchsorted(probability.sum(axis=axis).cumsum(), [_NEGLIGIBLE, 1 - _NEGLIGIBLE])
        kept = np.append(ends, likeliest)
        slices.append(slice(max(kept.min() - 1, 0), kept.max() + 2))
    return slices


def _with_midpoints(values: Array) -> Array:
    """Insert the mean of each two neighbours along the first axis."""
    doubled = np.repeat(values, 2, axis=0)
    return (doubled[:-1] + doubled[1:]) / 2
