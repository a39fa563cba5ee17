"""Compressing a leg's readings of one target, to bound message size and filtering time."""

import numpy as np
from scipy.special import chdtri

from sensor_game_planner.arrays import Array
from sensor_game_planner.protocol.messages import MOST_SAMPLES
from sensor_game_planner.sensors.sensor import Sensor

_NODES = 3
_MISSES = 2  # that stand for a leg on which nothing was heard
_MISFIT = 1e-3  # the chance of taking a good fit for a bad one
_WIDEST_ON_A_CIRCLE = 1 / 12  # of a turn; wider noise cannot be unwrapped
_CRAWL = 0.01  # metres a second, which orders the readings of a UAV that hovers


def condense(rows: Array, sensor: Sensor, target_speed: float, drifted: float) -> Array:
    """Turn (n, 5) rows of time, x, y, z and value into a few, with a sixth column: their weights.

    `drifted` is how many metres the vehicle's position error may have changed over the leg.
    Readings are averaged where that loses nothing. Otherwise some are sent as they are, so that
    the filter can tell which are outliers.
    """
    noise, heard = sensor.noise, np.isfinite(rows[:, 4])
    if _are_sent_singly(sensor):
        return _thinned(rows, MOST_SAMPLES)
    if not heard.any():
        return _thinned(rows, _MISSES)
    if noise.floor is None:  # a miss among hits was then mere chance, and says nothing
        rows, heard = rows[heard], heard[heard]
    can_average = heard.all() and len(noise.components) == 1 and len(rows) > _NODES
    can_average = can_average and not noise.is_saturated(rows[:, 4]).any()
    if can_average and sensor.sigma <= _WIDEST_ON_A_CIRCLE * (noise.period or np.inf):
        unwrapped = rows.copy()
        unwrapped[:, 4] = rows[0, 4] + noise.wrapped(rows[:, 4] - rows[0, 4])
        nodes, misfit = _gauss_nodes(unwrapped, target_speed)
        variance = (
            noise.moments(unwrapped[:, 4].mean())[1] + (drifted * (sensor.max_slope or 0)) ** 2
        )
        variance += sensor.local_error.sigma**2 if sensor.local_error else 0
        if misfit <= variance * chdtri(len(rows) - _NODES, _MISFIT):
            return nodes
    return _thinned(rows, MOST_SAMPLES)


def effective_readings(sensor: Sensor, seconds: float) -> float:
    """Return how many readings of a leg that takes so long will count."""
    count = max((sensor.rate or 0) * seconds, 1)
    return min(count, MOST_SAMPLES) if sensor.tails or _are_sent_singly(sensor) else count


def _are_sent_singly(sensor: Sensor) -> bool:
    """Return whether averaging would lose each reading's yaw, or the hit rate among false alarms."""
    return sensor.is_directional or bool(sensor.false_alarm_probability)


def _gauss_nodes(rows: Array, target_speed: float) -> tuple[Array, float]:
    """Fit every column by a parabola in the distance flown, and return the fits at three places.

    At the nodes of the rows' own Gauss quadrature, the fitted values have independent errors, of
    variance sigma^2 / weight, and the weights add up to n. Also returns the values' squared misfit.
    """
    chord = rows[-1, 1:4] - rows[0, 1:4]
    along = (rows[:, 1:4] - rows[0, 1:4]) @ chord / max(float(np.linalg.norm(chord)), 1e-12)
    along += (target_speed + _CRAWL) * (rows[:, 0] - rows[0, 0])
    along = (along - along.mean()) / max(along.std(), 1e-12)
    polynomials = np.linalg.qr(np.vander(along, _NODES, increasing=True))[0]  # (n, 3), orthonormal
    lagrange = polynomials @ np.linalg.eigh((polynomials.T * along) @ polynomials)[1]
    roots, centre = lagrange.sum(axis=0), rows.mean(axis=0)  # the roots of the weights
    projected = lagrange.T @ (rows - centre)
    misfit = float(np.square(rows[:, 4] - centre[4] - lagrange @ projected[:, 4]).sum())
    kept = np.abs(roots) > 0.9  # no weight is under one, unless rows coincide
    return np.column_stack([centre + projected[kept] / roots[kept, None], roots[kept] ** 2]), misfit


def _thinned(rows: Array, count: int) -> Array:
    """Return up to `count` evenly spaced rows, ending with the last, each with a weight of one."""
    count = min(count, len(rows))
    chosen = rows[len(rows) - 1 - np.arange(count)[::-1] * len(rows) // count]
    return np.column_stack([chosen, np.ones(count)])
