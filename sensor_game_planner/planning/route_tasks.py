"""What is left to do for each target, as a function of the team's routes.

A task turns one UAV's routes into an *effect*, and the team's effects add up. From that sum it gives
the share of the task that is still unfinished at each of K times. It asks only the sensor model.
"""

from typing import NamedTuple, Protocol

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.sensors.noise import Prediction
from sensor_game_planner.sensors.persistent import PositionError
from sensor_game_planner.sensors.sensor import Sensor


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


def detection_chances(sensor: Sensor, prediction: Prediction) -> Array:
    chances = sensor.detection_probability * sensor.noise.above_floor(prediction.values)
    return np.asarray(chances if prediction.in_range is None else chances * prediction.in_range)
