"""A resample-move particle filter with tempered updates.

Resampling alone collapses on a target that stands still, so particles are also moved. That needs
the posterior density: a summary of old readings, times the likelihood of a window of recent ones.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.estimation.belief import Belief, relative_weights
from sensor_game_planner.estimation.conditioned import conditioned
from sensor_game_planner.estimation.density import (
    Density,
    WithNormals,
    effective_count,
    fit_mixture,
)
from sensor_game_planner.estimation.likelihood import Independent, Likelihood
from sensor_game_planner.estimation.measurement import MeasurementModel
from sensor_game_planner.estimation.metropolis import rejuvenate
from sensor_game_planner.estimation.readings import Readings
from sensor_game_planner.estimation.resampling import systematic
from sensor_game_planner.estimation.state import StateSpace

WINDOW = 96  # readings
_SEARCH_WINDOW = 600  # while all of them heard nothing
_SEARCH_DETAIL = 1 / 6  # of a sensor's reach: how far a target may wander before a search is stale
_HISTORY = 3000  # readings whose errors later ones may share
_RELINEARISE = 1 / 3  # relinearise if an update shrinks the spread below this fraction
_MIN_ESS_FRACTION = 0.5  # of the particles, that must stay effective
_MAX_TEMPERING_STAGES = 60
_BISECTIONS, _LOG_SMALLEST_RISE = 9, -40.0


@dataclass(frozen=True)
class ParticleFilter:
    """Predicts and updates the `Belief` about one target. It is stateless, so it can be rewound."""

    model: MeasurementModel
    count: int
    prior: Density | None = None  # over the area; None is uniform

    @property
    def space(self) -> StateSpace:
        return self.model.space

    def start(self, rng: np.random.Generator, summary: Density | None = None) -> Belief:
        space = self.space
        prior = summary or WithNormals(self.prior or space.anywhere, space.axes, space.normals)
        particles = space.support.reflect(prior.sample(self.count, rng))
        if summary and space.outline and (inside := space.outline.holds(particles)).any():
            particles = np.resize(particles[inside], particles.shape)  # a mixture spills over
        return Belief(space, particles, np.zeros(self.count), prior)

    def predict(
        self, belief: Belief, rng: np.random.Generator, steps: int = 1, time: float | None = None
    ) -> Belief:
        """Propagate the belief by `steps` of random walk, and to `time` if that is later than its own.

        Once the target has moved, the window of old readings no longer applies and is dropped.
        """
        space, seconds = self.space, 0.0
        if time is not None and (belief.time is None or time > belief.time):
            seconds = 0.0 if belief.time is None else time - belief.time
            belief = replace(belief, time=time)
        if not (space.wander and steps) and not (space.motion and seconds):
            return belief
        particles = space.moved(belief.particles, steps, seconds, rng)
        wandered = math.hypot(belief.wandered, space.wander) + seconds * (
            space.motion.speed if space.motion else 0
        )
        # A mixture would blur the searched area, so keep the misses until the target may have moved far.
        detail = min(belief.spread, *(sensor.reach or 0 for sensor in self.model.sensors))
        if _is_search(belief.window) and wandered < _SEARCH_DETAIL * detail:
            return replace(belief, particles=particles, wandered=wandered)
        return replace(belief, particles=particles, summary=None, window=None, wandered=0.0)

    def likelihood(
        self, belief: Belief, readings: Readings, samples: Array | None = None
    ) -> Likelihood:
        """Return the likelihood of new readings, given those that the belief has counted.

        Errors that persist are linearised about `samples`, by default the belief's.
        """
        if not self.model.is_correlated:
            return Independent(self.model, readings)
        samples, now = belief.samples if samples is None else samples, belief.time or 0
        return conditioned(self.model, readings, samples, now, belief.history, belief.counted)

    def update(
        self,
        belief: Belief,
        likelihood: Likelihood,
        rng: np.random.Generator,
        fits: Array | None = None,
    ) -> Belief:
        """Return the posterior. `fits` is `likelihood.log` at the particles, if already computed."""
        updated = self._update(belief, likelihood, rng, fits)
        if self.model.is_correlated and updated.spread < _RELINEARISE * belief.spread:
            closer = self.likelihood(belief, likelihood.readings, updated.samples)
            return self._update(belief, closer, rng, None)
        return updated

    def _update(
        self, belief: Belief, likelihood: Likelihood, rng: np.random.Generator, fits: Array | None
    ) -> Belief:
        readings = likelihood.readings
        fits = likelihood.log(belief.particles) if fits is None else fits
        window = belief.window + likelihood if belief.window else likelihood
        log_weights = belief.log_weights + fits.sum(axis=0, dtype=float)
        if not self._has_enough_ess(log_weights):
            belief, log_weights = self._temper(belief, window, len(readings), rng)
        longest = _SEARCH_WINDOW if _is_search(window) else WINDOW
        is_kept = belief.summary is not None and not window.is_longer_than(longest)
        return replace(
            belief,
            log_weights=log_weights - log_weights.max(),
            summary=belief.summary if is_kept else None,
            window=window if is_kept else None,
            counted=belief.counted + len(readings),
            history=(belief.history + readings)[-_HISTORY:]
            if self.model.is_correlated
            else belief.history,
        )

    def _temper(
        self, belief: Belief, window: Likelihood, new: int, rng: np.random.Generator
    ) -> tuple[Belief, Array]:
        """Pass through prior * likelihood^exponent, raising the exponent from 0 to 1.

        Each rise brings the effective sample size to its threshold; then resample and move.
        The likelihood is that of the window's last `new` readings. Returns the log weights too.
        """
        summary = belief.summary or fit_mixture(belief.particles, belief.weights)
        log_sums, positions = window.sums(len(window.readings) - new), window.readings.positions

        def log_terms(states: Array) -> Array:
            terms = log_sums(states).astype(float)
            terms[0] += summary.log_density(states) + self.space.log_support(states)
            return terms

        states, log_weights, exponent = belief.particles, belief.log_weights, 0.0
        terms = log_terms(states)
        for _ in range(_MAX_TEMPERING_STAGES):
            if self._has_enough_ess(log_weights + (1 - exponent) * terms[1]):
                break
            rise = self._tempering_step(log_weights, terms[1], 1 - exponent)
            exponent += rise
            weights = relative_weights(log_weights + rise * terms[1])
            chosen = systematic(weights, self.count, rng.random())
            pivot = positions[rng.integers(len(positions))]
            states, terms = rejuvenate(
                states.take(chosen, 0), terms.take(chosen, 1), log_terms, exponent, pivot, rng
            )
            log_weights = np.zeros(self.count)
        moved = replace(belief, particles=states, summary=summary)
        return moved, log_weights + (1 - exponent) * terms[1]

    def _tempering_step(self, log_weights: Array, log_likelihoods: Array, most: float) -> float:
        """Bisect for the rise of the exponent, up to `most`, that leaves half the particles effective."""
        low, high = _LOG_SMALLEST_RISE, 0.0  # the logarithm of the share of `most`
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            healthy = self._has_enough_ess(log_weights + most * np.exp(middle) * log_likelihoods)
            low, high = (middle, high) if healthy else (low, middle)
        return most * np.exp(high)

    def _has_enough_ess(self, log_weights: Array) -> bool:
        return effective_count(relative_weights(log_weights)) >= _MIN_ESS_FRACTION * self.count


def _is_search(window: Likelihood | None) -> bool:
    return window is None or not window.readings.heard.any()
