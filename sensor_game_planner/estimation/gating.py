"""Outlier gating, and restarting the filter when readings keep contradicting the belief.

A reading's *surprise* is log p(z | the target could be anywhere) - log p(z | the belief), in nats.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.estimation.belief import Belief
from sensor_game_planner.estimation.consistency import scoring_samples, with_readings
from sensor_game_planner.estimation.filter import ParticleFilter
from sensor_game_planner.estimation.likelihood import Likelihood
from sensor_game_planner.estimation.measurement import MeasurementModel
from sensor_game_planner.estimation.readings import Readings
from sensor_game_planner.estimation.state import StateSpace
from sensor_game_planner.sensors.geometry import circle
from sensor_game_planner.sensors.sensor import Sensor

_IMPOSSIBLE = 14.0  # about six deviations
_MOST_PER_STEP = 6.0  # so that no single bad step can cause a restart
_RESTART = 15.0
_SECOND_LOOK = 1.0
_PARTICLE_GAP = 0.15  # of the spread of a reading's predictions
_RAREST, _SOME_MISSES = 1e-6, 0.1  # the least chances of a hit and of a miss, from anywhere
_RELEVANT = 1.2  # maximum ranges
_FAINT = 2.5  # times the reach of a signal that fades
_UNIT_DISC = np.pad(  # (n, 3) places in a unit disc on the ground
    (circle(8)[:-1, None] * np.linspace(0, 1, 4)[:, None]).reshape(-1, 2), ((0, 0), (0, 1))
)


def gated_update(
    particle_filter: ParticleFilter, belief: Belief, readings: Readings, rng: np.random.Generator
) -> Belief:
    """Update the belief. Its audit holds a CUSUM of the surprises, and a high one restarts it."""
    model, audit = particle_filter.model, belief.audit
    readings = readings[_each(model, readings, partial(_is_relevant, belief))]
    if not len(readings):
        return belief
    offered = particle_filter.likelihood(belief, readings)
    fits = offered.log(belief.particles)
    surprises = _surprises(model, belief, offered, fits)
    gained = min(surprises.clip(max=_MOST_PER_STEP).sum(), _MOST_PER_STEP)
    possible = surprises < _IMPOSSIBLE
    if (surprise := max(0.0, audit.surprise + gained)) > _RESTART:
        fresh = replace(replace(particle_filter, prior=None).start(rng), time=belief.time)
        audit = replace(audit, surprise=0.0, restarts=audit.restarts + 1)
        offered = particle_filter.likelihood(fresh, readings)
        belief = particle_filter.update(fresh, offered, rng)
    else:
        audit = replace(audit, surprise=surprise, rejected=audit.rejected + int((~possible).sum()))
        if possible.all():
            belief = particle_filter.update(belief, offered, rng, fits)
        elif possible.any():
            likelihood = particle_filter.likelihood(belief, readings[possible])
            belief = particle_filter.update(belief, likelihood, rng)
    # In a search most readings are misses, and only an unlikely one says anything of the model.
    telling = readings.heard | (surprises > _MOST_PER_STEP)
    scores = None if model.space.is_still else offered.scores(scoring_samples(belief))[telling]
    return replace(belief, audit=with_readings(audit, readings[telling], scores))


def _surprises(
    model: MeasurementModel, belief: Belief, likelihood: Likelihood, fits: Array
) -> Array:
    readings = likelihood.readings
    anywhere = _each(model, readings, partial(_log_chance_anywhere, model.space))
    surprises = anywhere - _log_chance(belief, fits)
    if surprises.max() > _SECOND_LOOK:  # the particles may just be sparse relative to the noise
        smoothed = _each(model, readings, partial(_smoothed_log_likelihood, belief))
        surprises = np.minimum(surprises, anywhere - _log_chance(belief, smoothed))
    return surprises


def _each(
    model: MeasurementModel, readings: Readings, rows_for: Callable[[Sensor, Readings], Array]
) -> Array:
    return model.by_sensor(readings, lambda sensor, own: rows_for(sensor, readings[own]))


def _is_relevant(belief: Belief, sensor: Sensor, readings: Readings) -> Array:
    """Return which readings are informative: all but misses far from every particle."""
    return readings.heard | is_within_sensor_range(belief, sensor, readings)


def is_within_sensor_range(belief: Belief, sensor: Sensor, readings: Readings) -> Array:
    """Return which readings were made within sensor range of the particles' bounding box."""
    if sensor.reach is None:
        return np.ones(len(readings), bool)
    low, high = np.transpose([(axis.min(), axis.max()) for axis in belief.particles.T[:2]])
    places = readings.positions[:, :2]
    outside = np.linalg.norm(places - places.clip(low, high), axis=1)
    return outside < farthest_heard(sensor)


def farthest_heard(sensor: Sensor) -> float:
    """Return a generous bound on the distance of a detection, in metres."""
    return min(_RELEVANT * (sensor.max_range or np.inf), _FAINT * (sensor.longest_reach or np.inf))


def _log_chance_anywhere(space: StateSpace, sensor: Sensor, readings: Readings) -> Array:
    """Return log p(z | the target could be anywhere), uniform over the readings that it could give.

    Hits and misses must add up to one, or the surprise would climb under a right model.
    """
    sides, position = space.area.high - space.area.low, readings.positions[:1]
    reach = min(sensor.reach or np.inf, float(np.linalg.norm(sides)))
    heard = sensor.detection_probability * min(1, np.pi * reach**2 / sides.prod())
    if sensor.noise.can_miss:
        heard = min(max(heard, _RAREST), 1 - _SOME_MISSES)
    possible = sensor.expect(
        position, [*position[0, :2], space.height_at(*position[0, :2])] + reach * _UNIT_DISC
    ).values
    span = min(np.ptp(possible) + 6 * sensor.sigma, sensor.noise.period or np.inf)
    hit, miss = math.log(heard / span), math.log(max(1 - heard, _SOME_MISSES))
    if not (false := sensor.false_alarm_probability):
        return np.where(readings.heard, hit, miss)
    logs = np.where(readings.heard, hit, miss) + math.log1p(-false)
    as_false_alarms = sensor.noise.log_without_target(readings.values)
    return np.where(
        readings.heard & sensor.noise.can_miss, np.logaddexp(logs, as_false_alarms), logs
    )


def _smoothed_log_likelihood(belief: Belief, sensor: Sensor, readings: Readings) -> Array:
    cloud = belief.cloud
    prediction = sensor.expect(readings.poses, cloud.places, cloud.unknowns)
    offsets = sensor.noise.wrapped(prediction.values - prediction.values[:, :1])
    offsets -= (offsets @ cloud.weights)[:, None]
    gap = _PARTICLE_GAP * np.sqrt(np.square(offsets) @ cloud.weights).max()
    return sensor.noise.blurred(gap).log_likelihood(readings.values[:, None], prediction)


def _log_chance(belief: Belief, fits: Array) -> Array:
    """Return each reading's log of sum(weight * likelihood). The floors keep float32 quick."""
    return np.log(np.exp(np.maximum(fits, -60)) @ belief.weights.astype(fits.dtype).clip(1e-11))
