"""The covariance of readings' errors, where some of the errors persist.

Given the target, a vehicle's drift moves a reading by its slope g times the drift, which is linear.
So it is integrated out and not sampled, and so are the local error and the target's swerves:

    Cov(a, b) = noise_a [a = b]  +  drift(t_a - t_b) E[g_a . g_b] [same UAV]
                + local(p_a - p_b) [same field]  +  swerve(t_a, t_b) E[g_a . g_b, along the ground]

E is the mean over the belief, so that one matrix serves every particle.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from sensor_game_planner.arrays import Array
from sensor_game_planner.estimation.measurement import MeasurementModel
from sensor_game_planner.estimation.readings import Readings

_SHORTEST_SECANT = 0.05  # metres
_LINEAR = 0.15  # of the distance to the target: how far it may have swerved since a useful reading


class ErrorCovariance(NamedTuple):
    """Of n readings. The whole covariance is `persistent` with `noise` added to its diagonal."""

    persistent: Array  # (n, n)
    noise: Array  # (n,): each reading's own variance
    bias: Array  # (n,): the mean of its own noise


def error_covariance(
    model: MeasurementModel, samples: Array, readings: Readings, now: float, predicted: Array
) -> ErrorCovariance:
    """`samples` are a few (S, D) states of the belief at `now`, and `predicted` their (n, S) readings."""
    count, space, drift = len(readings), model.space, model.position_error
    persistent, noise, bias = (
        local_covariance(model, readings, readings),
        np.empty(count),
        np.empty(count),
    )
    for sensor, rows in model.groups(readings):
        bias[rows], variance = sensor.noise.moments(predicted[rows].mean(axis=1))
        noise[rows] = variance / readings.weights[rows]
    if drift or not space.is_still:
        slopes = _slopes(model, samples, readings, now) / np.sqrt(len(samples))
        level = slopes[:, :2].reshape(count, -1)
        along_ground = level @ level.T
        if drift:
            persistent += (
                drift.sigma**2
                * _drift(model, readings, readings)
                * (along_ground + slopes[:, 2] @ slopes[:, 2].T)
            )
        if not space.is_still:
            persistent += _swerves(model, readings, now) * along_ground
    return ErrorCovariance(persistent, noise, bias)


def relevance(
    model: MeasurementModel, earlier: Readings, new: Readings, samples: Array, now: float
) -> Array:
    """Return, from 0 to about 1, how much of its error each earlier reading shares with a new one."""
    space = model.space
    shared = local_covariance(model, earlier, new, correlation=True).max(axis=1)
    if model.position_error:
        shared = np.maximum(shared, _drift(model, earlier, new).max(axis=1))
    if space.is_still:
        return shared
    lags = now - earlier.times
    swerved = space.wander**2 * (new.steps.max() - earlier.steps)
    if space.motion:
        swerved = swerved + space.motion.swerving(lags, lags)
        shared = np.maximum(shared, 1 / (1 + new.steps.max() - earlier.steps))
    distances = cdist(earlier.positions, space.places(samples)).mean(axis=1)
    return shared * (swerved < np.square(_LINEAR * distances))


def local_covariance(
    model: MeasurementModel, first: Readings, second: Readings, correlation: bool = False
) -> Array:
    """Sensors share a field of local errors if they are of one kind and agree on its `metres`."""
    result = np.zeros((len(first), len(second)))
    for one, rows in model.groups(first):
        for other, columns in model.groups(second):
            a, b = one.local_error, other.local_error
            if a and b and (one.kind, a.metres) == (other.kind, b.metres):
                distances = cdist(first.positions[rows], second.positions[columns])
                block = np.ix_(np.arange(len(first))[rows], np.arange(len(second))[columns])
                result[block] = np.exp(-distances / a.metres) * (
                    1 if correlation else a.sigma * b.sigma
                )
    return result


def _drift(model: MeasurementModel, first: Readings, second: Readings) -> Array:
    assert model.position_error
    gaps = np.abs(first.times[:, None] - second.times)
    return np.exp(-gaps / model.position_error.seconds) * (first.uavs[:, None] == second.uavs)


def _swerves(model: MeasurementModel, readings: Readings, now: float) -> Array:
    """Return the covariance per axis of where the target was, about where its state says it was."""
    space, lags, steps = model.space, now - readings.times, readings.steps.max() - readings.steps
    walk = space.wander**2 * np.minimum(steps[:, None], steps)
    return walk + space.motion.swerving(lags[:, None], lags) if space.motion else walk


def _slopes(model: MeasurementModel, samples: Array, readings: Readings, now: float) -> Array:
    """Return (n, 3, S). They are secants as long as the drift, and so stay finite above a target."""
    space, positions = model.space, readings.positions.copy()
    if space.motion:  # moving each sensor on is much like moving all targets back
        velocity = space.velocities(samples).mean(axis=0)
        positions[:, :2] += space.motion.coasting(now - readings.times)[:, None] * velocity
    metres = max(model.position_error.sigma if model.position_error else 0, _SHORTEST_SECANT)
    places = space.places(samples)
    return model.by_sensor(
        readings, lambda sensor, rows: sensor.slopes(positions[rows], places, metres).swapaxes(0, 1)
    )
