"""Each reading's independent noise as one Gaussian, to be added to the correlated errors.

With heavy tails that Gaussian depends on the reading. Its neighbours share its persistent errors, so
what they predict of it shows which component of the noise it probably came from.
"""

import numpy as np
from scipy.special import logsumexp, softmax

from sensor_game_planner.arrays import Array
from sensor_game_planner.estimation.measurement import MeasurementModel
from sensor_game_planner.estimation.readings import Readings

_ROUNDS = 2
_UNUSED_INFLATION = 1e6
_JITTER = 1e-9


def own_noise(
    model: MeasurementModel,
    rows: Readings,
    predicted: Array,
    residuals: Array,
    persistent: Array,
    is_used: Array,
) -> tuple[Array, Array]:
    """Return (n,) means and variances. `predicted` and `residuals` are (n, S), at a few states."""
    bias, noise, typical = np.empty(len(rows)), np.empty(len(rows)), predicted.mean(axis=1)
    for sensor, own in model.groups(rows):
        bias[own], variance = sensor.noise.moments(typical[own])
        noise[own] = variance / rows.weights[own]
    for _ in range(_ROUNDS * any(sensor.tails for sensor in model.sensors)):
        # With P the precision, a row's residual given all others is (P r) / P_ii, of variance 1 / P_ii.
        trusted = inflate_unused(noise, np.diag(persistent), is_used)
        precision = np.linalg.inv(persistent + np.diag(trusted))
        spread = 1 / np.diag(precision)
        errors = spread[:, None] * (precision @ (residuals - bias[:, None])) + bias[:, None]
        for sensor, own in model.groups(rows):
            own = np.arange(len(rows))[own][is_used[own]]
            if not sensor.tails or not len(own):
                continue
            chances, means, sigmas = np.array(sensor.noise.components).T[
                ..., None
            ]  # (components, 1)
            variances = np.square(sigmas + sensor.noise.widening(typical[own])) + np.zeros(len(own))
            widths = variances + (spread - trusted)[own].clip(0)
            squares = (
                np.square(sensor.noise.wrapped(errors[own] - means[..., None])) / widths[..., None]
            )
            shares = softmax(
                np.log(chances / np.sqrt(widths)) + logsumexp(-squares / 2, axis=2), axis=0
            )
            bias[own] = (shares * means).sum(axis=0)
            noise[own] = (shares * (variances + np.square(means - bias[own]))).sum(axis=0)
    return bias, noise


def inflate_unused(noise: Array, lasting: Array, is_used: Array) -> Array:
    """Return noise variances, inflated for unused rows so that those predict nothing of the others."""
    return noise + np.where(is_used, _JITTER, _UNUSED_INFLATION) * (noise + lasting)
