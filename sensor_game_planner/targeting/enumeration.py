"""The exact optimum for one pick each, over billions of choices.

Choices that begin alike share their Schur complements. Thousands of beginnings are carried at once,
along the last axis of each array, and determinant ratios are compared without taking logarithms.
"""

import math
from collections.abc import Sequence

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.game.exhaustive import progress_bar

MAX_CHOICES = 20_000_000_000
_BATCH_NUMBERS = 300_000  # stays in the processor's cache


def best_sites(readings: Array, sizes: Sequence[int]) -> list[int]:
    """Return an option per agent. `readings` is (2, n, n), over each agent's options in turn."""
    with progress_bar(math.prod(sizes), quick_below=100_000_000) as progress:

        def search(covariances: Array, ratios: Array, level: int) -> tuple[float, int, list[int]]:
            """Return the best ratio, the beginning that it continues, and the options after it."""
            count = sizes[level]
            if level == len(sizes) - 2:
                totals = _last_two(covariances, count) * ratios
                progress.update(totals.size)
                first, second, beginning = map(int, np.unravel_index(totals.argmax(), totals.shape))
                return totals[first, second, beginning], beginning, [first, second]
            best: tuple[float, int, list[int]] = (-math.inf, 0, [])
            width = max(1, _BATCH_NUMBERS // covariances[:, count:, count:].size)
            for start in range(0, count, width):
                options = np.arange(start, min(start + width, count))
                pivots, rest = _condition(covariances, count, options)
                ratio, index, later = search(
                    rest, (ratios * pivots[0] / pivots[1]).ravel(), level + 1
                )
                if ratio > best[0]:
                    option, beginning = divmod(index, len(ratios))
                    best = ratio, beginning, [start + option, *later]
            return best

        return search(readings[..., None], np.ones(1), 0)[2]


def _condition(covariances: Array, count: int, options: Array) -> tuple[Array, Array]:
    pivots = covariances[:, options, options]
    columns = covariances[:, count:, options] / np.sqrt(pivots)[:, None]
    columns = np.ascontiguousarray(columns)
    rest = columns[:, :, None] * columns[:, None]
    np.subtract(covariances[:, count:, count:, None], rest, out=rest)
    return pivots, rest.reshape(*rest.shape[:3], -1)


def _last_two(covariances: Array, count: int) -> Array:
    variances = np.einsum('ciib->cib', covariances)
    determinants = variances[:, :count, None] * variances[:, None, count:]
    determinants -= np.square(covariances[:, :count, count:])
    return determinants[0] / determinants[1]
