"""Shrinking a particle cloud to the few points that a sensor can tell apart."""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.stats import qmc

from sensor_game_planner.arrays import Array

_CURVE_BITS = 8


class Atoms(NamedTuple):
    """Weighted points, ordered so that neighbours in the list are neighbours in space."""

    points: Array  # (K, 2)
    weights: Array  # (K,), summing to one


def merge(particles: Array, weights: Array, cell: float) -> Atoms:
    """Replace the particles in each square cell by their centre of mass."""
    x, y = particles.T
    columns = ((x - x.min()) / cell).astype(np.int64)
    rows = ((y - y.min()) / cell).astype(np.int64)
    group = _numbered(columns * (rows.max() + 1) + rows)
    mass = np.bincount(group, weights)
    points = np.stack([np.bincount(group, weights * x), np.bincount(group, weights * y)]) / mass
    offsets = points - points.min(axis=1, keepdims=True)
    column, row = (offsets * ((2**_CURVE_BITS - 1) / max(offsets.max(), 1e-30))).astype(np.intp)
    order = np.argsort(_hilbert_ranks()[column, row], kind='stable')
    return Atoms(points[:, order].T, mass[order] / mass.sum())


def _numbered(keys: Array) -> Array:
    """Number the distinct keys in order; where they are dense, without sorting."""
    if keys.max() > 16 * len(keys):
        return np.unique(keys, return_inverse=True)[1]
    present = np.flatnonzero(np.bincount(keys) > 0)
    numbers = np.empty(present[-1] + 1, np.intp)
    numbers[present] = np.arange(len(present))
    return numbers[keys]


@cache
def sobol_points(count: int, dimensions: int) -> Array:
    """Return (dimensions, count) uniforms, the same in every process.

    Each is moved to the middle of its stratum, which removes the first-order error per axis.
    """
    points = qmc.Sobol(dimensions, seed=1).random(count).T
    return (np.floor(points * count) + 0.5) / count


@cache
def _hilbert_ranks() -> Array:
    ranks = np.zeros((1, 1), np.uint16)
    for _ in range(_CURVE_BITS):
        size = ranks.size
        ranks = np.block(
            [[ranks.T, ranks + size], [ranks[::-1, ::-1].T + 3 * size, ranks + 2 * size]]
        ).astype(np.uint16)
    return ranks
