"""What a range sensor reads, given a distance."""

import dataclasses
import math
from functools import reduce
from typing import Any

import numpy as np
from scipy.special import ndtri

from sensor_game_planner.arrays import Array
from sensor_game_planner.inputs.schema import LARGEST
from sensor_game_planner.sensors.range import Component, RangeSensor

_NEVER = 1e-5
_LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)


def components(sensor: RangeSensor, distance: float = 0) -> list[Component]:
    usual = 1 - sum(tail.probability for tail in sensor.tails)
    parts = Component(usual, 0.0, sensor.sigma), *sensor.tails
    return [
        Component(chance, mean, sigma + sensor.growth * distance) for chance, mean, sigma in parts
    ]


def is_plain_gaussian(sensor: RangeSensor) -> bool:
    return not sensor.tails and not sensor.growth and not can_miss(sensor)


def can_miss(sensor: RangeSensor) -> bool:
    return sensor.max_range is not None or sensor.detection_probability < 1


def log_detection(sensor: RangeSensor, heard: Any, distances: Array) -> Array:
    """Return the log chance of hearing, or of not. Neither is ever quite ruled out."""
    chance, precision = sensor.detection_probability, distances.dtype
    near = np.where(heard, math.log(chance), math.log(max(1 - chance, _NEVER))).astype(precision)
    far = np.where(heard, math.log(_NEVER), 0).astype(precision)
    return far + (distances <= (sensor.max_range or math.inf)) * (near - far)


def resolution(sensor: RangeSensor, distance: float = 0) -> float:
    """Return the finest detail of the noise at that distance, in metres."""
    return min([sensor.sigma, *(tail.sigma for tail in sensor.tails)]) + sensor.growth * distance


def blurred(sensor: RangeSensor, finest: float) -> RangeSensor:
    """Return the sensor with no detail finer than `finest`."""
    if finest <= resolution(sensor):
        return sensor
    finest = min(finest, 1e6)
    tails = tuple(tail._replace(sigma=max(tail.sigma, finest)) for tail in sensor.tails)
    return dataclasses.replace(sensor, sigma=max(sensor.sigma, finest), tails=tails)


def rescaled(sensor: RangeSensor) -> RangeSensor:
    """Return a sensor that is as informative, and has a scale of one and no offset."""
    if (sensor.scale, sensor.offset) == (1, 0):
        return sensor
    core, *tails = (
        Component(chance, mean / sensor.scale, max(sigma / sensor.scale, 1e-6))
        for chance, mean, sigma in components(sensor)
    )
    growth = min(sensor.growth / sensor.scale, 0.2)
    return dataclasses.replace(
        sensor, sigma=core.sigma, tails=tuple(tails), growth=growth, scale=1, offset=0
    )


def log_likelihood(sensor: RangeSensor, readings: Array, distances: Array) -> Array:
    """Return log p(reading | distance), broadcast, in the precision of the arguments."""
    if not can_miss(sensor):
        return log_noise(sensor, readings, distances)
    heard = np.isfinite(readings)
    logs = log_detection(sensor, heard, distances)
    return (
        logs + heard * log_noise(sensor, np.where(heard, readings, 0), distances)
        if heard.any()
        else logs
    )


def log_noise(sensor: RangeSensor, readings: Array, distances: Array) -> Array:
    errors = (
        readings - sensor.offset - (distances if sensor.scale == 1 else sensor.scale * distances)
    )
    terms = []
    for probability, mean, sigma in components(sensor):
        width = sigma + sensor.growth * distances if sensor.growth else errors.dtype.type(sigma)
        term = np.square(errors - mean if mean else errors)
        term *= -0.5 / width**2
        term += math.log(probability) - _LOG_ROOT_TWO_PI - np.log(width)
        terms.append(term)
    return reduce(_log_add, terms)


def draw_readings(sensor: RangeSensor, distances: Array, uniforms: Array) -> Array:
    """Turn one number in (0, 1) into each reading, so that callers can stratify them."""
    heard = (uniforms < sensor.detection_probability) & (
        distances <= (sensor.max_range or math.inf)
    )
    uniforms = np.minimum(uniforms / sensor.detection_probability, 1)
    probability, mean, sigma = np.array(components(sensor)).T
    ends = np.cumsum(probability)
    which = np.searchsorted(ends[:-1], uniforms)
    within = 1 - (ends[which] - uniforms) / probability[which]
    noise = (sigma[which] + sensor.growth * distances) * ndtri(np.clip(within, 1e-12, 1 - 1e-12))
    return np.where(heard, sensor.scale * distances + sensor.offset + mean[which] + noise, np.inf)


def plausible_readings(sensor: RangeSensor, farthest: float) -> tuple[float, float]:
    """Return the least and the most that distances up to `farthest` can read."""
    low = min(mean - 6 * sigma for _, mean, sigma in components(sensor))
    high = max(mean + 6 * sigma for _, mean, sigma in components(sensor, farthest))
    # A radio that reads a little long should still be heard from across the area.
    stretch, shift = 1.1 * sensor.scale + 4 * sensor.scale_sigma, 4 * sensor.offset_sigma
    return sensor.offset + low - shift, sensor.offset + high + shift + stretch * farthest


def range_fault(value: float, min_range: float, max_range: float) -> str | None:
    """Return why REP 117 rules a reading out, if it does. A limit of zero is unset."""
    if math.isnan(value):
        return 'NaN or blank'
    if abs(value) > LARGEST:
        return 'infinite'
    if (min_range > 0 and value < min_range) or 0 < max_range < value:
        return "outside the sensor's limits"
    return None


def _log_add(first: Array, second: Array) -> Array:
    """Like np.logaddexp, which is not vectorised and so many times slower."""
    gap = np.maximum(-np.abs(first - second), -30)
    return np.maximum(first, second) + np.log(1 + np.exp(gap))
