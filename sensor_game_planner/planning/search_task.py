"""The route game's task for a target that has not been heard."""

import math
from functools import cache

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.estimation.cloud import Cloud
from sensor_game_planner.planning.route_tasks import (
    CandidatePoses,
    Paths,
    Timeline,
    detection_chances,
)
from sensor_game_planner.planning.sweep import azimuth_gains
from sensor_game_planner.sensors.sensor import Sensor

_RADII = 256  # of the table of detection rates
_FARTHEST = 3.0  # times the reach of a signal that fades
_SWATH_POINTS = 48
_POINTED_AT = 60  # places: the nearest, for which the yaw is chosen
_MAX_DETECTION_CHANCE = 0.99  # the cap on a single reading's detection probability


class Search:
    """The task of first detecting a target. It is at one of M places, with their probabilities.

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

    def reading_worth(self, effect: Array, prices: Array, poses: CandidatePoses) -> Array:
        """Value each place by its probability times how long the routes would leave it undetected."""
        own_prices = np.bincount(self._delayed, prices, 1 + effect.shape[1])[1:]
        worths = self.cloud.weights * (own_prices @ np.exp(-np.minimum(effect[0], 30)))
        distances = np.linalg.norm(
            self.cloud.places[:, :2] - poses.positions[:, :2].mean(axis=0), axis=1
        )
        near = np.argsort(distances)[:_POINTED_AT]
        sensor, prediction = poses.sensor, poses.expect(self.cloud.pick(near, np.ones(len(near))))
        chances = np.broadcast_to(detection_chances(sensor, prediction), prediction.values.shape)
        return (sensor.rate or 1) * chances @ worths[near]

    def half_swath(self, sensor: Sensor, height: float) -> float:
        """Return the lateral distance at which a straight pass detects half of all targets."""
        farthest, rates = self._table(sensor, height)
        shares = (np.arange(_SWATH_POINTS) + 0.5) / _SWATH_POINTS
        rings = (_RADII * (shares**2 + shares[:, None] ** 2)).astype(np.intp)
        expected = rates.take(rings, mode='clip').mean(axis=1) * 2 * farthest / self._timeline.speed
        return farthest * max(float(np.mean(expected > math.log(2))), 0.1)

    def _rates(self, sensor: Sensor, height: float) -> tuple[float, Array]:
        """Return a maximum ground distance, and detection rates up to it, evenly spaced in its square."""
        farthest = sensor.max_range or _FARTHEST * (sensor.reach or 1e5)
        distances = farthest * np.sqrt((np.arange(_RADII) + 0.5) / _RADII)
        places = np.column_stack([distances, 0 * distances, np.full(_RADII, self.cloud.height)])
        unknowns = {
            name: np.full(_RADII, self.cloud.weights @ values)
            for name, values in self.cloud.unknowns.items()
        }
        peak = sensor.expect(np.array([[0, 0, self.cloud.height + height]]), places, unknowns)
        all_round = peak._replace(values=peak.values + azimuth_gains(sensor)[:, None])
        rates = -np.log1p(
            -np.minimum(detection_chances(sensor, all_round), _MAX_DETECTION_CHANCE)
        ) * (sensor.rate or 1)
        rates = np.broadcast_to(rates, all_round.values.shape).mean(axis=0)
        return farthest, np.append(rates, 0).astype(np.float32)
