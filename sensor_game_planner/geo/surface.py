"""The surface that a team follows over hills: the terrain, with what is too steep filled in."""

import math
from dataclasses import replace

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.geo.terrain import Terrain
from sensor_game_planner.lazy import ndimage

_SLOPE = 0.5  # along x and along y
STEEPEST_SLOPE = _SLOPE * math.sqrt(2)


def followed_surface(terrain: Terrain, smoothing: float) -> Terrain:
    """Return a surface that is nowhere below the terrain, nor steeper than `STEEPEST_SLOPE`.

    Its kinks are rounded over `smoothing` metres, and on even slopes it is the ground itself.
    """
    filled, cells = (
        _envelope(terrain.heights, _SLOPE * terrain.spacing),
        smoothing / terrain.spacing,
    )
    rounded = ndimage.gaussian_filter(filled, cells, mode='nearest')
    cut_off = ndimage.maximum_filter(np.maximum(filled - rounded, 0), 1 + 2 * math.ceil(2 * cells))
    rounded += ndimage.gaussian_filter(cut_off, cells, mode='nearest')
    heights = _envelope(np.maximum(rounded, filled), _SLOPE * terrain.spacing)
    return replace(terrain, heights=heights, tops=ndimage.maximum_filter(heights, 2)[1:, 1:])


def _envelope(heights: Array, rise: float) -> Array:
    """Return max over (k, l) of heights[k, l] - rise (|i - k| + |j - l|), at each node (i, j)."""
    for _ in range(4):
        ramp = rise * np.arange(heights.shape[1])
        heights = np.rot90(np.maximum.accumulate(heights + ramp, axis=1) - ramp)
    return np.ascontiguousarray(heights)
