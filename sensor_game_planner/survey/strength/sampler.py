"""Sampling a posterior that may have ridges and several peaks, by tempered sequential Monte Carlo."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from sensor_game_planner.arrays import Array

Density: TypeAlias = Callable[[Array], Array]  # its logarithm, for (parameters, count) samples
_FROM_PRIOR, _WIDENING = 0.25, 1.3
_MOVES = 8  # Metropolis steps at each temperature
_MOST_TEMPERATURES = 60
_EFFECTIVE_SHARE = 0.5  # the effective share of the samples after each rise in temperature
_SHORTEST, _LONGEST = 0.04, 1.2  # times the difference of two samples; 1 jumps between peaks


class Posterior(NamedTuple):
    """Samples of equal weight."""

    samples: Array  # (parameters, count)
    best: Array  # (parameters, 1): the likeliest of them
    log_evidence: float


def sample_posterior(
    draws: Array,
    log_prior: Density,
    log_likelihood: Density,
    earlier: Array | None,
    rng: np.random.Generator,
) -> Posterior:
    """Start from (parameters, count) draws of the prior, whose density must be normalised.

    A narrow peak is easily lost on the way from the prior. So, given `earlier` samples of a like
    posterior, most of the start is drawn from a widened Gaussian round those instead.
    """
    if earlier is None:
        return _tempered(draws, log_prior, log_likelihood, rng)
    size, mean = len(draws), earlier.mean(axis=1, keepdims=True)
    root = _WIDENING * np.linalg.cholesky(np.cov(earlier) + 1e-9 * np.eye(size))
    inverse = np.linalg.inv(root)
    constant = np.log(1 - _FROM_PRIOR) - np.log(np.diag(root) * np.sqrt(2 * np.pi)).sum()

    def log_start(samples: Array) -> Array:
        near = constant - np.square(inverse @ (samples - mean)).sum(axis=0) / 2
        return np.logaddexp(near, np.log(_FROM_PRIOR) + log_prior(samples))

    is_kept = rng.random(draws.shape[1]) < _FROM_PRIOR
    return _tempered(
        np.where(is_kept, draws, mean + root @ rng.normal(size=draws.shape)),
        log_start,
        lambda samples: log_prior(samples) + log_likelihood(samples) - log_start(samples),
        rng,
    )


def _tempered(
    samples: Array, log_prior: Density, log_likelihood: Density, rng: np.random.Generator
) -> Posterior:
    """Take samples of the prior through prior x likelihood^t, for t from 0 to 1.

    A move adds a multiple of the difference of two other samples, so it follows the posterior's shape.
    """
    count, left, log_evidence = samples.shape[1], 1.0, 0.0
    priors, likelihoods = log_prior(samples), log_likelihood(samples)
    for stage in range(_MOST_TEMPERATURES, 0, -1):
        rise = _temperature_step(likelihoods, left) if stage > 1 else left
        left -= rise
        weights = np.exp(rise * (likelihoods - likelihoods.max()))
        log_evidence += rise * likelihoods.max() + np.log(weights.mean())
        marks = (np.arange(count) + rng.random()) / count * weights.sum()
        chosen = np.searchsorted(weights.cumsum(), marks).clip(max=count - 1)
        samples, priors, likelihoods = samples[:, chosen], priors[chosen], likelihoods[chosen]
        for _ in range(_MOVES * (1 if left else 3)):
            apart = samples[:, rng.permutation(count)] - samples[:, rng.permutation(count)]
            moved = samples + _SHORTEST * (_LONGEST / _SHORTEST) ** rng.random(count) * apart
            new_priors, new_likelihoods = log_prior(moved), log_likelihood(moved)
            gain = new_priors - priors + (1 - left) * (new_likelihoods - likelihoods)
            is_taken = gain > -rng.exponential(size=count)
            samples = np.where(is_taken, moved, samples)
            priors = np.where(is_taken, new_priors, priors)
            likelihoods = np.where(is_taken, new_likelihoods, likelihoods)
        if not left:
            break
    return Posterior(samples, samples[:, [np.argmax(priors + likelihoods)]], float(log_evidence))


def _temperature_step(likelihoods: Array, most: float) -> float:
    """Return the largest rise in temperature that keeps enough of the samples."""
    rises = most * 0.8 ** np.arange(50)
    weights = np.exp(np.maximum(rises[:, None] * (likelihoods - likelihoods.max()), -50))
    is_gentle = weights.mean(axis=1) ** 2 >= _EFFECTIVE_SHARE * np.square(weights).mean(axis=1)
    return float(rises[is_gentle.argmax() if is_gentle.any() else -1])
