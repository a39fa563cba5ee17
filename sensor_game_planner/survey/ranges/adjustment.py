"""Robust least squares over all readings: the beacons, and the scale and offset that they share.

    range = scale |beacon - vehicle| + offset + noise

`logs` holds each beacon's (readings, 4) rows of x, y, z and range. The unknowns are ordered as all
the positions in turn, then the scale and the offset.

Real errors are correlated: they depend on place and direction, and repeat. So a beacon's readings,
however many, count as a limited number of independent ones.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np
from scipy.special import expit

from sensor_game_planner.arrays import Array
from sensor_game_planner.sensors.calibration import MAD_TO_SIGMA, robust_deviation
from sensor_game_planner.survey.screening import RANGE, places_of

MOST_INDEPENDENT = 30
_FEWEST_INDEPENDENT = 8
_CAUCHY_WIDTH = 2.385  # deviations; 95% efficient on Gaussian noise
_PRIOR = np.array([1.0, 0.0])  # scale and offset
_PRIOR_DEVIATIONS = np.array([0.05, 0.3])
_LEAST_SIGMA = 1e-3  # metres
_LEAST_DISTANCE = 1e-9  # metres; at zero, a range has no gradient
_LEAST_VARIANCE = 1e-30
_ROWS_FOR_STEP, _FEW_STEPS = 2000, 5  # to find the step to which ranges were rounded
_STEP_IN_SIGMAS = 3  # rounding to a step adds noise of about a third of it
_BACKTRACKS, _BACKTRACK_DIVISOR = 12, 3
_CONVERGED = 1e-3  # a step, in deviations
_BATCHES = 10
_CLIP = 3  # deviations


class Shared(IntEnum):
    """Which shared unknowns a fit may change. The value is their number."""

    NOTHING = 0  # not the noise either
    SCALE = 1
    SCALE_AND_OFFSET = 2


@dataclass(frozen=True, eq=False)
class Fit:
    """An estimate of the unknowns, and of the deviation `sigma` of the noise, in metres."""

    positions: Array  # (beacons, 2 or 3)
    calibration: Array  # scale and offset
    sigma: float = 1.0

    def residuals(self, beacon: int, rows: Array) -> Array:
        scale, offset = self.calibration
        vectors = self.positions[beacon] - rows[:, : self.positions.shape[1]]
        return rows[:, RANGE] - scale * np.sqrt(np.einsum('ij,ij->i', vectors, vectors)) - offset

    def mean_loss(self, beacon: int, rows: Array) -> float:
        """Return the mean Cauchy loss, c^2 / 2 log(1 + (r / (c sigma))^2), of the residuals r."""
        scaled = self.residuals(beacon, rows) / (_CAUCHY_WIDTH * self.sigma)
        return _CAUCHY_WIDTH**2 / 2 * float(np.log1p(scaled**2).mean())


def adjust(
    fit: Fit, logs: Sequence[Array], shared: Shared = Shared.SCALE_AND_OFFSET, rounds: int = 40
) -> Fit:
    """Lower `cost` by iteratively reweighted Gauss-Newton steps, with backtracking."""
    counts = [len(rows) for rows in logs]
    # Ranges rounded to a coarse step can fit exactly, without being exact.
    steps = np.diff(np.unique(logs[0][:_ROWS_FOR_STEP, RANGE]))
    least_sigma = max(steps.min() / _STEP_IN_SIGMAS if len(steps) > _FEW_STEPS else 0, _LEAST_SIGMA)
    for _ in range(rounds):
        if shared != Shared.NOTHING:
            residuals = np.concatenate(
                [fit.residuals(beacon, rows) for beacon, rows in enumerate(logs)]
            )
            freedom_share = max(len(residuals) - fit.positions.size - 1, 1) / len(residuals)
            sigma = MAD_TO_SIGMA * float(np.median(np.abs(residuals))) / np.sqrt(freedom_share)
            fit = replace(fit, sigma=max(sigma, least_sigma))
        matrix, gradient = _normal_equations(fit, logs, counts)
        before = cost(fit, logs, counts)
        free = len(gradient) - 2 + shared
        step = np.zeros(len(gradient))
        step[:free] = np.linalg.solve(matrix[:free, :free], gradient[:free])
        for _ in range(_BACKTRACKS):  # a step along a poorly known direction can overshoot
            moved = Fit(
                fit.positions + step[:-2].reshape(fit.positions.shape),
                fit.calibration + step[-2:],
                fit.sigma,
            )
            if cost(moved, logs, counts) <= before:
                fit = moved
                break
            step /= _BACKTRACK_DIVISOR
        if np.abs(step).max() < _CONVERGED * fit.sigma:
            break
    return fit


def independent_readings(fit: Fit, beacon: int, rows: Array) -> float:
    """Return the effective sample size by batch means: batches x Var(residual) / Var(batch mean).

    It is at most about half the number of places visited.
    """
    most = min(MOST_INDEPENDENT, 1 + places_of(rows).max() / 2)
    if len(rows) <= 2 * MOST_INDEPENDENT:
        return most
    residuals = fit.residuals(beacon, rows).clip(-_CLIP * fit.sigma, _CLIP * fit.sigma)
    means = np.array([part.mean() for part in np.array_split(residuals, _BATCHES)])
    count = _BATCHES * residuals.var() / max(means.var(ddof=1), _LEAST_VARIANCE)
    return min(max(count, _FEWEST_INDEPENDENT), most)


def covariance(fit: Fit, logs: Sequence[Array]) -> Array:
    """Return the unknowns' covariance, inv(J' W J + prior), for the effective sample sizes."""
    counts = [independent_readings(fit, beacon, rows) for beacon, rows in enumerate(logs)]
    noisier = [robust_deviation(fit.residuals(b, rows)) / fit.sigma for b, rows in enumerate(logs)]
    matrix, _ = _normal_equations(
        fit, logs, np.divide(counts, np.maximum(noisier, 1) ** 2).tolist()
    )
    return np.linalg.inv(matrix)


def with_shrunk_offset(fit: Fit, logs: Sequence[Array]) -> Fit:
    """Weigh the offset by the probability that there is one, from even odds.

    The odds are the Savage-Dickey ratio: the prior's density at zero over the posterior's. An
    offset trades against the beacons' distance, so fitting one that is not there costs accuracy.
    """
    deviation = np.sqrt(covariance(fit, logs)[-1, -1])
    log_odds = np.log(deviation / _PRIOR_DEVIATIONS[1]) + (fit.calibration[1] / deviation) ** 2 / 2
    return replace(fit, calibration=fit.calibration * [1, expit(log_odds)])


def cost(fit: Fit, logs: Sequence[Array], counts: Sequence[float]) -> float:
    """Return the negative log posterior, if each beacon's rows are worth so many readings."""
    prior = np.square((fit.calibration - _PRIOR) / _PRIOR_DEVIATIONS).sum() / 2
    return prior + sum(count * fit.mean_loss(b, logs[b]) for b, count in enumerate(counts))


def _normal_equations(
    fit: Fit, logs: Sequence[Array], counts: Sequence[float]
) -> tuple[Array, Array]:
    """Return J' W J, (unknowns, unknowns), and J' W r, (unknowns,), each with the prior's term.

    J is the Jacobian of the ranges, and W has the Cauchy weights 1 / (sigma^2 + (r / c)^2), scaled
    so that each beacon counts as `counts` readings.
    """
    size, width = fit.positions.size + 2, fit.positions.shape[1]
    matrix, gradient = np.zeros((size, size)), np.zeros(size)
    matrix[-2:, -2:] = np.diag(_PRIOR_DEVIATIONS**-2)
    gradient[-2:] = (_PRIOR - fit.calibration) / _PRIOR_DEVIATIONS**2
    for beacon, (rows, count) in enumerate(zip(logs, counts, strict=True)):
        vectors = fit.positions[beacon] - rows[:, :width]
        distances = np.sqrt(np.einsum('ij,ij->i', vectors, vectors))[:, None].clip(_LEAST_DISTANCE)
        jacobian = np.hstack(
            [fit.calibration[0] * vectors / distances, distances, np.ones_like(distances)]
        )
        residuals = fit.residuals(beacon, rows)
        weights = count / len(rows) / (fit.sigma**2 + (residuals / _CAUCHY_WIDTH) ** 2)
        own = list(range(beacon * width, (beacon + 1) * width))
        index = [*own, size - 2, size - 1]
        matrix[np.ix_(index, index)] += (jacobian.T * weights) @ jacobian
        # Whatever the path, a beacon is about a range away.
        matrix[own, own] += 1 / distances.mean() ** 2
        gradient[index] += (weights * residuals) @ jacobian
    return matrix, gradient
