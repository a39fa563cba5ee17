"""Track confirmation: telling a target from false alarms.

The filter assumes that its target exists, so it would converge on false alarms alone. It is given
no detection (hit) until two sequential likelihood ratio tests have passed:

1. One UAV's hits come much more often than false alarms do. That *burst* starts a candidate belief
   within the UAV's sensor range.
2. The readings after the burst are exp(`_CONFIRMED`) times likelier under the candidate than with no
   target. With no target, that has a chance of at most exp(-`_CONFIRMED`), by Ville's inequality.

Hits that are too far from a confirmed belief go through the same tests, and may replace it.
"""

import math
from dataclasses import replace

import numpy as np
from scipy.special import logsumexp
from shapely import geometry

from sensor_game_planner.estimation.belief import Audit, Belief, Presence
from sensor_game_planner.estimation.density import Box, Density
from sensor_game_planner.estimation.filter import ParticleFilter
from sensor_game_planner.estimation.gating import (
    farthest_heard,
    gated_update,
    is_within_sensor_range,
)
from sensor_game_planner.estimation.grid import Within
from sensor_game_planner.estimation.measurement import MeasurementModel
from sensor_game_planner.estimation.readings import Readings
from sensor_game_planner.sensors.sensor import Sensor

_BURST, _CONFIRMED, _REFUTED = 8.0, 10.0, -6.0  # nats
_EDGE_DETECTION_RATE = 0.4  # the fraction of pulses detected at the edge of range
_MOSTLY, _SOME = 0.5, 0.02  # shares of a belief, and of a prior, within sensor range
_LONGEST_BURST = 60  # readings
_NO_FALSE_ALARMS = 1e-9


def confirmed_update(
    particle_filter: ParticleFilter, belief: Belief, readings: Readings, rng: np.random.Generator
) -> Belief:
    """Like `gated_update`, but detections update the belief only once the track is confirmed."""
    model, presence = particle_filter.model, belief.audit.presence or Presence()
    if not model.has_false_alarms or not len(readings):
        return gated_update(particle_filter, belief, readings, rng)
    is_claimed = presence.is_confirmed & _are_near(model, belief, readings)
    counted, heard = readings[is_claimed | ~readings.heard], belief.audit.heard
    updated = gated_update(particle_filter, belief, counted, rng)
    if updated.audit.restarts > belief.audit.restarts:
        presence = Presence()
    elif is_claimed.any():
        gained = _evidence(particle_filter, belief, readings[is_claimed])
        evidence = min(max(presence.evidence + gained, -_CONFIRMED), _CONFIRMED)
        presence = replace(presence, evidence=evidence)
        if gained > 0 and evidence > _CONFIRMED / 2:  # a tag that has stopped must stay silent
            heard += int(counted.heard.sum())
    presence = _with_candidate(particle_filter, presence, readings[~is_claimed], updated, rng)
    audit = replace(updated.audit, heard=heard, presence=presence)
    if presence.candidate and presence.candidate_evidence >= _CONFIRMED:
        return _promoted(presence.candidate, audit, presence.is_confirmed)
    return replace(updated, audit=audit)


def _promoted(candidate: Belief, audit: Audit, is_replacement: bool) -> Belief:
    own = replace(
        candidate.audit,
        heard=audit.heard + candidate.audit.heard,
        rejected=audit.rejected,
        restarts=audit.restarts + is_replacement,
        has_stated_errors=audit.has_stated_errors,
        presence=Presence(True, _CONFIRMED),
    )
    return replace(candidate, audit=own)


def _with_candidate(
    particle_filter: ParticleFilter,
    presence: Presence,
    readings: Readings,
    main: Belief,
    rng: np.random.Generator,
) -> Presence:
    """Run both tests on readings that the `main` belief does not account for."""
    model, candidate, evidence = (
        particle_filter.model,
        presence.candidate,
        presence.candidate_evidence,
    )
    if candidate:
        candidate = particle_filter.predict(candidate, rng, 1, main.time)
        if len(near := readings[_are_near(model, candidate, readings)]):
            evidence += _evidence(particle_filter, candidate, near)
            candidate = gated_update(particle_filter, candidate, near, rng)
        if evidence < _REFUTED or candidate.audit.restarts:
            candidate = None
    bursts = dict(presence.bursts)
    for uav in np.unique(readings.uavs).tolist():
        own = readings[readings.uavs == uav]
        sensor = next(model.groups(own))[0]
        excess, burst = _extended(sensor, *bursts.pop(uav, (0.0, Readings())), own)
        if 0 < excess < _BURST:
            bursts[uav] = excess, burst
        elif excess and not (
            candidate and evidence > 0 and _are_near(model, candidate, burst).all()
        ):
            candidate, evidence = _started(particle_filter, sensor, burst, main, rng), 0.0
    return replace(presence, bursts=bursts, candidate=candidate, candidate_evidence=evidence)


def _extended(
    sensor: Sensor, excess: float, burst: Readings, new: Readings
) -> tuple[float, Readings]:
    """Add to a CUSUM of log p(hit or miss | a target at the edge of range) / p(the same | none)."""
    false = max(sensor.false_alarm_probability, _NO_FALSE_ALARMS)
    either = false + (1 - false) * _EDGE_DETECTION_RATE * sensor.detection_probability
    hit, miss = math.log(either / false), math.log((1 - either) / (1 - false))
    for is_heard in new.heard.tolist():
        excess = max(excess + (hit if is_heard else miss), 0.0)
    return excess, (burst + new)[-_LONGEST_BURST:]


def _started(
    particle_filter: ParticleFilter,
    sensor: Sensor,
    burst: Readings,
    main: Belief,
    rng: np.random.Generator,
) -> Belief:
    """Start a candidate belief within sensor range of the burst.

    A wide search's particles are too sparse to tell precise readings from false alarms, so new ones
    are drawn, unless most of the `main` belief is already there.
    """
    area, places, reach = particle_filter.space.area, burst.positions[:, :2], farthest_heard(sensor)
    low, high = (places.min(axis=0) - reach).clip(area.low, area.high), places.max(axis=0) + reach
    in_range = Box(low, high.clip(low + 1e-3, area.high + 1e-3))
    if main.weights @ np.exp(in_range.log_density(main.particles[:, :2])) > _MOSTLY:
        return gated_update(particle_filter, replace(main, audit=Audit()), burst[burst.heard], rng)
    prior: Density = in_range
    for wider in (particle_filter.space.anywhere, particle_filter.prior):
        if wider and np.exp(in_range.log_density(wider.sample(1000, rng))).mean() > _SOME:
            prior = Within(wider, geometry.box(*in_range.low, *in_range.high))
    fresh = replace(particle_filter, prior=prior).start(rng)
    return gated_update(particle_filter, replace(fresh, time=main.time), burst, rng)


def _are_near(model: MeasurementModel, belief: Belief, readings: Readings) -> np.ndarray:
    return model.by_sensor(
        readings, lambda s, own: is_within_sensor_range(belief, s, readings[own])
    )


def _evidence(particle_filter: ParticleFilter, belief: Belief, readings: Readings) -> float:
    """Return log p(readings | the belief) - log p(readings | no target)."""
    fits = (
        particle_filter.likelihood(belief, readings).log(belief.particles).sum(axis=0, dtype=float)
    )
    absent = particle_filter.model.log_without_target(readings).sum()
    return float(logsumexp(fits, b=belief.weights) - absent)
