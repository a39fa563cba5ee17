"""One reading as a discrete channel, whose information is one matrix product."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.sparse import csr_matrix

from sensor_game_planner.arrays import Array
from sensor_game_planner.sensors.noise import can_miss, components, log_noise, resolution
from sensor_game_planner.sensors.range import RangeSensor

LOG_FLOOR = -30.0  # products of two such numbers stay clear of float32's slow denormals
_MARGIN = 4.0  # deviations of noise that the grid covers beyond the possible ranges
_COARSE = 1.5  # its ripple averages out over a belief that is wider than the noise
_LARGE_TABLE = 200_000
_TAIL_GROWTH = 1.2
_ROWS_PER_DEVIATION, _FEWEST_ROWS, _MOST_ROWS = 16, 512, 4096


class Channel:
    """P(reading | atom) for each option, on a grid of readings about a deviation apart.

    On such a grid the trapezoid rule integrates a Gaussian to many digits. The chances depend on
    the distance alone, so they are copied from a table that outlives the game.
    """

    def __init__(self, sensor: RangeSensor, distances: Array) -> None:
        """`distances` is (options, atoms)."""
        unheard = distances > sensor.max_range if sensor.max_range else None
        if sensor.growth:
            nearest = _rounded(distances.min(), math.floor)
            beyond = distances - nearest
        else:  # the noise is the same everywhere, so each option's grid can start at its own nearest
            nearest, beyond = 0, distances - distances.min(axis=1, keepdims=True)
        if unheard is not None:
            beyond[unheard] = 0
        span = _rounded(beyond.max(), math.ceil)
        rows = _rows(sensor, nearest, span)
        index = (beyond * ((len(rows) - 2) / span) + 0.5).astype(np.intp)
        if unheard is not None:
            index[unheard] = -1
        self._signs = np.array([-1.0] * (rows.shape[1] - 1) + [1.0])
        self._table = rows.take(index.T, axis=0)

    def information(self, posteriors: Array, option: int | None = None) -> Array:
        """Return H(Z) - H(Z | V) of each option, or of one, averaged over (S, atoms) beliefs.

        A belief of mass t predicts readings with masses p, and has t H(Z) = t log t - sum p log p.
        """
        table = self._table if option is None else self._table[:, option]
        width = table.shape[-1]
        sums = (
            _sparse_if_cheaper(posteriors) if table.size > _LARGE_TABLE else posteriors
        ) @ table.reshape(len(table), -1)
        terms = np.log(sums)
        terms[:, width - 2 :: width] = 1  # the noise's entropy counts as it is
        terms *= sums
        return (
            (np.reciprocal(sums[:, width - 1]) @ terms).reshape(-1, width) @ self._signs / len(sums)
        )


def _sparse_if_cheaper(posteriors: Array) -> Any:
    """In a broad belief, two teammates' readings leave only a few atoms standing."""
    samples, atoms = posteriors.shape
    kept = np.flatnonzero(posteriors > 1e-4 * posteriors.max(axis=1, keepdims=True))
    if len(kept) > posteriors.size / 10:
        return posteriors
    starts = np.searchsorted(kept, atoms * np.arange(samples + 1))
    return csr_matrix((posteriors.ravel()[kept], kept % atoms, starts), posteriors.shape)


def _rounded(length: float, direction: Callable[[float], int]) -> float:
    """Round to one of eight values an octave, so that tables are used again."""
    return 2 ** (direction(8 * math.log2(max(length, 1e-9))) / 8)


@lru_cache(maxsize=64)
def _rows(sensor: RangeSensor, nearest: float, span: float) -> Array:
    """Return, for evenly spaced distances: each reading's chance, their entropy, and a one.

    The last row is for a target out of range.
    """
    count = math.ceil(_ROWS_PER_DEVIATION * span / resolution(sensor, nearest))
    distances = nearest + np.linspace(0, span, min(max(count, _FEWEST_ROWS), _MOST_ROWS))
    grid = _reading_grid(sensor, nearest, span)
    logs = log_noise(sensor, grid, distances[:, None]) + np.log(np.gradient(grid))
    chances = np.exp(np.maximum(logs, LOG_FLOOR))
    chances /= chances.sum(axis=1, keepdims=True)
    chances = np.vstack([chances, chances[-1]])
    if can_miss(sensor):
        heard = np.append(np.full(len(distances), sensor.detection_probability), 0)[:, None]
        chances = np.hstack([heard * chances, 1 - heard]).clip(math.exp(LOG_FLOOR))
    entropies = -(chances * np.log(chances)).sum(axis=1)
    return np.column_stack([chances, entropies, np.ones(len(chances))]).astype(np.float32)


def _reading_grid(sensor: RangeSensor, nearest: float, span: float) -> Array:
    coarseness = _COARSE if span > 2 * resolution(sensor, nearest) and not sensor.growth else 1
    inside = [nearest]
    while (
        inside[-1] + (spacing := coarseness * resolution(sensor, inside[-1])) / 2 < nearest + span
    ):
        inside.append(inside[-1] + spacing)
    below = nearest - _outskirts(sensor, nearest, -1, coarseness)[::-1]
    return np.concatenate(
        [below, inside, inside[-1] + _outskirts(sensor, inside[-1], 1, coarseness)]
    )


def _outskirts(sensor: RangeSensor, edge: float, side: int, coarseness: float) -> Array:
    """Return steps outwards, which widen as soon as only wide components are left."""
    spacing = coarseness * resolution(sensor, edge)
    reach = [
        (side * mean + _MARGIN * sigma, coarseness * sigma)
        for _, mean, sigma in components(sensor, edge)
    ]
    offsets = [spacing]
    while widths := [sigma for end, sigma in reach if end > 1.001 * offsets[-1]]:
        # The floor bounds the grid where a narrow component lies absurdly far out.
        spacing = max(min(spacing * _TAIL_GROWTH, *widths), offsets[-1] / 64)
        offsets.append(offsets[-1] + spacing)
    return np.array(offsets)
