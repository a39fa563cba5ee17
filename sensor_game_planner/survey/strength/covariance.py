"""The covariance of the errors of a beacon's readings.

    Cov = sum_k sigma_k^2 K_k

Each K is one cause: noise, shadowing, a wrong pattern, or a signal that arrives from a little aside.
The sigmas are the likeliest under log-normal priors, with the model's parameters integrated out.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

from sensor_game_planner.arrays import Array
from sensor_game_planner.survey.log import VALUE, YAW
from sensor_game_planner.survey.screening import extent_of
from sensor_game_planner.survey.strength.model import MOUNTING, PARAMETERS, Model, wrapped

_SHADOW_LENGTHS = (0.03, 0.15, 0.7)  # as shares of the distance to the beacon
_HEIGHT_LENGTH = 20.0  # metres
_LOBE = 25.0  # degrees over which a pattern's errors are alike
_LEAST_NOISE = 0.3  # dB
_OUTLIER, _OUTLIER_SHARE = 3.0, 0.05  # deviations, and the usual share of readings
_STEP = 1e-2  # of a parameter, for its slope


class Errors(NamedTuple):
    covariance: Array
    log_prior: float = (
        0.0  # of these sigmas and outliers, which penalises a model that needs large ones
    )


class _Cause(NamedTuple):
    shape: Array  # (readings, readings)
    median_sigma: float  # of its prior, in dB or degrees
    log_deviation: float = 1.0  # of its prior


def rough_errors(rows: Array) -> Errors:
    """Noise and shadowing, for a first search while the beacon may be anywhere."""
    apart = cdist(rows[:, :3], rows[:, :3]) / max(extent_of(rows), 1.0)
    return Errors(9 * (np.eye(len(rows)) + np.exp(-apart / 0.1)))


def seen_from(place: Array, rows: Array) -> Array:
    """Return (readings, 4): the logarithm of each distance, and the unit vector.

    Two readings are as far apart in these as in metres over their distance from the place.
    """
    offsets = rows[:, :3] - place
    distances = np.linalg.norm(offsets, axis=1, keepdims=True)
    return np.hstack([np.log(distances), offsets / distances])


def fitted_errors(
    model: Model, rows: Array, counts: Array, best: Array, noise: float | None
) -> Errors:
    """Each row stands for `counts` readings. `noise` is the least that one reading has, in dB."""
    steps = np.hstack([np.zeros((PARAMETERS, 1)), _STEP * np.eye(PARAMETERS)])
    steps[MOUNTING] *= 10
    readings = model.predict(rows, best + steps).readings.astype(float)
    residuals, slopes = rows[:, VALUE] - readings[:, 0], (readings[:, 1:] - readings[:, :1]) / _STEP
    causes = _causes(model, rows, counts, best, slopes[:, MOUNTING] / 10)
    own, free = np.maximum((noise or 0) ** 2 / counts, _LEAST_NOISE**2), slopes @ slopes.T
    covariance, log_prior = _likeliest(causes, residuals, free + np.diag(own))
    # An outlier is far from what the other readings predict of it. It gets a noise of its own size.
    extra = np.zeros(len(rows))
    for _ in range(2):
        inverse = np.linalg.inv(covariance + free + np.diag(own + extra))
        misses, variances = inverse @ residuals / np.diag(inverse), 1 / np.diag(inverse) - extra
        extra = np.where(misses**2 > _OUTLIER**2 * variances, misses**2, 0)
        if not extra.any():
            break
        covariance, log_prior = _likeliest(causes, residuals, free + np.diag(own + extra))
    log_prior += np.count_nonzero(extra) * np.log(_OUTLIER_SHARE)
    return Errors(covariance + np.diag(own + extra), log_prior)


def _causes(model: Model, rows: Array, counts: Array, best: Array, slopes: Array) -> list[_Cause]:
    """Return each cause's K and prior. `slopes` are (readings,) dB per degree of mounting angle."""
    seen = seen_from(model.places(best)[:, 0], rows)
    apart = cdist(seen, seen)
    near = [np.exp(-apart / length) for length in _SHADOW_LENGTHS]
    causes = [
        _Cause(np.diag(1 / counts), 1.5),
        _Cause(np.eye(len(rows)), 0.5),
        _Cause(near[0], 1.2, 0.7),
        # A few stops cannot show that shadowing is slight, and it seldom is.
        *(_Cause(shape, 2.5, 0.4) for shape in near[1:]),
        _Cause(np.exp(-cdist(rows[:, 2:3], rows[:, 2:3]) / _HEIGHT_LENGTH), 1.0),
        # Neither antenna's pattern is known above or below the horizon.
        _Cause(np.outer(seen[:, 3] ** 2, seen[:, 3] ** 2) * (near[1] + np.eye(len(rows))), 3.0),
    ]
    if not model.beam:
        return causes
    found = model.predict(rows, best)
    angles = wrapped(found.angles[:, 0].astype(float))
    behind = np.minimum(found.gains[:, 0] / -10.0, 1).astype(float) ** 2
    lobes, turns = _angular_correlation(angles, angles), np.outer(slopes, slopes)
    return [
        *causes,
        _Cause(
            (lobes + _angular_correlation(angles, -angles)) / 2, 1.0
        ),  # a main lobe is alike on both sides
        _Cause(np.outer(behind, behind) * lobes, 2.5),
        _Cause(np.outer(behind, behind) * lobes * near[1], 1.0),  # echoes fill the weak directions
        _Cause(np.diag(behind / counts), 1.0),
        _Cause(
            _angular_correlation(rows[:, YAW], rows[:, YAW]), 0.3
        ),  # as from antennas of unequal gain
        *(_Cause(turns * shape, 2.0, 0.6) for shape in near[1:]),
    ]


def _angular_correlation(first: Array, second: Array) -> Array:
    """Return (n, m) exp((cos(first - second) - 1) / lobe^2), for (n,) and (m,) degrees."""
    return np.exp((np.cos(np.radians(first[:, None] - second)) - 1) / np.radians(_LOBE) ** 2)


def _likeliest(causes: list[_Cause], residuals: Array, fixed: Array) -> Errors:
    """Return the causes' sum that maximises N(residuals; 0, fixed + sum) times the sigmas' prior."""
    shapes = np.array([cause.median_sigma**2 * cause.shape.ravel() for cause in causes])
    spreads, unit = np.array([cause.log_deviation for cause in causes]), np.eye(len(residuals))

    def cost(logs: Array) -> tuple[float, Array]:
        variances = np.exp(2 * logs)
        factor = cho_factor(fixed + (variances @ shapes).reshape(unit.shape), check_finite=False)
        inverse = cho_solve(factor, unit, check_finite=False)
        pull = inverse @ residuals
        misfit = residuals @ pull / 2 + np.log(np.diag(factor[0])).sum()
        slope = variances * (shapes @ (inverse - np.outer(pull, pull)).ravel())
        return misfit + np.square(logs / spreads).sum() / 2, slope + logs / spreads**2

    bounds = [(-3, 4)] * len(causes)
    found = minimize(cost, 0 * spreads, jac=True, bounds=bounds, options={'ftol': 1e-4})
    covariance = (np.exp(2 * found.x) @ shapes).reshape(unit.shape)
    return Errors(covariance, -np.square(found.x / spreads).sum() / 2)
