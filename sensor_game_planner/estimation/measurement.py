"""The team's measurement model: each reading is predicted by its own UAV's sensor."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.estimation.readings import Readings
from sensor_game_planner.estimation.state import StateSpace
from sensor_game_planner.sensors.noise import Prediction
from sensor_game_planner.sensors.persistent import PositionError
from sensor_game_planner.sensors.sensor import Sensor

_EDGE_DEVIATIONS = 3.0
_FLOAT32_DEVIATIONS = 2e4  # up to so many from zero, float32 resolves a hundredth of one


class MeasurementModel:
    """Relates states of `space` to readings. `sensors` has one per UAV."""

    def __init__(
        self,
        space: StateSpace,
        sensors: Sequence[Sensor],
        position_error: PositionError | None = None,
    ) -> None:
        self.space = space
        self.position_error = position_error if position_error and position_error.sigma else None
        self.sensors = list(dict.fromkeys(sensors))
        self._sensor_of_uav = np.array([self.sensors.index(sensor) for sensor in sensors])
        self.has_persistent_errors = bool(
            self.position_error or any(s.local_error for s in sensors)
        )
        self.is_correlated = self.has_persistent_errors or bool(space.motion)
        """Whether readings still share errors once the target's state is given."""
        self.has_false_alarms = any(sensor.false_alarm_probability for sensor in sensors)
        extent = np.linalg.norm(np.maximum(-space.area.low, space.area.high))
        single = not self.is_correlated and all(
            sensor.max_slope
            and extent * sensor.max_slope < _FLOAT32_DEVIATIONS * sensor.noise.resolution
            for sensor in self.sensors
        )
        self._precision = np.float32 if single else np.float64  # the first is twice as fast

    def drift_of(self, readings: Readings) -> Array:
        """Return (n,) position sigmas per axis: the assumed one, or the vehicle's own if greater."""
        if not self.position_error:
            return np.zeros(len(readings))
        return np.maximum(readings.stated_errors, self.position_error.sigma)

    def groups(self, readings: Readings) -> Iterator[tuple[Sensor, Any]]:
        """Yield each sensor that made any of the readings, and an index of them."""
        if len(self.sensors) == 1 or not len(readings):
            yield self.sensors[0], slice(None)
            return
        which = self._sensor_of_uav[readings.uavs]
        for each in np.unique(which):
            yield self.sensors[each], np.flatnonzero(which == each)

    def by_sensor(self, readings: Readings, rows_for: Callable[[Sensor, Any], Array]) -> Array:
        """Call `rows_for` on each of `groups`, and return its rows in the readings' order."""
        parts = [(index, rows_for(sensor, index)) for sensor, index in self.groups(readings)]
        if len(parts) == 1:
            return parts[0][1]
        order = np.argsort(np.concatenate([index for index, _ in parts]))
        return np.concatenate([rows for _, rows in parts])[order]

    def log_likelihood(self, states: Array, readings: Readings) -> Array:
        """Return (readings, states) values of log p(reading | state), for independent readings."""
        precision = self._precision
        places = self.space.places(states, precision)
        unknowns = self.space.unknowns_of(states, precision)
        values, poses = readings.values.astype(precision), readings.poses.astype(precision)
        weights = readings.weights.astype(precision)[:, None]
        return self.by_sensor(
            readings,
            lambda sensor, own: sensor.log_likelihood(
                values[own], poses[own], places, unknowns, weights[own] if sensor.rate else None
            ),
        )

    def log_without_target(self, readings: Readings) -> Array:
        """Return (readings,) values of log p(reading), if there is no target to hear."""
        return self.by_sensor(
            readings, lambda s, own: s.noise.log_without_target(readings.values[own])
        )

    def predict(self, states: Array, readings: Readings, now: float) -> Prediction:
        """Return (readings, states) values for states of the time `now`, each at its reading's time."""
        space, shape = self.space, (len(readings), len(states))
        unknowns, poses = space.unknowns_of(states), readings.poses
        limited = any(sensor.max_range for sensor in self.sensors)
        values, in_range = np.empty(shape), np.ones(shape, bool) if limited else None
        # Drift moves the edge of the range for many readings at once, so the edge is lenient.
        drift = _EDGE_DEVIATIONS * self.drift_of(readings)
        slack = np.where(readings.heard, drift, -drift)[:, None]

        def fill(sensor: Sensor, rows: Any, places: Array) -> None:
            values[rows], near = sensor.expect(poses[rows], places, unknowns, slack[rows])
            if in_range is not None and near is not None:
                in_range[rows] = near

        if space.motion:
            earlier = space.earlier_places(states, now - readings.times)
            for row, each in enumerate(self._sensor_of_uav[readings.uavs]):
                fill(self.sensors[each], slice(row, row + 1), earlier[row])
        else:
            for sensor, rows in self.groups(readings):
                fill(sensor, rows, space.places(states))
        return Prediction(values, in_range)
