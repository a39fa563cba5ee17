"""Measurement noise as a Gaussian mixture, with missed detections."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri

from sensor_game_planner.arrays import Array
from sensor_game_planner.sensors.normal import log_add, log_wrapped_gaussian, normal_cdf

NOTHING_HEARD = math.inf  # the reading that stands for a missed detection
_MIN_PROBABILITY = 1e-5  # the lowest probability given to a detection or a miss
_UNLIKELY = 1e-3
_LOG_NO_FALSE_ALARM = -30.0
_LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)
_WRAPS_ROUND = 0.7  # radians: a wider Gaussian overlaps itself on a circle


class Component(NamedTuple):
    """One component of the Gaussian mixture."""

    probability: float
    mean: float
    sigma: float


class Prediction(NamedTuple):
    """What a sensor would read without noise. The arrays have one shape."""

    values: Array
    in_range: Array | None  # None: the sensor has no maximum range

    def pick(self, index: Any) -> 'Prediction':
        return Prediction(
            self.values[index], None if self.in_range is None else self.in_range[index]
        )


@dataclass(frozen=True)
class Noise:
    """The distribution of a reading z, given its prediction h.

        p(z | h) = sum over components of  probability * N(z - h; mean, sigma + growth (h - zero))

    A target in range is heard with `detection_probability`, and then only if z reaches `floor`.
    Methods broadcast their arrays, and keep float32.
    """

    components: tuple[Component, ...]
    detection_probability: float = 1.0
    has_max_range: bool = False
    growth: float = 0.0
    zero: float = 0.0
    period: float | None = None  # readings this far apart are the same
    floor: float | None = None

    @cached_property
    def can_miss(self) -> bool:
        return self.has_max_range or self.detection_probability < 1 or self.floor is not None

    @cached_property
    def is_gaussian(self) -> bool:
        """Whether the noise is a single Gaussian of constant width."""
        return len(self.components) == 1 and not self.growth

    @cached_property
    def resolution(self) -> float:
        """The smallest standard deviation among the components."""
        return min(component.sigma for component in self.components)

    @cached_property
    def fisher_information(self) -> float:
        """The integral of p'^2 / p over the error, which for a Gaussian is 1 / sigma^2."""
        if len(self.components) == 1:
            return self.resolution**-2
        steps = np.linspace(-5, 5, 101)
        errors = np.unique([mean + sigma * steps for _, mean, sigma in self.components])
        nudge = self.resolution / 1000
        logs = self.log_density(self.zero + errors + [[0], [nudge]], np.array(self.zero))
        return float(((logs[1] - logs[0]) / nudge) ** 2 * np.exp(logs[0]) @ np.gradient(errors))

    @property
    def plain(self) -> 'Noise':
        """The same without false alarms or saturation."""
        return self

    def is_saturated(self, readings: Array) -> Array:
        return np.zeros(readings.shape, bool)

    def below_ceiling(self, predicted: Array) -> Any:
        """Return the chance that a reading is not saturated."""
        return 1.0

    def log_without_target(self, readings: Array) -> Array:
        """Return log p(reading) if there is no target to hear."""
        return np.where(np.isfinite(readings), _LOG_NO_FALSE_ALARM, 0.0)

    @cached_property
    def exact(self) -> 'Noise':
        """The same detection, floor and period with no error, to which a caller adds its own."""
        return replace(self, components=(Component(1.0, 0.0, 0.0),), growth=0.0)

    def limits(self, deviations: float, predicted: float = -math.inf) -> tuple[float, float]:
        """Return the lowest and highest error within `deviations` sigmas of any component's mean."""
        ends = [
            mean + side * deviations * (sigma + float(self.widening(predicted)))
            for _, mean, sigma in self.components
            for side in (-1, 1)
        ]
        return min(ends), max(ends)

    def widening(self, predicted: Any) -> Any:
        """Return what `growth` adds to every component's sigma at this prediction."""
        return self.growth * np.maximum(predicted - self.zero, 0) if self.growth else 0.0

    def blurred(self, finest: float) -> 'Noise':
        """Return the noise with every sigma raised to at least `finest`."""
        if finest <= self.resolution:
            return self
        wider = tuple(c._replace(sigma=max(c.sigma, finest)) for c in self.components)
        return replace(self, components=wider)

    def averaged(self, count: float, lasting: float) -> 'Noise':
        """Return the noise of the mean of `count` readings, plus a common variance `lasting`."""
        if count == 1 and not lasting:
            return self
        parts = [c._replace(sigma=(c.sigma**2 / count + lasting) ** 0.5) for c in self.components]
        return replace(self, components=tuple(parts), growth=self.growth / count**0.5)

    def wrapped(self, differences: Array) -> Array:
        """Wrap differences of periodic readings to within half a period of zero."""
        if self.period is None:
            return differences
        return differences - self.period * np.rint(differences / self.period)

    def to_deviations(self, predicted: Array) -> Array:
        """Map predictions to a scale on which the smallest sigma is one everywhere."""
        if not self.growth:
            return predicted / self.resolution
        return np.log1p(self.widening(predicted) / self.resolution) / self.growth

    def from_deviations(self, deviations: Array) -> Array:
        if not self.growth:
            return deviations * self.resolution
        return self.zero + np.expm1(self.growth * deviations) * (self.resolution / self.growth)

    def moments(self, predicted: Any) -> tuple[float, Any]:
        """Return the mean and the variance of the error."""
        widening = self.widening(predicted)
        bias = sum(probability * mean for probability, mean, _ in self.components)
        return bias, sum(
            probability * ((mean - bias) ** 2 + (sigma + widening) ** 2)
            for probability, mean, sigma in self.components
        )

    def log_likelihood(
        self, readings: Array, prediction: Prediction, weights: Any = None, extra: Any = None
    ) -> Array:
        """Return log p(reading | prediction), for readings that may be `NOTHING_HEARD`.

        A reading may be the mean of `weights` readings, and have the variance `extra` added to it.
        """
        if not self.can_miss:
            return self.log_density(readings, prediction.values, weights, extra)
        heard = np.isfinite(readings)
        logs = self.log_detection(heard, prediction, extra)
        if not heard.any():
            return logs
        rows = np.flatnonzero(heard)
        is_column = heard.shape == (len(logs), 1) and prediction.values.shape == logs.shape
        if is_column and len(rows) < len(heard) / 2 and extra is None and logs.flags.writeable:
            own = None if weights is None else weights[rows]  # in a search, few are heard
            logs[rows] += self.log_density(readings[rows], prediction.values[rows], own)
            return logs
        values = np.where(heard, readings, 0)
        return logs + heard * self.log_density(values, prediction.values, weights, extra)

    def log_density(
        self, readings: Array, predicted: Array, weights: Any = None, extra: Any = None
    ) -> Array:
        """Return the log density of readings that were heard."""
        errors, terms = readings - predicted, []
        for probability, mean, width in self._widened(predicted, weights, extra):
            offsets = self.wrapped(errors - mean if mean else errors)
            if self.period and 2 * math.pi * np.min(width) > _WRAPS_ROUND * self.period:
                term = log_wrapped_gaussian(offsets, width, self.period) + math.log(probability)
            else:
                term = np.square(offsets, out=offsets if len(self.components) == 1 else None)
                term *= -0.5 / width**2
                term += math.log(probability) - _LOG_ROOT_TWO_PI - np.log(width)
            terms.append(term)
        return reduce(log_add, terms)

    def log_detection(self, heard: Array, prediction: Prediction, extra: Any = None) -> Array:
        """Return the log chance of a miss, or of the detection that a heard reading needs."""
        values, in_range = prediction
        # Without a floor each reading has only two possible values, so avoid an array of logarithms.
        if self.floor is None and in_range is not None:
            near, far = (
                self._log_chance(heard, chance, values.dtype)
                for chance in (self.detection_probability, 0)
            )
            logs = in_range * (near - far)
            logs += far
            return logs
        chance = np.full((1,) * values.ndim, self.detection_probability, values.dtype)
        chance = chance if in_range is None else chance * in_range
        missed = 1 - chance * self.above_floor(values, extra)
        logs = np.log(np.maximum(np.where(heard, chance, missed), _MIN_PROBABILITY))
        return np.broadcast_to(logs, np.broadcast_shapes(logs.shape, values.shape))

    @staticmethod
    def _log_chance(heard: Array, chance: float, precision: Any) -> Array:
        logs = [math.log(max(each, _MIN_PROBABILITY)) for each in (1 - chance, chance)]
        return np.array(logs, precision)[heard.astype(np.intp)]

    def above_floor(self, predicted: Array, extra: Any = None) -> Any:
        """Return the chance that a reading is strong enough to be heard."""
        if self.floor is None:
            return 1.0
        return self._exceeds(self.floor - predicted, predicted, None, extra)

    def scores(
        self, readings: Array, prediction: Prediction, weights: Any = None, extra: Any = None
    ) -> Array:
        """Map errors to standard normals, through their distribution function.

        A miss scores zero. But a miss or a detection that should not have happened scores infinity.
        """
        predicted, heard = prediction.values, np.isfinite(readings)
        errors = np.where(heard, readings, 0) - predicted if self.can_miss else readings - predicted
        if self.period:  # cut the circle opposite the middle of the components
            middle = sum(self.limits(0)) / 2
            errors = middle + self.wrapped(errors - middle)
        if self.is_gaussian and self.floor is None:
            scores = errors / next(self._widened(predicted, weights, extra))[2]
        else:
            beyond = self._exceeds(errors, predicted, weights, extra)
            if self.floor is not None:  # only what reached it was heard
                beyond /= self._exceeds(self.floor - predicted, predicted, weights, extra) + 1e-300
            scores = -ndtri(beyond.clip(0, 1))
        if not self.can_miss:
            return scores
        unlikely = self.log_detection(heard, prediction, extra) < math.log(_UNLIKELY)
        return np.where(unlikely, np.inf, np.where(heard, scores, 0))

    def _exceeds(self, errors: Array, predicted: Array, weights: Any, extra: Any) -> Array:
        """Return P(error > `errors`), the survival function."""
        return reduce(
            np.add,
            (
                p * normal_cdf((mean - errors) / width)
                for p, mean, width in self._widened(predicted, weights, extra)
            ),
        )

    def _widened(
        self, predicted: Array, weights: Any, extra: Any
    ) -> Iterator[tuple[float, float, Any]]:
        """Yield the components, each with sqrt((sigma + growth)^2 / weights + extra) for its sigma."""
        widening = self.widening(predicted)
        for probability, mean, sigma in self.components:
            width = sigma + widening if self.growth else predicted.dtype.type(sigma)
            if weights is not None:
                width = width / np.sqrt(weights)
            yield probability, mean, width if extra is None else np.sqrt(width**2 + extra)

    def draw(self, prediction: Prediction, uniforms: Array) -> Array:
        """Return one simulated reading per number in (0, 1), so that callers can stratify them."""
        values, in_range = prediction
        if self.is_gaussian and not self.can_miss:  # the usual case, done quickly
            readings = values + self.resolution * ndtri(np.maximum(uniforms, 1e-12))
            return readings % self.period if self.period else readings
        heard = (uniforms < self.detection_probability) & (True if in_range is None else in_range)
        uniforms = np.minimum(uniforms / self.detection_probability, 1)
        probability, mean, sigma = np.array(self.components).T
        ends = np.cumsum(probability)
        which = np.searchsorted(ends[:-1], uniforms)
        within = 1 - (ends[which] - uniforms) / probability[which]
        normals = ndtri(np.clip(within, 1e-12, 1 - 1e-12))
        readings = values + mean[which] + (sigma[which] + self.widening(values)) * normals
        if self.floor is not None:
            heard = heard & (readings >= self.floor)
        return np.where(heard, readings % self.period if self.period else readings, NOTHING_HEARD)
