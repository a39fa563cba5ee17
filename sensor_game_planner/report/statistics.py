"""Means with 95% intervals, and tables of them."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.special import stdtrit

_UPPER_QUANTILE = 0.975
_NORMAL_QUANTILE = 1.96  # at that level


class Interval(NamedTuple):
    """An estimate and its 95% confidence interval. A format applies to all three numbers."""

    mean: float
    low: float
    high: float

    def __format__(self, style: str) -> str:
        return f'{self.mean:{style}} [{self.low:{style}}, {self.high:{style}}]'


def mean_interval(values: Any) -> Interval:
    """Student's interval for n independent values: mean +- t(n - 1) s / sqrt(n)."""
    array = np.asarray(values, float)
    count, mean = len(array), float(array.mean())
    if count <= 1:
        return Interval(mean, mean, mean)
    half = float(stdtrit(count - 1, _UPPER_QUANTILE) * array.std(ddof=1) / np.sqrt(count))
    return Interval(mean, mean - half, mean + half)


def positive_mean_interval(values: Any) -> Interval:
    """An interval for non-negative values: mean * exp(+-half / mean), with Student's half-width.

    It is close to Student's interval, but stays positive when one value dominates.
    """
    mean, _, high = mean_interval(values)
    factor = math.exp(high / mean - 1) if mean else 1
    return Interval(mean, mean / factor, mean * factor)


def rms_interval(values: Any) -> Interval:
    """The square root of the mean square's interval."""
    return Interval(*map(math.sqrt, positive_mean_interval(np.square(values))))


def share_interval(outcomes: Any) -> Interval:
    """Wilson's interval for a share p of n outcomes. It has a width even where p is 0 or 1.

    (p + z^2 / 2n +- z sqrt(p (1 - p) / n + z^2 / 4n^2)) / (1 + z^2 / n)
    """
    count, share, z = len(outcomes), float(np.mean(outcomes)), _NORMAL_QUANTILE
    centre = share + z**2 / (2 * count)
    half = z * (share * (1 - share) / count + z**2 / (4 * count**2)) ** 0.5
    return Interval(share, *(max(0, centre + sign * half) / (1 + z**2 / count) for sign in (-1, 1)))


def table(rows: Sequence[Sequence[Any]]) -> str:
    """Return Markdown, aligned so that it reads in a terminal too. The first row is the header."""
    widths = [max(len(str(cell)) for cell in column) for column in zip(*rows, strict=True)]
    ruled = [rows[0], ['-' * width for width in widths], *rows[1:]]
    return '\n'.join(
        '| ' + ' | '.join(str(cell).ljust(w) for cell, w in zip(row, widths, strict=True)) + ' |'
        for row in ruled
    )
