"""How well a beacon at each of many places explains signal strengths that came through no beam.

    signal = power + exponent h(distance) + pattern(direction) + sigma e
    Cov(e) = (1 - own) exp(-apart / metres) + own I
    reading = 10 log10(10^(signal / 10) + 10^(floor / 10))

The pattern is the beacon's own, and that of whatever stands next to it: a short Fourier series in the
direction. It does not average out, and from one side it looks just like a shift of the beacon. A beacon
may also have none, and allowing for that keeps a clean log accurate.
"""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.spatial.distance import cdist
from scipy.special import log_ndtr

from sensor_game_planner.arrays import Array
from sensor_game_planner.survey.strength.summary import LEAST_SIGMA

_EXPONENT, _EXPONENT_SIGMA = 2.5, 1.0
_SHADOW_LENGTHS = (0.02, 0.08, 0.3)  # of the path's extent
_OWN_SHARES = (0.2, 0.7)
_SIGMAS = np.exp(np.linspace(-0.5, 0.5, 5))  # times the best one
_DEPTHS = np.array(
    [0.02, 0.08]
)  # of the extent: how far below the lowest reading the beacon may be
_HARMONICS = (3.0, 2.0)  # dB: the deviations of the pattern's terms in the direction, and twice it
_PATTERN_CHANCE = 1 / 3
_FLOOR_GAPS = np.array([np.inf, 3.0, 1.0, 0.3])  # dB under the weakest cell
_NEAREST = 0.1  # metres


class _Shadowing(NamedTuple):
    """One shape of shadowing: a matrix that makes the errors independent and removes the power."""

    matrix: Array
    log_weight: float


class Evidence:
    """For (cells, 3) places. All but the beacon's place and the floor is integrated out."""

    def __init__(self, places: Array, extent: float, sigma: float | None) -> None:
        self._places, self._sigma = places, sigma
        self.heights = places[:, 2].min() - extent * _DEPTHS
        self._shadowings = [
            _shadowing(places, extent * length, own)
            for length, own in itertools.product(_SHADOW_LENGTHS, _OWN_SHARES)
        ]

    def signals(self, readings: Array, candidates: Array) -> Array:
        """Return the (cells,) readings less the noise floor that is likeliest, which may be none.

        Readings on a floor hardly vary, so as they are they would make all shadowing seem slight.
        """
        shares = 1 - 10 ** ((readings.min() - _FLOOR_GAPS[:, None] - readings) / 10)
        signals = readings + 10 * np.log10(shares)
        logs = _log_sum(self.logs(signals, candidates, ()).T)
        return signals[np.argmax(logs - np.log(shares).sum(axis=1))]  # with the change's Jacobian

    def logs(
        self, signals: Array, candidates: Array, harmonics: Sequence[float] = _HARMONICS
    ) -> Array:
        """Return log p(signals | beacon), up to a constant: (k, n) for (k, cells) and (n, 2)."""
        terms, logs = self._terms(candidates, harmonics), []
        # By the first term that is used: with the pattern, and without.
        chances = {0: _PATTERN_CHANCE, 2 * len(harmonics): 1 - _PATTERN_CHANCE}
        for matrix, log_weight in self._shadowings:
            # Single precision is ample for dB, and twice as fast.
            flat = terms.reshape(-1, len(matrix)) @ matrix.T.astype(np.float32)
            whitened = flat.reshape(terms.shape)
            products = (whitened @ whitened.transpose(0, 2, 1)).transpose(1, 2, 0)
            ys = (signals @ matrix.T).astype(np.float32)
            pulls = [(whitened @ y).T for y in ys]
            for first, chance in chances.items():
                logs.append(
                    [
                        log_weight
                        + np.log(chance)
                        + self._integrated(products[first:, first:], pull[first:], y)
                        for pull, y in zip(pulls, ys, strict=True)
                    ]
                )
        return _log_sum(np.array(logs))

    def _terms(self, candidates: Array, harmonics: Sequence[float]) -> Array:
        """Return (n, terms, cells): the pattern's terms times their deviations, then h by height."""
        offsets = (self._places[:, :2] - candidates[:, None]).astype(np.float32)
        level = offsets[..., 0] + 1j * offsets[..., 1]
        ups = np.maximum(self._places[:, 2] - self.heights[:, None], _NEAREST).astype(np.float32)
        squares = [level.real**2 + level.imag**2 + up**2 for up in ups]
        direction = level / np.sqrt(squares[0])  # it shrinks overhead, where a pattern has no side
        waves = [deviation * direction**order for order, deviation in enumerate(harmonics, 1)]
        parts = [part for wave in waves for part in (wave.real, wave.imag)]
        return np.stack(parts + [-5 * np.log10(each) for each in squares], axis=1)

    def _integrated(self, products: Array, pulls: Array, values: Array) -> Array:
        """Return (n,) logs from X'X, (terms, terms, n), X'y, (terms, n), and the whitened y.

        The exponent's prior is a Gaussian cut off at zero, and sigma's is uniform in its logarithm.
        """
        freedom, laws = len(values) - 1, np.arange(-len(_DEPTHS), 0)
        products, pulls = products.astype(float, order='C'), pulls.astype(float, order='C')
        yy, log_volume = np.full(pulls.shape[1], float(values @ values)), 0.0

        def typical() -> float:
            least = (yy - pulls[laws].clip(0) ** 2 / (products[laws, laws] + 1e-12)).clip(0).min()
            return self._sigma or max(np.sqrt(least / max(freedom - 3, 1)), LEAST_SIGMA)

        # Each of the pattern's terms is integrated out by a Schur complement, at one sigma.
        ridge = typical() ** 2
        while len(pulls) > len(laws):
            pivot, column = products[0, 0] + ridge, products[1:, 0]
            yy, log_volume = yy - pulls[0] ** 2 / pivot, log_volume + np.log(pivot / ridge) / 2
            pulls = pulls[1:] - column * (pulls[0] / pivot)
            products = products[1:, 1:] - column[:, None] * (column / pivot)
        spacing = min(1, 6 / np.sqrt(freedom + 1))  # the more cells, the better sigma is known
        sigmas = typical() * (np.ones(1) if self._sigma else _SIGMAS**spacing)
        variances = sigmas[:, None, None] ** 2
        precision = products[laws, laws].clip(0) / variances + _EXPONENT_SIGMA**-2
        pull = pulls / variances + _EXPONENT / _EXPONENT_SIGMA**2
        logs = -freedom / 2 * np.log(variances) - yy / (2 * variances) + pull**2 / (2 * precision)
        logs += log_ndtr(pull / np.sqrt(precision)) - np.log(precision) / 2
        return _log_sum(logs.reshape(-1, len(yy))) - log_volume


def _shadowing(places: Array, metres: float, own: float) -> _Shadowing:
    unit = np.eye(len(places))
    root = cholesky((1 - own) * np.exp(-cdist(places, places) / metres) + own * unit, lower=True)
    inverse = solve_triangular(root, unit, lower=True)
    constant = inverse.sum(axis=1)
    matrix = inverse - np.outer(constant, constant @ inverse) / (constant @ constant)
    # Subnormal numbers would slow the products down many times.
    matrix[np.abs(matrix) < 1e-12] = 0
    return _Shadowing(matrix, -np.log(np.diag(root)).sum() - np.log(constant @ constant) / 2)


def _log_sum(logs: Array) -> Array:
    """Return log sum exp over the first axis; SciPy's takes several times as long."""
    most = logs.max(axis=0)
    return most + np.log(np.exp(np.maximum(logs - most, -100)).sum(axis=0))
