"""Do the readings agree with the errors that were assumed?

At a state drawn from a correct posterior, the readings' scores are independent standard normals.
Two chi-square tests ask whether they are: one of the scores, and one of the sums over runs of each
UAV's, which an error that persists inflates sooner.
"""

from dataclasses import replace
from enum import Enum

import numpy as np
from scipy.special import chdtrc

from sensor_game_planner.arrays import Array
from sensor_game_planner.estimation.belief import Audit, Belief
from sensor_game_planner.estimation.likelihood import Independent, Likelihood, conditioned
from sensor_game_planner.estimation.measurement import MeasurementModel
from sensor_game_planner.estimation.readings import Readings

_FALSE_ALARM = (
    1e-3  # per test; the tests of successive steps overlap, so a flight's is not far more
)
_MOST_READINGS, _MOST_STEPS = 200, 40  # that are tested
_SAMPLES = 8
_WORST_SCORE = 4.0  # so that one wild reading among many, which is left out anyway, is no alarm
_RUN = 6  # readings
_SURPRISED = 7.0  # nats; more than any single step can add
_PERSISTENT = 0.25  # the correlation of successive scores, from which an error seems to persist


class Finding(Enum):
    """What the test of a belief's residuals shows."""

    CONSISTENT = 'consistent'
    SCATTERED = 'scattered'  # wider than the assumed noise
    PERSISTENT = 'persistent'  # wider, and alike from one reading to the next


def noted(audit: Audit, readings: Readings, scores: Array | None) -> Audit:
    """Keep readings for later tests. A moving target's come with their (n, S) scores."""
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


def check_residuals(model: MeasurementModel, belief: Belief) -> Finding:
    readings, scores = belief.audit.readings, belief.audit.scores
    if not len(readings):
        return Finding.SCATTERED if belief.audit.surprise > _SURPRISED else Finding.CONSISTENT
    if belief.space.is_still:  # so old readings can be held against what is known now
        likelihood: Likelihood = Independent(model, readings)
        if model.is_correlated:
            likelihood = conditioned(model, readings, belief.samples, belief.time or 0)
        scores = _moments(likelihood.scores(scoring_samples(belief)))
    by_uav = np.argsort(readings.uavs, kind='stable')
    uavs, means = readings.uavs[by_uav], scores[by_uav, 0]
    starts = np.flatnonzero((np.arange(len(uavs)) - np.searchsorted(uavs, uavs)) % _RUN == 0)
    runs = np.square(np.add.reduceat(means, starts)) / np.diff(starts, append=len(uavs))
    runs = runs.clip(max=_WORST_SCORE**2)
    chances = chdtrc([len(scores), len(runs)], [scores[:, 1].sum(), runs.sum()])
    if chances.min() > _FALSE_ALARM and belief.audit.surprise <= _SURPRISED:
        return Finding.CONSISTENT
    pairs = uavs[1:] == uavs[:-1]
    lagged = means[1:][pairs] @ means[:-1][pairs]
    persists = lagged >= _PERSISTENT * means[1:][pairs] @ means[1:][pairs]
    return Finding.PERSISTENT if persists else Finding.SCATTERED


def _moments(scores: Array) -> Array:
    """Return (n, 2): the mean and the mean square over the samples."""
    scores = scores.clip(-_WORST_SCORE, _WORST_SCORE)
    return np.column_stack([scores.sum(axis=1), np.square(scores).sum(axis=1)]) / scores.shape[1]
