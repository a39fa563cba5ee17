"""Exact information for every kind of sensor, by quadrature. Shares no product code but settings."""

import itertools

import numpy as np
from quadrature import information_table, varied_case
from scipy.special import entr
from scipy.stats import norm

from sensor_game_planner import BearingSensor, RangeSensor, Sensor, SignalStrengthSensor


class Magnetometer(Sensor):
    def predict(self, positions, targets):
        return 1e4 / np.linalg.norm(positions[:, None] - targets, axis=-1) ** 3


TEAMS = {
    'range': [RangeSensor(1.0)] * 3,
    'signal strength': [SignalStrengthSensor(4.0, -40, 2.5)] * 3,
    'signal strength with a floor': [SignalStrengthSensor(3.0, -40, 2.5, floor=-66)] * 3,
    'unknown power': [SignalStrengthSensor(4.0, -40, 2.5, power_sigma=10)] * 2,
    'unknown power and exponent': [
        SignalStrengthSensor(4.0, -40, 2.5, power_sigma=6, exponent_sigma=0.5)
    ]
    * 2,
    'bearing': [BearingSensor(10.0)] * 3,
    'vague bearing': [BearingSensor(70.0)] * 3,
    'magnetometer': [Magnetometer(3.0)] * 3,
    'mixed': [RangeSensor(2.0), SignalStrengthSensor(2.0, -40, 2.5), BearingSensor(15.0)],
}
HEIGHT = 4.0


def case_for(team, seed, count=300):
    particles, weights, positions = varied_case(seed, count)
    return particles, weights, np.column_stack([positions, np.full(3, HEIGHT)])[: len(team)]


def _ends(position):
    angles = np.radians(30 * np.arange(12))
    return position + 2 * np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])


def _channel(sensor, end, particles, power=0.0, exponent=0.0):
    """Return P(reading | particle), with the readings on the last axis."""
    east, north = (particles - end[:2]).T
    distance, sigma = np.sqrt(east**2 + north**2 + end[2] ** 2), sensor.sigma
    if isinstance(sensor, BearingSensor):
        grid = np.linspace(0, 360, max(int(360 / sigma), 16), endpoint=False)
        offsets = grid - np.degrees(np.arctan2(north, east))[:, None]
        table = sum(norm.pdf(offsets + 360 * turns, 0, sigma) for turns in range(-3, 3))
        return table / table.sum(axis=-1, keepdims=True)
    if isinstance(sensor, SignalStrengthSensor):
        mean = sensor.power + power - 10 * (sensor.exponent + exponent) * np.log10(distance)
        if sensor.floor is not None:  # cells that start at the floor, and one for a miss
            step = sigma / 2
            grid = (
                np.arange(sensor.floor, max(mean.max(), sensor.floor) + 5 * sigma, step) + step / 2
            )
            table = norm.pdf(grid, mean[:, None], sigma)
            missed = norm.cdf(sensor.floor, mean, sigma)
            table *= ((1 - missed) / table.sum(axis=1))[:, None]
            return np.column_stack([table, missed])
    else:
        mean = distance if isinstance(sensor, RangeSensor) else 1e4 / distance**3
    grid = np.arange(mean.min() - 5 * sigma, mean.max() + 5 * sigma, sigma)
    table = np.exp(-0.5 * ((grid - mean[..., None]) / sigma) ** 2)
    table[table < 1e-30] = 0
    return table / table.sum(axis=-1, keepdims=True)


def exact_information(team, particles, weights, positions):
    """Return I(position; readings) for every joint move, with one axis per UAV."""
    if getattr(team[0], 'power_sigma', 0):
        return _with_unknowns(team[0], particles, weights, positions)
    per_uav = [
        [_channel(sensor, end, particles) for end in _ends(position)]
        for sensor, position in zip(team, positions, strict=True)
    ]
    return information_table(weights, per_uav)


def _with_unknowns(sensor, particles, weights, positions):
    """Two UAVs, whose readings share the target's power and exponent. Those are summed out."""
    axes = np.arange(-4, 4.1, 0.25), np.arange(-3.5, 3.6, 0.7) if sensor.exponent_sigma else [0]
    power, exponent = np.array(list(itertools.product(*axes))).T[..., None]
    prior = norm.pdf(power) * norm.pdf(exponent)
    shifts = sensor.power_sigma * power, sensor.exponent_sigma * exponent
    firsts, seconds = (
        [_channel(sensor, end, particles, *shifts).transpose(1, 0, 2).copy() for end in _ends(p)]
        for p in positions
    )
    table = np.empty((12, 12))
    for a, b in np.ndindex(12, 12):
        joint = (firsts[a] * prior / prior.sum()).transpose(0, 2, 1) @ seconds[b]
        joint = joint.reshape(len(weights), -1)
        table[a, b] = entr(weights @ joint).sum() - weights @ entr(joint).sum(axis=1)
    return table
