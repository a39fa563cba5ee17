"""A resample-move particle filter with tempered updates.

Resampling alone collapses on a target that stands still, so particles are also moved. That needs
the posterior density: an anchor, which sums up old readings, times a window of recent ones.
"""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.estimation.density import (
    Box,
    Density,
    WithNormals,
    effective_count,
    fit_mixture,
    moments,
)
from sensor_game_planner.estimation.metropolis import rejuvenate
from sensor_game_planner.estimation.resampling import stratified
from sensor_game_planner.sensors.geometry import slant_ranges
from sensor_game_planner.sensors.noise import log_likelihood, resolution
from sensor_game_planner.sensors.range import RangeSensor

WINDOW = 96  # readings
_SEARCH_WINDOW = 600  # while all of them heard nothing
_HEALTHY_SHARE = 0.5
_MAX_TEMPERING_STAGES = 60


@dataclass(frozen=True, eq=False)
class Belief:
    particles: Array  # (M, D), with x and y first
    log_weights: Array  # (M,), with a maximum of zero
    anchor: Density | None = None
    """The density before the window's readings. None: to be fitted to the particles if needed."""
    window: Array = field(default_factory=lambda: np.empty((0, 4)))
    drift: float = 0.0  # how far the target may have walked since the window began
    doubt: float = 0.0
    rejected: int = 0
    restarts: int = 0

    @cached_property
    def weights(self) -> Array:
        weights = _exp(self.log_weights)
        return weights / weights.sum()

    @cached_property
    def estimate(self) -> tuple[Array, Array]:
        """The mean and covariance of x and y."""
        return moments(self.particles[:, :2], self.weights)

    @property
    def spread(self) -> float:
        return float(np.sqrt(np.trace(self.estimate[1])))

    def cloud(self, count: int) -> Array:
        """Return at most `count` equally weighted positions, for drawing."""
        count = min(count, len(self.particles))
        return self.particles[stratified(self.weights, (np.arange(count) + 0.5) / count), :2]


@dataclass(frozen=True)
class ParticleFilter:
    """Turns beliefs into new beliefs. Readings are rows of the sensor's x, y, z and the range."""

    sensor: RangeSensor
    area: Box  # in x and y, or in z too for a target that is not on the ground
    count: int
    prior: Density | None = None  # over the area; None is uniform
    wander: float = 0.0

    @cached_property
    def support(self) -> Box:
        """After the position, a state may hold the errors of scale and offset, in deviations."""
        limits = np.full(2 * bool(self.sensor.scale_sigma or self.sensor.offset_sigma), 4.0)
        return Box(np.append(self.area.low, -limits), np.append(self.area.high, limits))

    @cached_property
    def _precision(self) -> type:
        """Return float32, which is twice as fast, if it resolves a hundredth of the noise."""
        size = np.linalg.norm(self.area.high - self.area.low)
        return np.float32 if size < 2e4 * resolution(self.sensor) else np.float64

    def start(self, rng: np.random.Generator, summary: Density | None = None) -> Belief:
        width = len(self.area.low)
        prior = summary or WithNormals(
            self.prior or self.area, width, len(self.support.low) - width
        )
        particles = self.support.reflect(prior.sample(self.count, rng))
        return Belief(particles, np.zeros(self.count), prior)

    def predict(self, belief: Belief, rng: np.random.Generator) -> Belief:
        """Let the target walk a step. Old readings then no longer describe where it is."""
        if not self.wander:
            return belief
        particles, width = belief.particles.copy(), len(self.area.low)
        particles[:, :width] = self.area.reflect(rng.normal(particles[:, :width], self.wander))
        drift = math.hypot(belief.drift, self.wander)
        # Where a search has been is detail that a mixture would blur, so it is kept while it holds.
        if (
            self._is_search(belief.window)
            and drift < min(self.sensor.max_range or 0, belief.spread) / 6
        ):
            return replace(belief, particles=particles, drift=drift)
        return replace(
            belief, particles=particles, anchor=None, window=belief.window[:0], drift=0.0
        )

    def update(
        self, belief: Belief, readings: Array, rng: np.random.Generator, fits: Array | None = None
    ) -> Belief:
        """`fits` is the readings' `log_likelihood`, if the caller already has it."""
        if not len(readings):
            return belief
        fit = (self.log_likelihood(belief.particles, readings) if fits is None else fits).sum(
            axis=0, dtype=float
        )
        if self._healthy(belief.log_weights + fit):
            belief = replace(belief, log_weights=_normalised(belief.log_weights + fit))
        else:
            belief = self._temper(belief, readings, rng)
        window = np.vstack([belief.window, readings])
        if belief.anchor is None or len(window) > (
            _SEARCH_WINDOW if self._is_search(window) else WINDOW
        ):
            return replace(belief, anchor=None, window=readings[:0])
        return replace(belief, window=window)

    def log_likelihood(self, states: Array, readings: Array) -> Array:
        """Return (readings, states) values."""
        sensor, width = self.sensor, len(self.area.low)
        centre = [*self.area.low, *[0] * (4 - width)]
        readings = (readings - centre).astype(self._precision)
        places = (states[:, :width] - self.area.low).T.astype(self._precision, order='C').T
        distances, ranges = slant_ranges(readings[:, :3], places), readings[:, 3:]
        if states.shape[1] > width:
            ranges = (
                ranges
                - sensor.scale_sigma * states[:, -2] * distances
                - sensor.offset_sigma * states[:, -1]
            )
        return log_likelihood(sensor, ranges, distances)

    def _temper(self, belief: Belief, readings: Array, rng: np.random.Generator) -> Belief:
        """Let the readings in by the largest fractions that the particles can bear."""
        anchor = belief.anchor or fit_mixture(belief.particles, belief.weights)
        old, everything = len(belief.window), np.vstack([belief.window, readings])

        def log_terms(states: Array) -> Array:
            fits = self.log_likelihood(states, everything)
            prior = anchor.log_density(states) + self.support.log_density(states)
            return np.stack([prior + fits[:old].sum(axis=0), fits[old:].sum(axis=0)]).astype(float)

        states, log_weights, heat = belief.particles, belief.log_weights, 0.0
        terms = log_terms(states)
        for _ in range(_MAX_TEMPERING_STAGES):
            if self._healthy(log_weights + (1 - heat) * terms[1]):
                break
            rise = self._bearable(log_weights, terms[1], 1 - heat)
            heat += rise
            comb = (np.arange(self.count) + rng.random()) / self.count
            chosen = stratified(_exp(log_weights + rise * terms[1]), comb)
            pivot = everything[rng.integers(len(everything))]
            states, terms = rejuvenate(
                states[chosen], terms[:, chosen], log_terms, heat, pivot, rng
            )
            log_weights = np.zeros(self.count)
        log_weights = _normalised(log_weights + (1 - heat) * terms[1])
        return replace(belief, particles=states, log_weights=log_weights, anchor=anchor)

    def _bearable(self, log_weights: Array, fit: Array, most: float) -> float:
        low, high = -40.0, 0.0  # the logarithm of the share of `most`
        for _ in range(9):
            middle = (low + high) / 2
            healthy = self._healthy(log_weights + most * np.exp(middle) * fit)
            low, high = (middle, high) if healthy else (low, middle)
        return most * np.exp(high)

    @staticmethod
    def _is_search(window: Array) -> bool:
        return bool(np.isinf(window[:, 3]).all())

    def _healthy(self, log_weights: Array) -> bool:
        return effective_count(_exp(log_weights)) >= _HEALTHY_SHARE * self.count


def _normalised(log_weights: Array) -> Array:
    return log_weights - log_weights.max()


def _exp(log_weights: Array) -> Array:
    return np.exp(np.maximum(_normalised(log_weights), -200))
