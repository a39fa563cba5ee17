"""Metropolis moves, which spread resampled particles out again without changing their law."""

from collections.abc import Callable

import numpy as np

from sensor_game_planner.arrays import Array

_WANTED_MOVES = 1.2  # accepted moves per particle
_MAX_SWEEPS = 8
_WANTED_RATE = 0.3  # of acceptance, towards which the steps' size is adapted
_TURNING_SHARE = 0.25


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
    Proposals are symmetric: differential evolution, or a turn about `pivot`, where a sensor was.
    """
    count, scale, moved = len(states), 0.5, 0.0
    for _ in range(_MAX_SWEEPS):
        # Differences between particles have the cloud's shape, whatever that is.
        sizes = scale * np.exp(rng.uniform(-1.5, 1.5, count))
        steps = states.take(rng.permutation(count), 0) - states.take(rng.permutation(count), 0)
        proposals = states + sizes[:, None] * (steps + 1e-6 * rng.standard_normal(states.shape))
        # Ranges leave rings and arcs, along which only a turn about the sensor travels far.
        turning = rng.random(count) < _TURNING_SHARE
        turners = np.flatnonzero(turning)
        angles = rng.standard_normal(len(turners)) * np.exp(rng.uniform(-4, 1, len(turners)))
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


def _turned(states: Array, pivot: Array, angles: Array) -> Array:
    arms = ((states[:, 0] - pivot[0]) + 1j * (states[:, 1] - pivot[1])) * np.exp(1j * angles)
    return np.column_stack([pivot[0] + arms.real, pivot[1] + arms.imag, states[:, 2:]])
