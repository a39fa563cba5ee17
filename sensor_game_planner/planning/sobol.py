"""Sobol points. SciPy has them too, but importing `scipy.stats` costs a node 35 MB and half a second."""

from functools import cache
from pathlib import Path

import numpy as np

from sensor_game_planner.arrays import Array

MOST_POINTS = 2**13
_SHIFT_SEED = 2


@cache
def sobol_points(count: int, dimensions: int) -> Array:
    """Return (dimensions, count) uniforms, the same in every process. `count` is a power of two.

    They have a random digital shift. Each is then moved to the middle of its stratum, which removes
    the first-order error per axis.
    """
    shifts = np.random.default_rng(_SHIFT_SEED).integers(MOST_POINTS, size=(dimensions, 1))
    return ((sobol_integers(count, dimensions) ^ shifts) * count // MOST_POINTS + 0.5) / count


def sobol_integers(count: int, dimensions: int) -> Array:
    """Point i is the exclusive or of the direction numbers at the bits that are set in i."""
    directions = np.loadtxt(Path(__file__).with_suffix('.txt'), int)[:dimensions]
    points = np.zeros((dimensions, 1), int)
    for bit in range(count.bit_length() - 1):
        points = np.hstack([points, points ^ directions[:, bit, None]])
    return points
