"""One reading as a discrete channel, whose information is one matrix product."""

import math
from typing import Any

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.lazy import sparse
from sensor_game_planner.planning.reading_grid import MARGIN, reading_table
from sensor_game_planner.sensors.noise import Noise, Prediction

_LONGEST = 400.0  # deviations that the predictions of one option may span
_APART = 0.8  # of the noise's whole width: predictions further apart than this are never confused
_SQUEEZES = 3
_LARGE_TABLE = 200_000  # entries, from which a sparse product may pay
_FAINT, _SPARSE = 1e-4, 0.1  # a posterior weight that is left out; the share that may remain


class Channel:
    """P(reading | hypothesis) for each of a UAV's options, on a grid of readings.

    For a belief w over the hypotheses, with p = sum_k w_k P(. | k),

        I(hypothesis; reading) = H(p) - sum_k w_k H(P(. | k))
    """

    def __init__(self, noise: Noise, prediction: Prediction, weights: Array) -> None:
        """`prediction` is (options, K), for hypotheses with these (K,) prior weights."""
        start, offsets = _on_the_grid(noise, prediction, weights)
        span = 2 ** (
            math.ceil(8 * math.log2(max(offsets.max(), 1e-9))) / 8
        )  # quantised for the cache
        chances, entropies = reading_table(noise, start, span)
        rows = (offsets * ((len(chances) - 2) / span) + 0.5).astype(np.intp)
        if prediction.in_range is not None:
            rows[~prediction.in_range] = -1
        self._chances = chances.take(rows.T, axis=0)  # (K, options, readings)
        self._entropies = entropies.take(rows.T)  # (K, options)
        self._per_hypothesis = np.ones(len(weights), np.float32)
        self._per_reading = np.ones(chances.shape[1], np.float32)

    def information(self, posteriors: Array, option: int | None = None) -> Array:
        """Return the nats of each option, or of one, averaged over (S, K) unnormalised beliefs."""
        chances, entropies = self._chances, self._entropies
        if option is not None:
            chances, entropies = chances[:, option], entropies[:, option, None]
        # Sums are written as products with ones, which for small arrays is several times faster.
        shares = np.reciprocal(posteriors.dot(self._per_hypothesis))  # (S,): 1 / mass
        beliefs = _sparse_if_cheaper(posteriors) if chances.size > _LARGE_TABLE else posteriors
        predicted = beliefs.dot(chances.reshape(len(chances), -1))  # (S, options * readings)
        terms = np.log(predicted * shares[:, None])
        terms *= predicted
        minus_entropy = shares.dot(terms).reshape(entropies.shape[1], -1).dot(self._per_reading)
        return (minus_entropy + shares.dot(posteriors).dot(entropies)) * (-1 / len(shares))


def _on_the_grid(noise: Noise, prediction: Prediction, weights: Array) -> tuple[float, Array]:
    """Return where the grid starts, and the (options, K) predictions past that, in deviations."""
    values = prediction.values
    if noise.period:  # cut the circle opposite the likeliest hypothesis
        values = noise.wrapped(values - values[:, [weights.argmax()]])
    if noise.floor is not None:  # predictions far below the floor are all misses
        values = np.maximum(values, noise.floor - noise.limits(MARGIN + 1)[1])
    deviations = noise.to_deviations(values)
    lowest = deviations.min(axis=1, keepdims=True)
    offsets = deviations - lowest
    if prediction.in_range is not None:
        offsets[~prediction.in_range] = 0
    if offsets.max() > _LONGEST:
        offsets = _squeezed(
            offsets, weights, _APART * np.ptp(noise.limits(MARGIN)) / noise.resolution
        )
    if not noise.growth and noise.floor is None:  # the same everywhere, so any start will do
        return 0.0, offsets
    start = 2.0 * math.floor(lowest.min() / 2)
    return start, offsets + np.minimum(lowest - start, _LONGEST)


def _squeezed(offsets: Array, weights: Array, widest_gap: float) -> Array:
    """Shrink the gaps between sorted predictions until they fit the grid.

    Narrowing a gap that is wider than the noise loses no information. If that is not enough, gaps
    between hypotheses of low weight shrink first.
    """
    order = np.argsort(offsets, axis=1)
    gaps = np.minimum(np.diff(np.take_along_axis(offsets, order, 1), axis=1), widest_gap)
    if gaps.sum(axis=1).max() > _LONGEST:
        allowance = np.sqrt(weights[order[:, 1:]] + weights[order[:, :-1]])
        allowance *= _LONGEST / allowance.sum(axis=1).max()
        for _ in range(_SQUEEZES):  # narrow gaps leave their allowance to the others
            allowance *= _LONGEST / np.minimum(gaps, allowance).sum(axis=1).max()
        gaps = np.minimum(gaps, allowance)
    squeezed = np.zeros_like(offsets)
    np.put_along_axis(squeezed, order[:, 1:], gaps.cumsum(axis=1), 1)
    return squeezed


def _sparse_if_cheaper(posteriors: Array) -> Any:
    """Return the (S, K) posteriors as a sparse matrix if few of their weights are significant."""
    samples, count = posteriors.shape
    kept = np.flatnonzero(posteriors > _FAINT * posteriors.max(axis=1, keepdims=True))
    if len(kept) > _SPARSE * posteriors.size:
        return posteriors
    starts = np.searchsorted(kept, count * np.arange(samples + 1))
    return sparse.csr_matrix((posteriors.ravel()[kept], kept % count, starts), posteriors.shape)
