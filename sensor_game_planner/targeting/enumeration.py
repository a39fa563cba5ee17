"""The exact optimum for one pick each, over billions of choices.

It maximises det P(Z) / det P(Z | V), which is exp(2 I) and needs no logarithm. Each determinant is
a product of pivots, so choices with a common prefix share their Schur complements. Thousands of
prefixes are carried at once, along the last axis of each array.
"""

import math
from collections.abc import Sequence

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.game.exhaustive import progress_bar

MAX_CHOICES = 20_000_000_000
_QUICK_CHOICES = 100_000_000  # fewer need no progress bar
_BATCH_NUMBERS = 300_000  # stays in the processor's cache


def best_sites(readings: Array, sizes: Sequence[int]) -> list[int]:
    """Return an option per agent. `readings` is (2, n, n), over each agent's options in turn."""
    with progress_bar(math.prod(sizes), quick_below=_QUICK_CHOICES) as progress:

        def search(covariances: Array, ratios: Array, level: int) -> tuple[float, int, list[int]]:
            """Return the best ratio, the prefix that it continues, and the options after it."""
            count = sizes[level]
            if level == len(sizes) - 2:
                totals = _last_two(covariances, count) * ratios
                progress.update(totals.size)
                first, second, prefix = map(int, np.unravel_index(totals.argmax(), totals.shape))
                return totals[first, second, prefix], prefix, [first, second]
            best: tuple[float, int, list[int]] = (-math.inf, 0, [])
            width = max(1, _BATCH_NUMBERS // covariances[:, count:, count:].size)
            for start in range(0, count, width):
                options = np.arange(start, min(start + width, count))
                pivots, rest = _condition(covariances, count, options)
                ratio, index, later = search(
                    rest, (ratios * pivots[0] / pivots[1]).ravel(), level + 1
                )
                if ratio > best[0]:
                    option, prefix = divmod(index, len(ratios))
                    best = ratio, prefix, [start + option, *later]
            return best

        return search(readings[..., None], np.ones(1), 0)[2]


def _condition(covariances: Array, count: int, options: Array) -> tuple[Array, Array]:
    """Condition (2, n, n, prefixes) on each of `options`, which are among the first `count` rows.

    Return the pivots C_oo, (2, options, prefixes), and C - C_.o C_o. / C_oo over the m later rows,
    (2, m, m, options x prefixes).
    """
    pivots = covariances[:, options, options]
    columns = covariances[:, count:, options] / np.sqrt(pivots)[:, None]
    columns = np.ascontiguousarray(columns)
    rest = columns[:, :, None] * columns[:, None]
    np.subtract(covariances[:, count:, count:, None], rest, out=rest)
    return pivots, rest.reshape(*rest.shape[:3], -1)


def _last_two(covariances: Array, count: int) -> Array:
    """Return the ratio of the two C_ii C_jj - C_ij^2, as (count, n - count, prefixes)."""
    variances = np.einsum('ciib->cib', covariances)
    determinants = variances[:, :count, None] * variances[:, None, count:]
    determinants -= np.square(covariances[:, :count, count:])
    return determinants[0] / determinants[1]
