"""Robust least squares over all readings: the beacons, and how the radios read.

    range = scale |beacon - vehicle| + offset + the beacon's own bias + noise

`logs` holds each beacon's rows. The unknowns are ordered as all the positions in turn, then the
*calibration*: the scale, the offset, and each bias.

Real errors are correlated: they depend on place and direction, and repeat. So a beacon's readings,
however many, count as a limited number of independent ones.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.sensors.calibration import MAD_TO_SIGMA, robust_deviation
from sensor_game_planner.survey.log import VALUE
from sensor_game_planner.survey.ranges.cleaning import places_of

MOST_INDEPENDENT = 30
_FEWEST_INDEPENDENT = 8
_CAUCHY_WIDTH = 2.385  # deviations; 95% efficient on Gaussian noise
_FIXED = 1e-6  # the deviation of an unknown that is taken as known
_LEAST_SIGMA = 1e-3  # metres
_LEAST_DISTANCE = 1e-9  # metres; at zero, a range has no gradient
_LEAST_VARIANCE = 1e-30
_ROWS_FOR_STEP, _FEW_STEPS = 2000, 5  # to find the step to which ranges were rounded
_STEP_IN_SIGMAS = 3  # rounding to a step adds noise of about a third of it
_BACKTRACKS, _BACKTRACK_DIVISOR = 12, 3
_CONVERGED = 1e-3  # a step, in deviations
_BATCHES = 10
_CLIP = 3  # deviations


class CalibrationPrior(NamedTuple):
    """The prior's deviations of the calibration, about a scale of one and no offset or bias."""

    scale: float = 0.0
    offset: float = 0.0  # metres
    bias: float = 0.0  # metres

    def deviations(self, beacons: int) -> Array:
        return np.maximum([self.scale, self.offset, *[self.bias] * beacons], _FIXED)


@dataclass(frozen=True, eq=False)
class Fit:
    """An estimate of the unknowns, and of the deviation `sigma` of the noise, in metres."""

    positions: Array  # (beacons, 2 or 3)
    calibration: Array  # (2 + beacons,)
    sigma: float = 1.0

    @staticmethod
    def uncalibrated(positions: Array, sigma: float = 1.0) -> 'Fit':
        return Fit(positions, np.eye(2 + len(positions))[0], sigma)

    @property
    def unknowns(self) -> Array:
        return np.append(self.positions, self.calibration)

    def moved(self, step: Array) -> 'Fit':
        positions, calibration = np.split(self.unknowns + step, [self.positions.size])
        return Fit(positions.reshape(self.positions.shape), calibration, self.sigma)

    def alone(self, beacon: int, position: Array) -> 'Fit':
        return Fit(position[None], self.calibration[[0, 1, 2 + beacon]], self.sigma)

    def residuals(self, beacon: int, rows: Array) -> Array:
        scale, offset, bias = self.calibration[[0, 1, 2 + beacon]]
        vectors = self.positions[beacon] - rows[:, : self.positions.shape[1]]
        return (
            rows[:, VALUE]
            - scale * np.sqrt(np.einsum('ij,ij->i', vectors, vectors))
            - offset
            - bias
        )

    def mean_loss(self, beacon: int, rows: Array) -> float:
        """Return the mean Cauchy loss, c^2 / 2 log(1 + (r / (c sigma))^2), of the residuals r."""
        scaled = self.residuals(beacon, rows) / (_CAUCHY_WIDTH * self.sigma)
        return _CAUCHY_WIDTH**2 / 2 * float(np.log1p(scaled**2).mean())

    def loss(self, logs: Sequence[Array], counts: Sequence[float]) -> float:
        """Return the negative log likelihood, if each beacon's rows are worth so many readings."""
        return sum(count * self.mean_loss(b, logs[b]) for b, count in enumerate(counts))

    def penalty(self, prior: CalibrationPrior) -> float:
        """Return the negative log prior, up to a constant."""
        departures = self.calibration - np.eye(len(self.calibration))[0]
        return float(np.square(departures / prior.deviations(len(self.positions))).sum()) / 2


def adjust(
    fit: Fit,
    logs: Sequence[Array],
    prior: CalibrationPrior | None,
    rounds: int = 40,
    counts: Sequence[float] | None = None,
    least_sigma: float = 0.0,
) -> Fit:
    """Lower the loss and the penalty by iteratively reweighted Gauss-Newton steps, with backtracking.

    With no `prior`, only the positions change, and not the noise either.
    """
    counts = counts or [len(rows) for rows in logs]
    free = len(fit.unknowns) if prior else fit.positions.size
    # Ranges rounded to a coarse step can fit exactly, without being exact.
    steps = np.diff(np.unique(logs[0][:_ROWS_FOR_STEP, VALUE]))
    least_sigma = max(
        steps.min() / _STEP_IN_SIGMAS if len(steps) > _FEW_STEPS else 0, least_sigma, _LEAST_SIGMA
    )

    def cost(candidate: Fit) -> float:
        return candidate.loss(logs, counts) + (candidate.penalty(prior) if prior else 0)

    for _ in range(rounds):
        if prior:
            residuals = np.concatenate([fit.residuals(b, rows) for b, rows in enumerate(logs)])
            freedom_share = max(len(residuals) - fit.positions.size - 1, 1) / len(residuals)
            sigma = MAD_TO_SIGMA * float(np.median(np.abs(residuals))) / np.sqrt(freedom_share)
            fit = replace(fit, sigma=max(sigma, least_sigma))
        matrix, gradient = normal_equations(fit, logs, counts, prior or CalibrationPrior())
        before, step = cost(fit), np.zeros(len(gradient))
        step[:free] = np.linalg.solve(matrix[:free, :free], gradient[:free])
        for _ in range(_BACKTRACKS):  # a step along a poorly known direction can overshoot
            if cost(moved := fit.moved(step)) <= before:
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


def covariance(
    fit: Fit, logs: Sequence[Array], counts: Sequence[float], prior: CalibrationPrior
) -> Array:
    """Return the unknowns' covariance, inv(J' W J + prior). A noisier beacon counts for less."""
    noisier = [robust_deviation(fit.residuals(b, rows)) / fit.sigma for b, rows in enumerate(logs)]
    lessened = np.divide(counts, np.maximum(noisier, 1) ** 2).tolist()
    return np.linalg.inv(normal_equations(fit, logs, lessened, prior)[0])


def normal_equations(
    fit: Fit, logs: Sequence[Array], counts: Sequence[float], prior: CalibrationPrior
) -> tuple[Array, Array]:
    """Return J' W J, (unknowns, unknowns), and J' W r, (unknowns,), each with the prior's term.

    J is the Jacobian of the ranges, and W has the Cauchy weights 1 / (sigma^2 + (r / c)^2), scaled
    so that each beacon counts as `counts` readings.
    """
    first, width = fit.positions.size, fit.positions.shape[1]
    precisions = np.append(np.zeros(first), prior.deviations(len(logs)) ** -2)
    matrix, gradient = np.diag(precisions), -precisions * fit.unknowns
    gradient[first] += precisions[first]  # the scale's prior is about one
    for beacon, (rows, count) in enumerate(zip(logs, counts, strict=True)):
        vectors = fit.positions[beacon] - rows[:, :width]
        distances = np.sqrt(np.einsum('ij,ij->i', vectors, vectors))[:, None].clip(_LEAST_DISTANCE)
        jacobian = np.hstack(
            [fit.calibration[0] * vectors / distances, distances, np.ones((len(rows), 2))]
        )
        residuals = fit.residuals(beacon, rows)
        weights = count / len(rows) / (fit.sigma**2 + (residuals / _CAUCHY_WIDTH) ** 2)
        own = list(range(beacon * width, (beacon + 1) * width))
        index = [*own, first, first + 1, first + 2 + beacon]
        matrix[np.ix_(index, index)] += (jacobian.T * weights) @ jacobian
        # Whatever the path, a beacon is about a range away.
        matrix[own, own] += 1 / distances.mean() ** 2
        gradient[index] += (weights * residuals) @ jacobian
    return matrix, gradient
