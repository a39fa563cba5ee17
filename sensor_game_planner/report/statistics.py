"""Means with 95% intervals, and tables of them."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.special import stdtrit


class Interval(NamedTuple):
    mean: float
    low: float
    high: float

    def __format__(self, style: str) -> str:
        return f'{self.mean:{style}} [{self.low:{style}}, {self.high:{style}}]'


def mean_interval(values: Any) -> Interval:
    """Student's interval, for independent values."""
    array = np.asarray(values, float)
    count, mean = len(array), float(array.mean())
    half = float(stdtrit(count - 1, 0.975) * array.std(ddof=1) / np.sqrt(count)) if count > 1 else 0
    return Interval(mean, mean - half, mean + half)


def rms_interval(values: Any) -> Interval:
    return Interval(*np.sqrt(np.maximum(mean_interval(np.square(values)), 0)).tolist())


def share_interval(outcomes: Any) -> Interval:
    """Wilson's interval, which stays honest at none and at all."""
    count, share, z = len(outcomes), float(np.mean(outcomes)), 1.96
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
