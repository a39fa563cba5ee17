"""Drawing particles by their weights."""

import numpy as np

from sensor_game_planner.arrays import Array


def stratified(weights: Array, uniforms: Array) -> Array:
    """Return the index at which each of `uniforms` falls in the cumulative distribution of `weights`."""
    ends = weights.cumsum()
    return np.minimum(ends.searchsorted(uniforms * ends[-1], side='right'), len(weights) - 1)


def systematic(weights: Array, count: int, offset: float = 0.5) -> Array:
    """Return `count` indices by systematic resampling. `offset`, in (0, 1), places the first."""
    return stratified(weights, (np.arange(count) + offset) / count)
