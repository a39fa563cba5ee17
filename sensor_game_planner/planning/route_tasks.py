"""What is left to do for each target, as a function of the team's routes.

A task turns one UAV's routes into an *effect*, and the team's effects add up. From that sum it gives
the share of the task that is still unfinished at each of K times. It asks only the sensor model.
"""

import math
from functools import cache
from itertools import combinations_with_replacement
from typing import NamedTuple, Protocol

import numpy as np
from scipy.special import expit

from sensor_game_planner.arrays import Array
from sensor_game_planner.estimation.cloud import Cloud
from sensor_game_planner.estimation.density import moments
from sensor_game_planner.planning.peaks import RIVALS
from sensor_game_planner.sensors.noise import Prediction
from sensor_game_planner.sensors.persistent import PositionError
from sensor_game_planner.sensors.sensor import Sensor

_FINISHING = 0.6  # the share of a task that is done only once the spread is small enough
_SOFTNESS = 0.08  # of the logarithm of the spread, over which a target comes to count as found
_RADII = 256  # of the table of detection rates
_FARTHEST = 3.0  # times the reach of a signal that fades
_SWATH_POINTS = 48
_SURE = 0.99  # no single reading is counted on more than this


class Paths(NamedTuple):
    """Where one UAV would read its sensor, on each of C routes."""

    sensor: Sensor
    positions: Array  # (C, K, 3)
    height: float  # that it usually has above the targets


class Timeline(NamedTuple):
    """The K moments at which routes are judged, and what a reading is worth in flight."""

    times: Array
    seconds: Array  # that each stands for
    speed: float
    position_error: PositionError | None


class Task(Protocol):
    """The work for `targets` targets that are all alike."""

    targets: int

    def effect(self, paths: Paths) -> Array:
        """Return an array with a row per route."""

    def unfinished(self, effect: Array) -> Array:
        """Return (C, K) shares, from 0 to 1."""


class Search:
    """Hearing a target for the first time. It is at one of M places, with their probabilities.

    With r(d) the rate of detections at a distance d, the effect at a place is the integral of r along
    the route, and the target is still unheard with the probability sum(weight * exp(-effect)).
    """

    def __init__(
        self, cloud: Cloud, targets: int, timeline: Timeline, fix_seconds: float = 0.0
    ) -> None:
        """`fix_seconds` is how long a target takes to find once it is heard."""
        self._delayed = np.searchsorted(timeline.times[::2], timeline.times - fix_seconds, 'right')
        self.cloud, self.targets, self._timeline = cloud, targets, timeline
        self._centre = np.append(cloud.estimate[0], cloud.height)
        places = cloud.places - self._centre
        rows = [*(-2 * places.T), np.square(places).sum(axis=1), np.ones(len(places))]
        self._places = np.array(rows, np.float32)  # so that one product gives all squared distances
        self._table = cache(self._rates)

    def effect(self, paths: Paths) -> Array:
        """Return (C, K / 2, M) integrals: every second time is enough."""
        routes, times, _ = paths.positions.shape
        own = paths.positions.reshape(-1, 3) - self._centre
        farthest, rates = self._table(paths.sensor, paths.height)
        # Over hills, a place counts as the one on flat ground that is as far from the UAV.
        own_squares = np.square(own).sum(axis=1) - paths.height**2
        rows = np.column_stack([own, np.ones(len(own)), own_squares])
        squares = (rows * (_RADII / farthest**2)).astype(np.float32) @ self._places
        heard = rates.take(squares.astype(np.intp), mode='clip').reshape(routes, times // 2, 2, -1)
        effect = heard[:, :, 0] + heard[:, :, 1]
        effect *= self._timeline.seconds[::2, None].astype(np.float32)
        for time in range(1, times // 2):  # several times quicker than cumsum along this axis
            effect[:, time] += effect[:, time - 1]
        return effect

    def unfinished(self, effect: Array) -> Array:
        missed = np.exp(-np.minimum(effect, 30))
        unheard = missed @ self.cloud.weights.astype(np.float32)
        return np.column_stack([np.ones(len(unheard)), unheard])[:, self._delayed]

    def half_swath(self, sensor: Sensor, height: float) -> float:
        """Return how far to the side of a straight pass a target is heard as often as not."""
        farthest, rates = self._table(sensor, height)
        shares = (np.arange(_SWATH_POINTS) + 0.5) / _SWATH_POINTS
        rings = (_RADII * (shares**2 + shares[:, None] ** 2)).astype(np.intp)
        expected = rates.take(rings, mode='clip').mean(axis=1) * 2 * farthest / self._timeline.speed
        return farthest * max(float(np.mean(expected > math.log(2))), 0.1)

    def _rates(self, sensor: Sensor, height: float) -> tuple[float, Array]:
        """Return a distance along the ground, and the rates up to it, evenly in its square."""
        farthest = sensor.max_range or _FARTHEST * (sensor.reach or 1e5)
        distances = farthest * np.sqrt((np.arange(_RADII) + 0.5) / _RADII)
        places = np.column_stack([distances, 0 * distances, np.full(_RADII, self.cloud.height)])
        unknowns = {
            name: np.full(_RADII, self.cloud.weights @ values)
            for name, values in self.cloud.unknowns.items()
        }
        chances = _detection(
            sensor, sensor.expect(np.array([[0, 0, self.cloud.height + height]]), places, unknowns)
        )
        rates = -np.log1p(-np.minimum(chances, _SURE)) * (sensor.rate or 1)
        return farthest, np.append(np.broadcast_to(rates, (1, _RADII)), 0).astype(np.float32)


class Localisation:
    """Bringing a heard target's spread under `goal`, or with no goal, as far down as it will go.

    The route is judged as if the target were at the belief's peak, since later plans will steer for
    the truth. There the readings' Fisher information adds to the belief's precision, over x, y and
    whatever else is unknown, and the trace of its inverse over x and y is the spread squared. That
    cannot see a second peak. So each rival's share of the squared error also stays, times exp(-D / 8),
    where D is the sum of squared differences between its readings and the peak's, in deviations.
    """

    targets = 1

    def __init__(
        self,
        cloud: Cloud,
        hypotheses: Cloud,
        goal: float | None,
        scale: float,
        timeline: Timeline,
        strayed: Array,
    ) -> None:
        """`hypotheses` are the peak and its rivals, and `scale` is the largest spread of any target.

        `strayed` is the (K,) variance per axis that the target's motion adds.
        """
        self.cloud, self._goal, self._scale, self._timeline = cloud, goal, scale, timeline
        has_height = np.ptp(cloud.places[:, 2]) > 0
        self._axes, self._unknowns = 2 + int(has_height), list(cloud.unknowns)
        states = np.column_stack([cloud.places[:, : self._axes], *cloud.unknowns.values()])
        covariance = moments(states, cloud.weights)[1] + 1e-6 * np.eye(states.shape[1])
        covariances = covariance + np.zeros((len(strayed) if strayed.any() else 1, 1, 1))
        covariances[:, [0, 1], [0, 1]] += strayed[: len(covariances), None]
        self._precisions = np.linalg.inv(covariances)  # (K or 1, D, D)
        self._entries = list(combinations_with_replacement(range(len(covariance)), 2))
        # Slopes are secants over a second of flight, so that one close pass cannot seem to say all.
        shifts = timeline.speed * np.eye(3)[: self._axes]
        self._points = hypotheses.pick([*range(len(hypotheses)), *[0] * 2 * self._axes])
        self._points.places[len(hypotheses) :] += np.vstack([shifts, -shifts])
        # Readings are forgotten in the time that the target takes to stray as far as is known.
        known = max(goal or 0, min(cloud.spread, timeline.speed))
        lags = timeline.times - timeline.times[:, None]
        self._memory = (lags >= 0) * timeline.seconds[:, None]
        if strayed.any():
            self._memory *= np.exp(
                -np.abs(lags) / (2 * np.interp(known**2, strayed, timeline.times))
            )

    def effect(self, paths: Paths) -> Array:
        """Return (C, entries + rivals, K): the information so far, and D for each rival."""
        sensor, (routes, times, _), points = paths.sensor, paths.positions.shape, self._points
        prediction = sensor.expect(paths.positions.reshape(-1, 3), points.places, points.unknowns)
        values, rivals, ahead, behind = np.split(
            prediction.values.T, np.cumsum([1, RIVALS, self._axes])
        )
        slopes = sensor.noise.wrapped(ahead - behind) / (2 * self._timeline.speed)
        in_range = None if prediction.in_range is None else prediction.in_range[:, 0]
        chances = _detection(sensor, Prediction(values[0], in_range))
        precision = chances / self._variance(sensor, values[0], slopes)  # of a second's readings
        effects = {unknown.name: unknown.effect(values[0]) for unknown in sensor.unknowns}
        columns = [*slopes, *(effects.get(name, 0.0) + 0 * values[0] for name in self._unknowns)]
        rows = [columns[a] * precision * columns[b] for a, b in self._entries]
        rates = np.vstack([rows, np.square(sensor.noise.wrapped(rivals - values)) * precision])
        return (rates.reshape(-1, times) @ self._memory).reshape(-1, routes, times).swapaxes(0, 1)

    def unfinished(self, effect: Array) -> Array:
        table = {
            (a, b): effect[:, entry] + self._precisions[:, a, b]
            for entry, (a, b) in enumerate(self._entries)
        }
        for last in reversed(
            range(2, self._precisions.shape[1])
        ):  # Schur complements, down to x and y
            for a, b in combinations_with_replacement(range(last), 2):
                table[a, b] = table[a, b] - table[a, last] * table[b, last] / table[last, last]
        xx, xy, yy = table[0, 0], table[0, 1], table[1, 1]
        squares = np.abs(xx + yy) / np.maximum(xx * yy - xy * xy, 1e-30)
        confused = np.exp(-np.minimum(effect[:, -RIVALS:] / 8, 30)).mean(axis=1)
        squares = np.maximum(squares, self.cloud.spread**2 * confused + 1e-12)
        if not self._goal:
            return np.minimum((squares / self._scale**2) ** 0.25, 1.5) / 1.5
        excess = 0.5 * np.log(squares / self._goal**2)
        at_first = max(math.log(max(self.cloud.spread / self._goal, 1)), 1)
        progress = np.clip(excess / at_first, 0, 1)
        return _FINISHING * expit(excess / _SOFTNESS + 1) + (1 - _FINISHING) * progress

    def _variance(self, sensor: Sensor, values: Array, slopes: Array) -> Array:
        """Return that of one second's readings. An error that lasts t seconds counts 2 t times."""
        noise, local, drift = sensor.noise, sensor.local_error, self._timeline.position_error
        variance = noise.moments(values)[1] if noise.growth else 1 / noise.fisher_information
        variance /= sensor.rate or 1
        if local:
            variance += local.sigma**2 * max(2 * local.metres / self._timeline.speed, 1)
        if drift and drift.sigma:
            steepness = np.square(slopes).sum(axis=0)
            variance = variance + drift.sigma**2 * steepness * min(
                2 * drift.seconds, self._timeline.times[-1] / 4
            )
        return np.asarray(variance)


def _detection(sensor: Sensor, prediction: Prediction) -> Array:
    chances = sensor.detection_probability * sensor.noise.above_floor(prediction.values)
    return np.asarray(chances if prediction.in_range is None else chances * prediction.in_range)
