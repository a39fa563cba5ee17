"""The likelihood of some readings as a function of the state, given all that was read before."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.estimation.measurement import MeasurementModel
from sensor_game_planner.estimation.readings import Readings

_WORTH_POOLING, _MOST_POOLED = 10, 250  # readings


class Likelihood(Protocol):
    """The likelihood of `readings`, with one factor per reading."""

    @property
    def readings(self) -> Readings: ...

    def is_longer_than(self, readings: int) -> bool:
        """Return whether `sums` has to evaluate more than this many readings."""

    def log(self, states: Array) -> Array:
        """Return (readings, states) log-likelihoods."""

    def sums(self, first: int) -> Callable[[Array], Array]:
        """Return a function from states to (2, states): `log` summed over the first readings, and the rest.

        Each may be off by a constant.
        """

    def scores(self, states: Array) -> Array:
        """Return (readings, states) errors that are standard normal if a state is the true one."""

    def standardised(self, changes: Array) -> Array:
        """Return the approximate change in `scores` for (readings, k) changes of the residuals."""

    def __add__(self, later: Any) -> 'Likelihood':
        """Return the likelihood of these readings and then of the `later` ones, of the same type."""


@dataclass(frozen=True, eq=False)
class Independent:
    """The likelihood of readings that share no error."""

    model: MeasurementModel
    readings: Readings

    def is_longer_than(self, readings: int) -> bool:
        if not readings < len(self.readings) <= _MOST_POOLED:
            return len(self.readings) > readings
        return len(self._pooled(self.readings)[0]) > readings

    def log(self, states: Array) -> Array:
        return self.model.log_likelihood(states, self.readings)

    def sums(self, first: int) -> Callable[[Array], Array]:
        (old, old_counts), (new, new_counts) = map(
            self._pooled, (self.readings[:first], self.readings[first:])
        )
        readings, shares = old + new, two_sums(np.append(old_counts, new_counts), len(old))
        return lambda states: shares @ self.model.log_likelihood(states, readings)

    def _pooled(self, readings: Readings) -> tuple[Readings, Array]:
        """Merge readings made at the same pose, and return them with their counts.

        A team often starts from one place. Misses there are identical, and Gaussian readings can be
        replaced by their mean, which changes the log-likelihood only by a constant.
        """
        sensor, *others = self.model.sensors
        noise = sensor.noise
        if others or sensor.rate or len(readings) < _WORTH_POOLING:
            return readings, np.ones(len(readings))
        can_average = noise.is_gaussian and not noise.period
        kinds = readings.heard * (1 if can_average else np.arange(1, len(readings) + 1))
        groups: dict[tuple[float, ...], int] = {}
        keys = map(tuple, np.column_stack([readings.poses, kinds]).tolist())
        numbers = np.array([groups.setdefault(key, len(groups)) for key in keys])
        counts, pooled = np.bincount(numbers), readings[np.unique(numbers, return_index=True)[1]]
        pooled.values[:] = np.bincount(numbers, readings.values) / counts
        return pooled, counts

    def scores(self, states: Array) -> Array:
        readings, prediction = self.readings, self.model.predict(states, self.readings, 0)
        values, weights = readings.values[:, None], readings.weights[:, None]
        return self.model.by_sensor(
            readings, lambda s, own: s.noise.scores(values[own], prediction.pick(own), weights[own])
        )

    def standardised(self, changes: Array) -> Array:
        values = np.where(self.readings.heard, self.readings.values, 0)
        deviations = self.model.by_sensor(
            self.readings,
            lambda s, own: (
                np.full_like(values[own], s.noise.resolution) + s.noise.widening(values[own])
            ),
        )
        return changes * (np.sqrt(self.readings.weights) / deviations)[:, None]

    def __add__(self, later: 'Independent') -> 'Independent':
        return Independent(self.model, self.readings + later.readings)


def two_sums(counts: Array, first: int) -> Array:
    """Return (2, readings): the first so many counts in one row, and the rest in the other."""
    is_first = np.arange(len(counts)) < first
    return np.array([counts * is_first, counts * ~is_first], np.float32)
