"""Robust least squares over all readings: the beacons, and the scale and offset that they share.

Real errors are correlated: they depend on place and direction, and repeat. So a beacon's readings,
however many, count as a limited number of independent ones.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit

from sensor_game_planner.arrays import Array
from sensor_game_planner.sensors.calibration import robust_deviation
from sensor_game_planner.survey.screening import places_of

MOST_INDEPENDENT = 30
_FEWEST_INDEPENDENT = 8
_CAUCHY_WIDTH = 2.385  # deviations; 95% efficient on Gaussian noise
_PRIOR = np.array([1.0, 0.0])  # scale and offset
_PRIOR_DEVIATIONS = np.array([0.05, 0.3])
_LEAST_SIGMA = 1e-3


@dataclass(frozen=True, eq=False)
class Fit:
    positions: Array  # (beacons, 2 or 3)
    calibration: Array  # scale and offset
    sigma: float = 1.0

    def residuals(self, beacon: int, rows: Array) -> Array:
        scale, offset = self.calibration
        arms = self.positions[beacon] - rows[:, : self.positions.shape[1]]
        return rows[:, 3] - scale * np.sqrt(np.einsum('ij,ij->i', arms, arms)) - offset

    def misfit(self, beacon: int, rows: Array) -> float:
        """Return the negative log-likelihood of a mean reading, up to a constant."""
        scaled = self.residuals(beacon, rows) / (_CAUCHY_WIDTH * self.sigma)
        return _CAUCHY_WIDTH**2 / 2 * float(np.log1p(scaled**2).mean())


def adjust(fit: Fit, logs: Sequence[Array], shared: int = 2, rounds: int = 40) -> Fit:
    """Reweighted Gauss-Newton. `shared` frees nothing, the noise and scale, or the offset too."""
    counts = [len(rows) for rows in logs]
    # Ranges rounded to a coarse step can fit exactly, without being exact.
    steps = np.diff(np.unique(logs[0][:2000, 3]))
    least_sigma = max(steps.min() / 3 if len(steps) > 5 else 0, _LEAST_SIGMA)
    for _ in range(rounds):
        if shared:
            residuals = np.concatenate(
                [fit.residuals(beacon, rows) for beacon, rows in enumerate(logs)]
            )
            spare = max(len(residuals) - fit.positions.size - 1, 1) / len(residuals)
            sigma = 1.4826 * float(np.median(np.abs(residuals))) / np.sqrt(spare)
            fit = replace(fit, sigma=max(sigma, least_sigma))
        matrix, gradient = _normal_equations(fit, logs, counts)
        before = cost(fit, logs, counts)
        free = len(gradient) - 2 + shared
        step = np.zeros(len(gradient))
        step[:free] = np.linalg.solve(matrix[:free, :free], gradient[:free])
        for _ in range(12):  # a step along a poorly known direction can overshoot
            moved = Fit(
                fit.positions + step[:-2].reshape(fit.positions.shape),
                fit.calibration + step[-2:],
                fit.sigma,
            )
            if cost(moved, logs, counts) <= before:
                fit = moved
                break
            step /= 3
        if np.abs(step).max() < 1e-3 * fit.sigma:
            break
    return fit


def independent_readings(fit: Fit, beacon: int, rows: Array) -> float:
    """Compare the scatter of the residuals' means over stretches of the log with that of single ones."""
    most = min(MOST_INDEPENDENT, 1 + places_of(rows).max() / 2)
    if len(rows) <= 2 * MOST_INDEPENDENT:
        return most
    residuals = fit.residuals(beacon, rows).clip(-3 * fit.sigma, 3 * fit.sigma)
    means = np.array([part.mean() for part in np.array_split(residuals, 10)])
    count = 10 * residuals.var() / max(means.var(ddof=1), 1e-30)
    return min(max(count, _FEWEST_INDEPENDENT), most)


def covariance(fit: Fit, logs: Sequence[Array]) -> Array:
    """Return it for all positions in turn, then the scale and the offset."""
    counts = [independent_readings(fit, beacon, rows) for beacon, rows in enumerate(logs)]
    noisier = [robust_deviation(fit.residuals(b, rows)) / fit.sigma for b, rows in enumerate(logs)]
    matrix, _ = _normal_equations(
        fit, logs, np.divide(counts, np.maximum(noisier, 1) ** 2).tolist()
    )
    return np.linalg.inv(matrix)


def with_shrunk_offset(fit: Fit, logs: Sequence[Array]) -> Fit:
    """Weigh the offset by the probability that there is one, from even odds (Savage and Dickey).

    It trades against the beacons' distance, so fitting one that is not there costs accuracy.
    """
    deviation = np.sqrt(covariance(fit, logs)[-1, -1])
    log_odds = np.log(deviation / _PRIOR_DEVIATIONS[1]) + (fit.calibration[1] / deviation) ** 2 / 2
    return replace(fit, calibration=fit.calibration * [1, expit(log_odds)])


def cost(fit: Fit, logs: Sequence[Array], counts: Sequence[float]) -> float:
    """Return the negative log posterior, if each beacon's rows are worth so many readings."""
    prior = np.square((fit.calibration - _PRIOR) / _PRIOR_DEVIATIONS).sum() / 2
    return prior + sum(count * fit.misfit(b, logs[b]) for b, count in enumerate(counts))


def _normal_equations(
    fit: Fit, logs: Sequence[Array], counts: Sequence[float]
) -> tuple[Array, Array]:
    size, width = fit.positions.size + 2, fit.positions.shape[1]
    matrix, gradient = np.zeros((size, size)), np.zeros(size)
    matrix[-2:, -2:] = np.diag(_PRIOR_DEVIATIONS**-2)
    gradient[-2:] = (_PRIOR - fit.calibration) / _PRIOR_DEVIATIONS**2
    for beacon, (rows, count) in enumerate(zip(logs, counts, strict=True)):
        arms = fit.positions[beacon] - rows[:, :width]
        distances = np.sqrt(np.einsum('ij,ij->i', arms, arms))[:, None].clip(1e-9)
        slopes = np.hstack(
            [fit.calibration[0] * arms / distances, distances, np.ones_like(distances)]
        )
        residuals = fit.residuals(beacon, rows)
        weights = count / len(rows) / (fit.sigma**2 + (residuals / _CAUCHY_WIDTH) ** 2)
        own = list(range(beacon * width, (beacon + 1) * width))
        index = [*own, size - 2, size - 1]
        matrix[np.ix_(index, index)] += (slopes.T * weights) @ slopes
        matrix[own, own] += (
            1 / distances.mean() ** 2
        )  # whatever the path, a beacon is about a range away
        gradient[index] += (weights * residuals) @ slopes
    return matrix, gradient
