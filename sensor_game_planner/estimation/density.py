"""Densities over a target's state that the filter can both sample and evaluate."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from sensor_game_planner.arrays import Array

MAX_COMPONENTS = 32
_SMALLEST_PART = 12  # effective particles per dimension that a component is fitted to
# Halving a Gaussian cloud loses 0.19 nats of fit and halving a flat one 0: split all but the first.
_SPLIT_GAIN = -0.1


class Density(Protocol):
    """A probability density over (M, D) states."""

    def sample(self, count: int, rng: np.random.Generator) -> Array:
        """Return (count, D) states."""

    def log_density(self, states: Array) -> Array:
        """Return (M,) values, up to a constant."""


@dataclass(frozen=True, eq=False)
class Box:
    """A rectangle of any dimension, and the uniform density on it."""

    low: Array
    high: Array

    def sample(self, count: int, rng: np.random.Generator) -> Array:
        return rng.uniform(self.low, self.high, (count, len(self.low)))

    def log_density(self, states: Array) -> Array:
        inside = np.ones(len(states), bool)
        for column, low, high in zip(states.T, self.low, self.high, strict=True):
            inside &= (column >= low) & (column <= high)  # many times faster than across rows
        return np.where(inside, 0.0, -np.inf)

    def reflect(self, states: Array) -> Array:
        width = self.high - self.low
        return self.high - np.abs((states - self.low) % (2 * width) - width)


@dataclass(frozen=True)
class WithNormals:
    """A density over the first `width` columns, and standard normals after them."""

    first: Density
    width: int
    normals: int

    def sample(self, count: int, rng: np.random.Generator) -> Array:
        return np.hstack(
            [self.first.sample(count, rng), rng.standard_normal((count, self.normals))]
        )

    def log_density(self, states: Array) -> Array:
        squares = sum(map(np.square, states.T[self.width :]))
        return self.first.log_density(states[:, : self.width]) - squares / 2


@dataclass(frozen=True, eq=False)
class Mixture:
    """A Gaussian mixture, which summarises a particle cloud."""

    weights: Array  # (J,)
    means: Array  # (J, D)
    covariances: Array  # (J, D, D)

    @cached_property
    def _roots(self) -> Array:
        return np.linalg.cholesky(self.covariances)

    @cached_property
    def _quadratic(self) -> tuple[Array, Array]:
        """Return a centre, and each component's log density as a quadratic form in (1, offset)."""
        centre, inverses = self.means[0], np.linalg.inv(self._roots)
        whiteners = np.concatenate([inverses @ (centre - self.means)[..., None], inverses], axis=2)
        forms = -0.5 * whiteners.transpose(0, 2, 1) @ whiteners
        forms[:, 0, 0] += np.log(self.weights) - np.log(np.einsum('jii->ji', self._roots)).sum(
            axis=1
        )
        return centre, forms.reshape(len(forms), -1)

    def sample(self, count: int, rng: np.random.Generator) -> Array:
        which = rng.choice(len(self.weights), count, p=self.weights / self.weights.sum())
        noise = rng.standard_normal((count, self.means.shape[1]))
        return self.means[which] + np.einsum('mij,mj->mi', self._roots[which], noise)

    def log_density(self, states: Array) -> Array:
        centre, factors = self._quadratic
        lifted = np.vstack([np.ones(len(states)), (states - centre).T])
        terms = factors @ (lifted[:, None] * lifted).reshape(-1, len(states))
        top = terms.max(axis=0)
        return top + np.log(np.exp(np.maximum(terms - top, -40).astype(np.float32)).sum(axis=0))


def moments(states: Array, weights: Array) -> tuple[Array, Array]:
    """Return the weighted (D,) mean and (D, D) covariance of (M, D) states."""
    weights = weights / weights.sum()
    mean = weights @ states
    offsets = states - mean
    covariance = (offsets.T * weights) @ offsets
    return mean, (covariance + covariance.T) / 2


def effective_count(weights: Array) -> float:
    """Return the effective sample size, sum(w)^2 / sum(w^2)."""
    return float(weights.sum() ** 2 / (weights @ weights))


def fit_mixture(states: Array, weights: Array) -> Mixture:
    """Halve the cloud along its long axis until the parts look Gaussian. Moments are kept."""
    matter = weights > 1e-12 * weights.max()
    waiting = [_Part(states[matter], weights[matter])]
    parts: list[_Part] = []
    while waiting:
        part = waiting.pop(0)
        halves = part.halves() if len(waiting) + len(parts) + 2 <= MAX_COMPONENTS else []
        waiting += halves
        parts += [] if halves else [part]
    return Mixture(
        np.array([part.mass for part in parts]),
        np.array([part.mean for part in parts]),
        np.array([part.covariance for part in parts]),
    )


class _Part:
    def __init__(self, states: Array, weights: Array) -> None:
        self.states, self.weights, self.mass = states, weights, weights.sum()
        self.mean, covariance = moments(states, weights)
        self.covariance = covariance + np.diag(1e-6 * np.diag(covariance) + 1e-14)
        self.variances, self.axes = np.linalg.eigh(self.covariance)

    def fit(self) -> float:
        return self.mass * (np.log(self.mass) - 0.5 * np.log(self.variances.clip(1e-30)).sum())

    def halves(self) -> list['_Part']:
        side = (self.states - self.mean) @ self.axes[:, -1] > 0
        enough = _SMALLEST_PART * self.states.shape[1] / 2
        if any(not s.any() or effective_count(self.weights[s]) < enough for s in (side, ~side)):
            return []
        halves = [_Part(self.states[s], self.weights[s]) for s in (side, ~side)]
        gain = (sum(half.fit() for half in halves) - self.fit()) / self.mass
        return halves if gain > _SPLIT_GAIN else []
