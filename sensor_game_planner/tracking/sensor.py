"""The range sensor, as the filter, the planner and the simulator all see it."""

import dataclasses
import math
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri

from sensor_game_planner.arrays import Array
from sensor_game_planner.inputs import schema
from sensor_game_planner.inputs.errors import InputError

_LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)
deviation = schema.number(1e-6, 1e6)


class Component(NamedTuple):
    """One Gaussian of the noise. Together they can take any shape."""

    probability: float
    mean: float
    sigma: float


def read_tails(value: Any, key: str) -> tuple[Component, ...]:
    def read_one(item: Any, key: str) -> Component:
        if isinstance(item, dict) and set(item) == set(Component._fields):
            item = [item[name] for name in Component._fields]
        if not isinstance(item, list | tuple) or len(item) != 3:
            raise schema.refuse(key, 'a probability, a mean and a sigma', item)
        return Component(
            schema.number(0, 1, above=True)(item[0], f'{key}.probability'),
            schema.number()(item[1], f'{key}.mean'),
            deviation(item[2], f'{key}.sigma'),
        )

    tails = schema.sequence(read_one, 0, 8)(value, key)
    if sum(tail.probability for tail in tails) >= 1:
        raise InputError(f'{key}: the probabilities must add up to less than 1')
    return tails


@dataclass(frozen=True)
class RangeSensor:
    """Reads the distance plus noise, in metres.

    The noise is Gaussian with deviation `sigma`, except that each of `tails`, a
    (probability, mean, sigma), takes its place with that probability.
    """

    sigma: float = schema.setting(1.0, deviation)
    _: dataclasses.KW_ONLY
    tails: tuple[Component, ...] = schema.setting((), read_tails)

    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):
            value = field.metadata['reader'](getattr(self, field.name), field.name)
            object.__setattr__(self, field.name, value)

    @cached_property
    def _components(self) -> tuple[Component, ...]:
        usual = 1 - sum(tail.probability for tail in self.tails)
        return (Component(usual, 0.0, self.sigma), *self.tails)


# The mathematics stays off the class, so that the public interface is the settings alone.


def components(sensor: RangeSensor) -> tuple[Component, ...]:
    return sensor._components


def resolution(sensor: RangeSensor) -> float:
    """Return the finest detail of the noise, in metres."""
    return min(component.sigma for component in components(sensor))


def blurred(sensor: RangeSensor, finest: float) -> RangeSensor:
    """Return the sensor with no detail finer than `finest`."""
    if finest <= resolution(sensor):
        return sensor
    tails = tuple(tail._replace(sigma=max(tail.sigma, finest)) for tail in sensor.tails)
    return dataclasses.replace(sensor, sigma=max(sensor.sigma, finest), tails=tails)


def log_likelihood(sensor: RangeSensor, readings: Array, distances: Array) -> Array:
    """Return log p(reading | distance), broadcast, in the precision of the arguments."""
    errors = readings - distances
    terms = []
    for probability, mean, sigma in components(sensor):
        term = np.square(errors - mean if mean else errors)
        term *= -0.5 / sigma**2
        term += math.log(probability / sigma) - _LOG_ROOT_TWO_PI
        terms.append(term)
    return reduce(_log_add, terms)


def draw_readings(sensor: RangeSensor, distances: Array, uniforms: Array) -> Array:
    """Turn one number in (0, 1) into each reading, so that callers can stratify them."""
    probability, mean, sigma = np.array(components(sensor)).T
    ends = np.cumsum(probability)
    which = np.searchsorted(ends[:-1], uniforms)
    within = 1 - (ends[which] - uniforms) / probability[which]
    return distances + mean[which] + sigma[which] * ndtri(np.clip(within, 1e-12, 1 - 1e-12))


def _log_add(first: Array, second: Array) -> Array:
    """Like np.logaddexp, which is not vectorised and so many times slower."""
    gap = np.maximum(-np.abs(first - second), -30)
    return np.maximum(first, second) + np.log(1 + np.exp(gap))
