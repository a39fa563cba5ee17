"""A resample-move particle filter with tempered updates.

Resampling alone collapses on a target that stands still, so particles are also moved. That needs
the posterior density: a summary of old readings, times the likelihood of a window of recent ones.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.estimation.belief import Belief, relative_weights
from sensor_game_planner.estimation.density import (
    Density,
    WithNormals,
    effective_count,
    fit_mixture,
)
from sensor_game_planner.estimation.measurement import MeasurementModel
from sensor_game_planner.estimation.metropolis import rejuvenate
from sensor_game_planner.estimation.readings import Readings
from sensor_game_planner.estimation.resampling import systematic
from sensor_game_planner.estimation.state import StateSpace

WINDOW = 96  # readings
_SEARCH_WINDOW = 600  # while all of them heard nothing
_SEARCH_DETAIL = 1 / 6  # of a sensor's reach: how far a target may wander before a search is stale
_HEALTHY_SHARE = 0.5  # of the particles, that must stay effective
_MAX_TEMPERING_STAGES = 60
_BISECTIONS, _LOG_SMALLEST_RISE = 9, -40.0


@dataclass(frozen=True)
class ParticleFilter:
    """Turns a belief about one target into the next. It keeps nothing, so it can be rewound."""

    model: MeasurementModel
    count: int
    prior: Density | None = None  # over the area; None is uniform
    wander: float = 0.0

    @property
    def space(self) -> StateSpace:
        return self.model.space

    def start(self, rng: np.random.Generator, summary: Density | None = None) -> Belief:
        space = self.space
        prior = summary or WithNormals(self.prior or space.area, space.axes, len(space.unknowns))
        particles = space.support.reflect(prior.sample(self.count, rng))
        return Belief(space, particles, np.zeros(self.count), prior)

    def predict(self, belief: Belief, rng: np.random.Generator) -> Belief:
        """Let the target walk a step. Old readings then no longer describe where it is."""
        if not self.wander:
            return belief
        particles, axes = belief.particles.copy(), self.space.axes
        particles[:, :axes] = self.space.area.reflect(rng.normal(particles[:, :axes], self.wander))
        wandered = math.hypot(belief.wandered, self.wander)
        # Where a search has been is detail that a mixture would blur, so it is kept while it holds.
        detail = min(belief.spread, *(sensor.reach or 0 for sensor in self.model.sensors))
        if not belief.window.heard.any() and wandered < _SEARCH_DETAIL * detail:
            return replace(belief, particles=particles, wandered=wandered)
        return replace(belief, particles=particles, summary=None, window=Readings(), wandered=0.0)

    def update(
        self,
        belief: Belief,
        readings: Readings,
        rng: np.random.Generator,
        fits: Array | None = None,
    ) -> Belief:
        """`fits` is the readings' (n, M) log likelihood, if the caller already has it."""
        if not len(readings):
            return belief
        if fits is None:
            fits = self.model.log_likelihood(belief.particles, readings)
        log_weights = belief.log_weights + fits.sum(axis=0, dtype=float)
        if self._is_healthy(log_weights):
            belief = replace(belief, log_weights=log_weights - log_weights.max())
        else:
            belief = self._temper(belief, readings, rng)
        window = belief.window + readings
        longest = WINDOW if window.heard.any() else _SEARCH_WINDOW
        if belief.summary is None or len(window) > longest:
            return replace(belief, summary=None, window=Readings())
        return replace(belief, window=window)

    def _temper(self, belief: Belief, readings: Readings, rng: np.random.Generator) -> Belief:
        """Pass through prior * likelihood^exponent, raising the exponent from 0 to 1.

        Each rise is the largest that the particles can bear; then they are resampled and moved.
        """
        summary = belief.summary or fit_mixture(belief.particles, belief.weights)
        old, everything = len(belief.window), belief.window + readings

        def log_terms(states: Array) -> Array:
            fits = self.model.log_likelihood(states, everything)
            prior = summary.log_density(states) + self.space.support.log_density(states)
            return np.stack([prior + fits[:old].sum(axis=0), fits[old:].sum(axis=0)]).astype(float)

        states, log_weights, exponent = belief.particles, belief.log_weights, 0.0
        terms = log_terms(states)
        for _ in range(_MAX_TEMPERING_STAGES):
            if self._is_healthy(log_weights + (1 - exponent) * terms[1]):
                break
            rise = self._bearable_rise(log_weights, terms[1], 1 - exponent)
            exponent += rise
            weights = relative_weights(log_weights + rise * terms[1])
            chosen = systematic(weights, self.count, rng.random())
            pivot = everything.positions[rng.integers(len(everything))]
            states, terms = rejuvenate(
                states[chosen], terms[:, chosen], log_terms, exponent, pivot, rng
            )
            log_weights = np.zeros(self.count)
        log_weights = log_weights + (1 - exponent) * terms[1]
        return replace(
            belief, particles=states, log_weights=log_weights - log_weights.max(), summary=summary
        )

    def _bearable_rise(self, log_weights: Array, log_likelihoods: Array, most: float) -> float:
        low, high = _LOG_SMALLEST_RISE, 0.0  # the logarithm of the share of `most`
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            healthy = self._is_healthy(log_weights + most * np.exp(middle) * log_likelihoods)
            low, high = (middle, high) if healthy else (low, middle)
        return most * np.exp(high)

    def _is_healthy(self, log_weights: Array) -> bool:
        return effective_count(relative_weights(log_weights)) >= _HEALTHY_SHARE * self.count
