"""The covariance of readings' errors, where some of the errors are correlated.

Given the target, a vehicle's drift moves a reading by its slope g times the drift, which is linear.
So it is integrated out and not sampled, and so are the local error and the process noise:

    Cov(a, b) = drift(t_a - t_b) E[g_a . g_b] [same UAV]
                + local(p_a - p_b) [same field]  +  process(t_a, t_b) E[g_a . g_b, along the ground]

The process noise is the target's random departure from its predicted course. E is the mean over
the belief, so that one matrix serves every particle.
"""

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.estimation.measurement import MeasurementModel
from sensor_game_planner.estimation.readings import Readings
from sensor_game_planner.sensors.geometry import circle, slant_ranges
from sensor_game_planner.sensors.sensor import Sensor

_SHORTEST_SECANT = 0.05  # metres
_DIRECTIONS = np.pad(circle(8)[:4], ((0, 0), (0, 2)))
_BEND_REACH = 3.0  # deviations of the displacement, within which bends are alike
_SLIGHT_BEND, _HIDDEN_BEND = 0.1, 0.5  # of the linear part, and of the noise
_LINEAR = 0.15  # of the distance to the target: more process noise makes a reading useless


def persistent_covariance(
    model: MeasurementModel, samples: Array, readings: Readings, now: float
) -> Array:
    """Return (n, n), without the readings' own noise. `samples` are (S, D) states at `now`."""
    space, drift = model.space, model.position_error
    covariance = local_covariance(model, readings, readings)
    if not drift and space.is_still:
        return covariance
    places, poses = space.places(samples), readings.poses
    if space.motion:  # shifting the sensors forwards approximates shifting the targets back
        velocity = space.velocities(samples).mean(axis=0)
        poses[:, :2] += space.motion.mean_displacement(now - readings.times)[:, None] * velocity

    # Secants as long as the drift stay finite above a target.
    sigmas = model.drift_of(readings)
    metres = max(float(sigmas.max()), _SHORTEST_SECANT)
    slopes = model.by_sensor(
        readings, lambda sensor, own: sensor.slopes(poses[own], places, metres).swapaxes(0, 1)
    ) / np.sqrt(len(samples))
    level = slopes[:, :2].reshape(len(readings), -1)
    displacement = 0.0 if space.is_still else _process_noise(model, readings, now)
    if drift:
        drifted = np.outer(sigmas, sigmas) * _drift(model, readings, readings)
        covariance += drifted * (slopes[:, 2] @ slopes[:, 2].T)
        displacement = displacement + drifted
    covariance += displacement * (level @ level.T)

    # What is not linear in the displacement matters near a target, above all for a bearing.
    deviations = np.sqrt(np.diag(displacement)) + 1e-12
    bends = model.by_sensor(
        readings, lambda sensor, own: _curvatures(sensor, poses[own], places, deviations[own])
    )
    # Curvature of the signal must not be mistaken for information. So a reading's variance is
    # inflated if its curvature is large against both its linear part and its noise.
    linear = deviations * np.sqrt(np.square(slopes).sum(axis=(1, 2))) + 1e-30
    noise = model.by_sensor(
        readings, lambda s, own: s.noise.resolution / np.sqrt(readings.weights[own])
    )
    severity = np.minimum(
        np.minimum(bends / linear, 1) / _SLIGHT_BEND, bends / noise / _HIDDEN_BEND
    )
    bends *= 1 + np.square(severity)
    nearness = np.exp(-slant_ranges(poses, poses) / (_BEND_REACH * deviations.max()))
    return covariance + np.outer(bends / deviations, bends / deviations) * displacement * nearness


def relevance(
    model: MeasurementModel, earlier: Readings, new: Readings, samples: Array, now: float
) -> Array:
    """Return each earlier reading's strongest error correlation with a new one, from 0 to about 1."""
    space = model.space
    shared = local_covariance(model, earlier, new, correlation=True).max(axis=1)
    if model.position_error:
        shared = np.maximum(shared, _drift(model, earlier, new).max(axis=1))
    if space.is_still:
        return shared
    lags = now - earlier.times
    process_variance = space.wander**2 * (new.steps.max() - earlier.steps)
    if space.motion:
        process_variance = process_variance + space.motion.displacement_covariance(lags, lags)
        shared = np.maximum(shared, 1 / (1 + new.steps.max() - earlier.steps))
    distances = slant_ranges(earlier.positions, space.places(samples)).mean(axis=1)
    return shared * (process_variance < np.square(_LINEAR * distances))


def local_covariance(
    model: MeasurementModel, first: Readings, second: Readings, correlation: bool = False
) -> Array:
    """Sensors share a field of local errors if they are of one kind and agree on its `metres`."""
    result = np.zeros((len(first), len(second)))
    for one, rows in model.groups(first):
        for other, columns in model.groups(second):
            a, b = one.local_error, other.local_error
            if a and b and (one.kind, a.metres) == (other.kind, b.metres):
                distances = slant_ranges(first.positions[rows], second.positions[columns])
                block = np.ix_(np.arange(len(first))[rows], np.arange(len(second))[columns])
                result[block] = np.exp(-distances / a.metres) * (
                    1 if correlation else a.sigma * b.sigma
                )
    return result


def _drift(model: MeasurementModel, first: Readings, second: Readings) -> Array:
    assert model.position_error
    gaps = np.abs(first.times[:, None] - second.times)
    return np.exp(-gaps / model.position_error.seconds) * (first.uavs[:, None] == second.uavs)


def _process_noise(model: MeasurementModel, readings: Readings, now: float) -> Array:
    """Return the (n, n) covariance per axis of the target's past positions, given its current state."""
    space, lags, steps = model.space, now - readings.times, readings.steps.max() - readings.steps
    walk = space.wander**2 * np.minimum(steps[:, None], steps)
    return (
        walk + space.motion.displacement_covariance(lags[:, None], lags) if space.motion else walk
    )


def _curvatures(sensor: Sensor, poses: Array, places: Array, deviations: Array) -> Array:
    """Return the (n,) RMS second differences of the readings, for displacements of these sigmas."""
    shifts = np.sqrt(2) * deviations[:, None] * _DIRECTIONS[:, None]  # (directions, n, 4)
    moved = np.concatenate([poses[None], poses + shifts, poses - shifts])
    values = sensor.expect(moved.reshape(-1, 4), places).values.reshape(*moved.shape[:2], -1)
    forth, back = np.split(sensor.noise.wrapped(values[1:] - values[0]), 2)
    return np.sqrt(np.square(forth + back).mean(axis=(0, 2)))
