"""The likelihood of each place for a beacon, from signal strengths through an omnidirectional antenna.

    signal = power + exponent h + pattern(direction) + sigma e,    h = -10 log10(distance)
    Cov(e) = (1 - white) exp(-separation / length) + white I

The pattern is the beacon's own, and that of whatever stands next to it: a short Fourier series in the
direction. It does not average out, and from one side it looks just like a shift of the beacon. A beacon
is taken to be as likely to have none, and allowing for that keeps a clean log accurate.
"""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.linalg.blas import strmm
from scipy.spatial.distance import cdist
from scipy.special import log_ndtr

from sensor_game_planner.arrays import Array
from sensor_game_planner.survey.strength.floor import floor_hypotheses
from sensor_game_planner.survey.strength.summary import LEAST_SIGMA

_EXPONENT, _EXPONENT_SIGMA = 2.5, 1.0
_SHADOW_LENGTHS = (0.02, 0.08, 0.3)  # of the path's extent
_WHITE_SHARES = (0.2, 0.7)  # of the variance, that is independent from cell to cell
_SIGMAS = np.exp(np.linspace(-0.5, 0.5, 5))  # times the best one
# How far below the lowest reading the beacon may be, as shares of the extent.
_DEPTHS = np.array([0.02, 0.08])
_HARMONICS = (3.0, 2.0)  # dB: the deviations of the pattern's terms in the direction, and twice it
_LAWS = slice(-len(_DEPTHS), None)  # the last terms
_NEAREST = 0.1  # metres


class _Sums(NamedTuple):
    """Products of the whitened terms X and signals y. The last axes are (shadowings, candidates)."""

    xx: Array  # (terms, terms, ...)
    xy: Array  # (terms, ...)
    yy: Array  # (...)


class Evidence:
    """For (cells, 3) places. All but the beacon's place and the floor is integrated out."""

    def __init__(self, places: Array, extent: float, sigma: float | None) -> None:
        self._places, self._sigma = places, sigma
        self.heights = places[:, 2].min() - extent * _DEPTHS
        apart = cdist(places, places) / extent
        matrices, log_weights = zip(
            *(
                _whitening((1 - white) * np.exp(-apart / length) + white * np.eye(len(places)))
                for length, white in itertools.product(_SHADOW_LENGTHS, _WHITE_SHARES)
            ),
            strict=True,
        )
        # Single precision is ample for dB, and twice as fast.
        self._whitenings = np.array(matrices, np.float32)
        self._log_weights = np.array(log_weights)[:, None]

    def without_floor(self, readings: Array, candidates: Array) -> Array:
        """Return the (cells,) readings less the noise floor that is likeliest, which may be none.

        Readings on a floor hardly vary, so as they are they would make all shadowing seem slight.
        """
        signals, log_weights = floor_hypotheses(readings)
        logs = [
            _log_sum(self._integrate_law(sums).ravel())
            for sums in self._sums(signals, self._terms(candidates, ()))
        ]
        return signals[np.argmax(log_weights + logs)]

    def logs(self, signals: Array, candidates: Array) -> Array:
        """Return (n,) log p(signals | beacon), up to a constant, for (cells,) and (n, 2)."""
        (sums,) = self._sums(signals[None], self._terms(candidates, _HARMONICS))
        plain = _Sums(sums.xx[_LAWS, _LAWS], sums.xy[_LAWS], sums.yy)
        # The pattern is integrated out at one sigma, which depends on it: hence two passes.
        patterned, _ = _integrate_pattern(sums, self._best_sigma(plain) ** 2)
        patterned, log_volume = _integrate_pattern(sums, self._best_sigma(patterned) ** 2)
        logs = [self._integrate_law(plain), self._integrate_law(patterned) - log_volume]
        return _log_sum(np.vstack(logs))

    def logs_without_pattern(self, signals: Array, candidates: Array) -> Array:
        """As `logs`, for a beacon that radiates alike all round."""
        (sums,) = self._sums(signals[None], self._terms(candidates, ()))
        return _log_sum(self._integrate_law(sums))

    def _terms(self, candidates: Array, harmonics: Sequence[float]) -> Array:
        """Return (n, terms, cells): the pattern's terms times their deviations, then h by height."""
        east, north = (
            (self._places[:, axis] - candidates[:, axis, None]).astype(np.float32)
            for axis in (0, 1)
        )
        ups = np.maximum(self._places[:, 2] - self.heights[:, None], _NEAREST).astype(np.float32)
        squares = [east**2 + north**2 + up**2 for up in ups]
        # It shrinks overhead, where a pattern has no side.
        direction = (east + 1j * north) / np.sqrt(squares[0])
        waves = [deviation * direction**order for order, deviation in enumerate(harmonics, 1)]
        parts = [part for wave in waves for part in (wave.real, wave.imag)]
        return np.stack(parts + [-5 * np.log10(each) for each in squares], axis=1)

    def _sums(self, signals: Array, terms: Array) -> list[_Sums]:
        """Return the sums of each row of (k, cells) signals, for (n, terms, cells)."""
        xx, xy, yy = [], [], []
        levels = (signals - signals[:, :1]).astype(np.float32).T
        columns = (terms - terms[..., :1]).reshape(-1, terms.shape[-1]).T
        for matrix in self._whitenings:
            # Most of the time goes here, and a triangular product takes half as long.
            x, y = strmm(1, matrix, columns, lower=True).T, matrix @ levels
            xy.append((x @ y).reshape(*terms.shape[:2], -1))
            x = x.reshape(terms.shape)
            xx.append(x @ x.transpose(0, 2, 1))
            yy.append(np.square(y).sum(axis=0))
        squares = np.transpose(xx, (2, 3, 0, 1)).astype(float, order='C')
        products = np.transpose(xy, (3, 2, 0, 1)).astype(float, order='C')
        totals = np.transpose(yy).astype(float)[..., None]
        return [_Sums(squares, *each) for each in zip(products, totals, strict=True)]

    def _best_sigma(self, sums: _Sums) -> Array:
        """Return (shadowings, n) dB: what the law leaves at the best height, unless sigma is given."""
        if self._sigma:
            return np.full(sums.xy.shape[1:], self._sigma)
        explained = sums.xy.clip(0) ** 2 / (np.einsum('ii...->i...', sums.xx) + 1e-12)
        left = (sums.yy - explained.max(axis=0)).clip(0)
        return np.maximum(np.sqrt(left / max(len(self._places) - 2, 1)), LEAST_SIGMA)

    def _integrate_law(self, sums: _Sums) -> Array:
        """Return (shadowings, n) logs, with the height, the exponent and sigma integrated out.

        The exponent's prior is a Gaussian cut off at zero, and sigma's is uniform in its logarithm.
        """
        freedom = len(self._places) - 1
        spacing = min(1, 6 / np.sqrt(freedom + 1))  # the more cells, the better sigma is known
        factors = np.ones(1) if self._sigma else _SIGMAS**spacing
        variances = (factors[:, None, None, None] * self._best_sigma(sums)) ** 2
        precision = np.einsum('ii...->i...', sums.xx).clip(0) / variances + _EXPONENT_SIGMA**-2
        pull = sums.xy / variances + _EXPONENT / _EXPONENT_SIGMA**2
        logs = -freedom / 2 * np.log(variances) - sums.yy / (2 * variances)
        logs = logs + pull**2 / (2 * precision) - np.log(precision) / 2
        logs += log_ndtr(pull / np.sqrt(precision))
        return _log_sum(logs.reshape(-1, *logs.shape[2:])) + self._log_weights


def _integrate_pattern(sums: _Sums, ridge: Array) -> tuple[_Sums, Array]:
    """Integrate out the pattern's terms, one Schur complement at a time.

    Their coefficients are standard normal, so `ridge` is sigma^2.
    Also return log sqrt det(I + X'X / ridge).
    """
    (xx, xy, yy), volume = sums, np.ones_like(ridge)
    while len(xy) > len(_DEPTHS):
        pivot, column = xx[0, 0] + ridge, xx[1:, 0]
        yy, volume = yy - xy[0] ** 2 / pivot, volume * pivot / ridge
        xy = xy[1:] - column * (xy[0] / pivot)
        xx = xx[1:, 1:] - column[:, None] * (column / pivot)
    return _Sums(xx, xy, yy), np.log(volume) / 2


def _whitening(correlation: Array) -> tuple[Array, float]:
    """Return a lower triangular (cells, cells) W, and log det W.

    The power drops out of each cell's difference from the first, and W makes those differences'
    errors independent: W = inv(L), with L L' their covariance.
    """
    covariance = correlation - correlation[0] - correlation[:, :1] + correlation[0, 0]
    covariance[0, 0] = 1  # the first difference is zero, so any variance will do
    root = cholesky(covariance, lower=True, check_finite=False)
    matrix = solve_triangular(root, np.eye(len(root)), lower=True, check_finite=False)
    # Subnormal numbers would slow the products down many times.
    matrix[np.abs(matrix) < 1e-12] = 0
    return matrix, -np.log(np.diag(root)).sum()


def _log_sum(logs: Array) -> Array:
    """Return log sum exp over the first axis; SciPy's takes several times as long."""
    most = logs.max(axis=0)
    return most + np.log(np.exp(np.maximum(logs - most, -100)).sum(axis=0))
