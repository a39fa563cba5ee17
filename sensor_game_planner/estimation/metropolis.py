"""Metropolis moves, which diversify resampled particles without changing their distribution."""

from collections.abc import Callable

import numpy as np

from sensor_game_planner.arrays import Array

_WANTED_MOVES = 1.2  # accepted moves per particle
_MAX_SWEEPS = 8
_WANTED_RATE = 0.3  # of acceptance, towards which the steps' size is adapted
_JITTER = 3e-6  # separates identical particles
_TURNING_SHARE = 0.25
_NEARLY_GAUSSIAN = 0.6  # nats: the scatter of the log density about the Gaussian's
_WIDER = 1.08  # than the cloud, so that its tails are proposed too
_ENOUGH_RENEWED = 0.7  # of the particles


def rejuvenate(
    states: Array,
    terms: Array,
    log_terms: Callable[[Array], Array],
    exponent: float,
    pivot: Array,
    rng: np.random.Generator,
) -> tuple[Array, Array]:
    """Move equally weighted `states` under the density exp(prior + `exponent` * likelihood).

    `log_terms` gives the two logs as a (2, M) array, and `terms` is its value at the (M, D) states.
    A cloud that is nearly Gaussian is drawn afresh. Otherwise proposals are symmetric: differential
    evolution, or a turn about `pivot`, where a sensor was.
    """
    states, terms, renewed = _independence_sweep(states, terms, log_terms, exponent, rng)
    if renewed > _ENOUGH_RENEWED:
        return states, terms
    count, scale, moved = len(states), 0.5, renewed
    for _ in range(_MAX_SWEEPS):
        # Differences between particles have the cloud's shape, whatever that is.
        uniforms = rng.random((5, count))
        sizes = scale * np.exp(3 * uniforms[0] - 1.5)
        first, second = (count * uniforms[1:3]).astype(np.intp)
        steps = (
            states.take(first, 0)
            - states.take(second, 0)
            + _JITTER * (rng.random(states.shape) - 0.5)
        )
        proposals = states + sizes[:, None] * steps
        # Range posteriors are rings and arcs, which only a rotation about the sensor explores quickly.
        turning = uniforms[3] < _TURNING_SHARE
        turners = np.flatnonzero(turning)
        angles = rng.standard_normal(len(turners)) * np.exp(5 * uniforms[4, turners] - 4)
        proposals[turners] = _turned(states.take(turners, 0), pivot, angles)

        proposed = log_terms(proposals)
        gain = proposed[0] - terms[0] + exponent * (proposed[1] - terms[1])
        accepted = gain > -rng.standard_exponential(count)
        states = np.where(accepted[:, None], proposals, states)
        terms = np.where(accepted, proposed, terms)

        rate = np.count_nonzero(accepted & ~turning) / count
        scale *= np.exp(4 * (rate - _WANTED_RATE))
        moved += rate
        if moved >= _WANTED_MOVES:
            break
    return states, terms


def _independence_sweep(
    states: Array,
    terms: Array,
    log_terms: Callable[[Array], Array],
    exponent: float,
    rng: np.random.Generator,
) -> tuple[Array, Array, float]:
    """One independence sweep from the cloud's own Gaussian q, if that fits. Also return the share accepted.

    A draw y replaces x with probability min(1, p(y) q(x) / (p(x) q(y))). It forgets x wholly, which
    takes a random walk many sweeps.
    """
    mean = np.ones(len(states)) @ states / len(states)
    offsets = (states - mean).T
    variances, axes = np.linalg.eigh(offsets @ offsets.T / len(states))
    logs = terms[0] + exponent * terms[1]
    if not variances[0] > 1e-12 * variances[-1] or not np.isfinite(logs).all():
        return states, terms, 0.0
    squares = np.square((axes / np.sqrt(variances)).T @ offsets).sum(axis=0)
    if (logs + squares / 2).std() > _NEARLY_GAUSSIAN:
        return states, terms, 0.0
    normals = rng.standard_normal(offsets.shape)
    proposals = mean + normals.T @ (_WIDER * np.sqrt(variances) * axes).T
    proposed = log_terms(proposals)
    gain = (
        proposed[0]
        + exponent * proposed[1]
        - logs
        + (np.square(normals).sum(axis=0) - squares / _WIDER**2) / 2
    )
    accepted = gain > -rng.standard_exponential(len(states))
    return (
        np.where(accepted[:, None], proposals, states),
        np.where(accepted, proposed, terms),
        accepted.mean(),
    )


def _turned(states: Array, pivot: Array, angles: Array) -> Array:
    arms = ((states[:, 0] - pivot[0]) + 1j * (states[:, 1] - pivot[1])) * np.exp(1j * angles)
    return np.column_stack([pivot[0] + arms.real, pivot[1] + arms.imag, states[:, 2:]])
