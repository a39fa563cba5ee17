"""Consistency tests of the residuals against the assumed error model.

At a state drawn from a correct posterior, the readings' scores are independent standard normals.
Two chi-square tests ask whether they are: one of the scores, and one of the sums over runs of each
UAV's, which an error that persists inflates sooner. A third test is of the height alone.
"""

from dataclasses import replace
from enum import Enum
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from sensor_game_planner.arrays import Array
from sensor_game_planner.estimation.belief import Audit, Belief
from sensor_game_planner.estimation.conditioned import conditioned
from sensor_game_planner.estimation.height_check import check_height
from sensor_game_planner.estimation.likelihood import Independent, Likelihood
from sensor_game_planner.estimation.measurement import MeasurementModel
from sensor_game_planner.estimation.readings import Readings

_FALSE_ALARM = 3e-4  # per test and step, which makes about 1% for a flight
_MOST_READINGS, _MOST_STEPS = 200, 40  # that are tested
_SAMPLES = 8
_WORST_SCORE = 4.0  # so that one wild reading among many, which is left out anyway, is no alarm
_RUN = 6  # readings
_SURPRISED = 7.0  # nats; more than any single step can add
_PERSISTENT = 0.25  # the correlation of successive scores, from which an error seems to persist


class Finding(Enum):
    """The outcome of the residual tests."""

    CONSISTENT = 'consistent'
    SCATTERED = 'scattered'  # wider than the assumed noise
    PERSISTENT = 'persistent'  # wider, and alike from one reading to the next


class Verdict(NamedTuple):
    """A finding, and the two shifts of a `HeightCheck` if the readings are consistent."""

    finding: Finding
    hidden_shift: float = 0.0
    height_risk: float = 0.0


def with_readings(audit: Audit, readings: Readings, scores: Array | None) -> Audit:
    """Return the audit with these readings added. A moving target's come with their (n, S) scores."""
    if not len(readings):
        return audit
    kept = audit.readings + readings
    recent = int(np.searchsorted(kept.steps, kept.steps[-1] - _MOST_STEPS))
    first = max(len(kept) - _MOST_READINGS, recent)
    frozen = audit.scores if scores is None else np.vstack([audit.scores, _moments(scores)])[first:]
    heard = audit.heard + int(readings.heard.sum())
    return replace(audit, readings=kept[first:], scores=frozen, heard=heard)


def scoring_samples(belief: Belief) -> Array:
    return belief.samples[:: len(belief.samples) // _SAMPLES]


def check_residuals(model: MeasurementModel, belief: Belief) -> Verdict:
    readings, scores = belief.audit.readings, belief.audit.scores
    is_surprised = belief.audit.surprise > _SURPRISED
    if not len(readings):
        return Verdict(Finding.PERSISTENT if is_surprised else Finding.CONSISTENT)
    likelihood: Likelihood
    if belief.space.is_still:  # so old readings can be tested against the current belief
        likelihood = Independent(model, readings)
        if model.is_correlated:
            likelihood = conditioned(model, readings, belief.samples, belief.time or 0)
        scores = _moments(likelihood.scores(scoring_samples(belief)))
        height = check_height(model, belief, likelihood, scores[:, 0])
    else:  # the last step's readings show what a wrong height would do, but are too few to test it
        likelihood = Independent(model, readings[readings.steps == readings.steps[-1]])
        height = check_height(model, belief, likelihood, np.zeros(len(likelihood.readings)))

    by_uav = np.argsort(readings.uavs, kind='stable')
    uavs, means = readings.uavs[by_uav], scores[by_uav, 0]
    starts = np.flatnonzero((np.arange(len(uavs)) - np.searchsorted(uavs, uavs)) % _RUN == 0)
    runs = np.square(np.add.reduceat(means, starts)) / np.add.reduceat(np.ones(len(uavs)), starts)
    sums = scores[:, 1].sum(), np.minimum(runs, _WORST_SCORE**2).sum()
    chance = chdtrc([len(scores), len(runs)], sums).min()
    if min(chance, height.chance) > _FALSE_ALARM and not is_surprised:
        return Verdict(Finding.CONSISTENT, height.hidden_shift, height.risk)
    pairs = uavs[1:] == uavs[:-1]
    later, earlier = means[1:][pairs], means[:-1][pairs]
    persists = height.chance < chance or later @ earlier >= _PERSISTENT * later @ later
    return Verdict(Finding.PERSISTENT if persists else Finding.SCATTERED)


def _moments(scores: Array) -> Array:
    """Return (n, 2): the mean and the mean square over the samples."""
    scores = scores.clip(-_WORST_SCORE, _WORST_SCORE)
    return np.column_stack([scores.sum(axis=1), np.square(scores).sum(axis=1)]) / scores.shape[1]
