"""Drawing particles by their weights."""

import numpy as np

from sensor_game_planner.arrays import Array


def stratified(weights: Array, uniforms: Array) -> Array:
    """Return the index on which each of `uniforms` falls, with `weights` laid end to end."""
    ends = weights.cumsum()
    return np.minimum(ends.searchsorted(uniforms * ends[-1], side='right'), len(weights) - 1)


def systematic(weights: Array, count: int, offset: float = 0.5) -> Array:
    """Return `count` indices under an even comb. Systematic resampling draws `offset` in (0, 1)."""
    return stratified(weights, (np.arange(count) + offset) / count)
