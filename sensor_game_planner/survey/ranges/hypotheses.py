"""Weighing what the radios may be doing: reading true, to a scale, with an offset, or each with its own.

A calibration trades against the beacons' distance, so fitting one that is not there costs accuracy, and
leaving out one that is there is confidently wrong. Each hypothesis is fitted, and weighed by its evidence
in Laplace's approximation.
"""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from sensor_game_planner.arrays import Array
from sensor_game_planner.survey.log import VALUE
from sensor_game_planner.survey.ranges import adjustment
from sensor_game_planner.survey.ranges.adjustment import CalibrationPrior, Fit, adjust

USUAL = CalibrationPrior(scale=0.05, offset=0.3)
_BIAS = 0.3  # metres
# Prior chances. "Any" is an offset as large as the ranges themselves.
_SCALES = {0.0: 0.5, USUAL.scale: 0.5}
_NONE, _SMALL, _ANY = 0.6, 0.39, 0.01
_NO_BIASES, _SMALL_BIASES, _ANY_BIASES = 0.8, 0.199, 0.001
_UNSEEN_BIAS = 1.0  # noise deviations: what each beacon may have, though no fit shows it
_UNSEEN_SHIFT = 0.4  # likewise: an error that varies with direction looks just like a shift
_ROUNDS = 15
_NEGLIGIBLE = 1e-3


class Calibrated(NamedTuple):
    """The mixture over the hypotheses."""

    fit: Fit  # its mean
    covariance: Array  # of the unknowns
    likeliest: tuple[Fit, CalibrationPrior]


def weigh(starts: Sequence[Fit], logs: Sequence[Array], least_sigma: float) -> Calibrated:
    """`starts` are fits that may lie in different basins; the first has the usual calibration."""
    size = float(np.median(np.abs(np.concatenate(logs)[:, VALUE]))) + 10 * _BIAS
    offsets = {0.0: _NONE, USUAL.offset: _SMALL, size: _ANY}
    biases = {0.0: _NO_BIASES, _BIAS: _SMALL_BIASES, size: _ANY_BIASES} if logs[1:] else {0.0: 1.0}
    closest = min(starts, key=lambda start: start.sigma)
    counts = [adjustment.independent_readings(closest, b, rows) for b, rows in enumerate(logs)]
    fits, scores = [], []
    for hypothesis in itertools.product(_SCALES.items(), offsets.items(), biases.items()):
        deviations, chances = zip(*hypothesis, strict=True)
        prior = CalibrationPrior(*deviations)
        if prior.bias == size and prior.offset:
            continue
        tries = starts if size in deviations else starts[:1]
        tried = [
            adjust(_within(prior, start), logs, prior, _ROUNDS, counts, least_sigma)
            for start in tries
        ]
        evidence = [_log_evidence(fit, logs, counts, prior) for fit in tried]
        fits.append((tried[int(np.argmax(evidence))], prior))
        scores.append(max(evidence) + np.log(chances).sum())
    weights = softmax(scores)
    best = fits[int(weights.argmax())]
    kept = [
        (weight, *each) for weight, each in zip(weights, fits, strict=True) if weight > _NEGLIGIBLE
    ]
    total = sum(weight for weight, _, _ in kept)
    mean = np.sum([weight * fit.unknowns for weight, fit, _ in kept], axis=0) / total
    covariance = np.zeros((len(mean), len(mean)))
    for weight, fit, prior in kept:
        widened = prior._replace(bias=np.hypot(prior.bias, _UNSEEN_BIAS * fit.sigma))
        own = adjustment.covariance(fit, logs, counts, widened)
        covariance += weight / total * (own + np.outer(fit.unknowns - mean, fit.unknowns - mean))
    shifts = np.arange(best[0].positions.size)
    covariance[shifts, shifts] += (_UNSEEN_SHIFT * best[0].sigma) ** 2
    return Calibrated(best[0].moved(mean - best[0].unknowns), covariance, best)


def _within(prior: CalibrationPrior, fit: Fit) -> Fit:
    """Return the fit with only as much calibration as the hypothesis has."""
    scale, totals = fit.calibration[0], fit.calibration[1] + fit.calibration[2:]
    offset = float(np.median(totals)) if prior.offset else 0.0
    calibration = [scale if prior.scale else 1.0, offset, *(totals - offset) * bool(prior.bias)]
    return Fit(fit.positions, np.array(calibration), fit.sigma)


def _log_evidence(
    fit: Fit, logs: Sequence[Array], counts: Sequence[float], prior: CalibrationPrior
) -> float:
    curvature = np.linalg.slogdet(adjustment.normal_equations(fit, logs, counts, prior)[0])[1]
    volume = curvature / 2 + np.log(prior.deviations(len(logs))).sum()
    return -fit.loss(logs, counts) - sum(counts) * np.log(fit.sigma) - fit.penalty(prior) - volume
