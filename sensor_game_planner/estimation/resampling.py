"""Drawing particles by their weights."""

import numpy as np

from sensor_game_planner.arrays import Array


def stratified(weights: Array, uniforms: Array) -> Array:
    """Return the index on which each of `uniforms` falls, with `weights` laid end to end."""
    ends = np.cumsum(weights)
    return np.minimum(np.searchsorted(ends, uniforms * ends[-1], side='right'), len(weights) - 1)
