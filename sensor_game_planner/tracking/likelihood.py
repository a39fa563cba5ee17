"""What a range sensor reads, given a distance."""

import dataclasses
import math
from functools import reduce

import numpy as np
from scipy.special import ndtri

from sensor_game_planner.arrays import Array
from sensor_game_planner.tracking.sensor import Component, RangeSensor

_LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)


def components(sensor: RangeSensor) -> tuple[Component, ...]:
    usual = 1 - sum(tail.probability for tail in sensor.tails)
    return (Component(usual, 0.0, sensor.sigma), *sensor.tails)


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
