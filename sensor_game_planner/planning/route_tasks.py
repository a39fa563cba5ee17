"""The remaining work for each target, as a function of the team's routes.

A task maps one UAV's routes to an *effect*, such as accumulated information, which is additive over
the team. From the sum it gives the unfinished fraction of the task at each of K times.
"""

from typing import NamedTuple, Protocol

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.estimation.cloud import Cloud
from sensor_game_planner.sensors.geometry import angles_from_nose
from sensor_game_planner.sensors.noise import Prediction
from sensor_game_planner.sensors.persistent import PositionError
from sensor_game_planner.sensors.sensor import Sensor


class Paths(NamedTuple):
    """Where one UAV would read its sensor, on each of C routes."""

    sensor: Sensor
    positions: Array  # (C, K, 3)
    height: float  # its nominal height above the targets, in metres


class CandidatePoses(NamedTuple):
    """Candidate poses of one UAV: each of Y yaws at each of K positions."""

    sensor: Sensor
    positions: Array  # (K, 3)
    yaws: Array  # (Y,)

    @property
    def rows(self) -> int:
        return len(self.positions) * len(self.yaws)

    def expect(self, cloud: Cloud) -> Prediction:
        """Return (K Y, M) predictions. It is `Sensor.expect`, with each distance worked out once."""
        values, in_range = self.sensor.expect(self.positions, cloud.places, cloud.unknowns)
        angles = angles_from_nose(np.pad(self.positions, ((0, 0), (0, 1))), cloud.places)
        angles = (angles[:, None] - self.yaws[:, None]).reshape(self.rows, -1)
        values = self.sensor.gain_towards(angles, cloud.unknowns) + values.repeat(
            len(self.yaws), axis=0
        )
        return Prediction(
            values, None if in_range is None else in_range.repeat(len(self.yaws), axis=0)
        )


class Timeline(NamedTuple):
    """The K times at which routes are evaluated, with the UAVs' speed and position error."""

    times: Array
    seconds: Array  # the length of the interval about each time
    speed: float
    position_error: PositionError | None


class Task(Protocol):
    """The search or localisation work for `targets` identical targets."""

    targets: int

    def effect(self, paths: Paths) -> Array:
        """Return an array with a row per route."""

    def unfinished(self, effect: Array) -> Array:
        """Return the (C, K) unfinished fractions, from 0 to 1, for C routes at K times."""

    def reading_worth(self, effect: Array, prices: Array, poses: CandidatePoses) -> Array:
        """Return what one more second of readings saves, from each of the N poses.

        `effect` is the team's, in one row, and `prices` the (K,) costs of the unfinished shares.
        """


def detection_chances(sensor: Sensor, prediction: Prediction) -> Array:
    chances = sensor.detection_probability * sensor.noise.above_floor(prediction.values)
    chances = chances * (1 - sensor.false_alarm_probability)
    return np.asarray(chances if prediction.in_range is None else chances * prediction.in_range)
