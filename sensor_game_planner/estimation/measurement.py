"""The likelihood of a team's readings, each by the sensor of the UAV that made it."""

from collections.abc import Callable, Sequence

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.estimation.readings import Readings
from sensor_game_planner.estimation.state import StateSpace
from sensor_game_planner.sensors.sensor import Sensor

_FLOAT32_DEVIATIONS = 2e4  # up to so many from zero, float32 resolves a hundredth of one


class MeasurementModel:
    """Relates states of `space` to readings. `sensors` has one per UAV."""

    def __init__(self, space: StateSpace, sensors: Sequence[Sensor]) -> None:
        self.space = space
        self.sensors = list(dict.fromkeys(sensors))
        self._sensor_of_uav = np.array([self.sensors.index(sensor) for sensor in sensors])
        extent = np.linalg.norm(np.maximum(-space.area.low, space.area.high))
        single = all(
            sensor.max_slope
            and extent * sensor.max_slope < _FLOAT32_DEVIATIONS * sensor.noise.resolution
            for sensor in self.sensors
        )
        self._precision = np.float32 if single else np.float64  # the first is twice as fast

    def by_sensor(self, readings: Readings, rows_for: Callable[[Sensor, Readings], Array]) -> Array:
        """Call `rows_for` on each sensor's readings, and return its rows in the readings' order."""
        if len(self.sensors) == 1 or not len(readings):
            return rows_for(self.sensors[0], readings)
        which = self._sensor_of_uav[readings.uavs]
        parts = [rows_for(self.sensors[each], readings[which == each]) for each in np.unique(which)]
        return np.concatenate(parts)[np.argsort(np.argsort(which, kind='stable'))]

    def log_likelihood(self, states: Array, readings: Readings) -> Array:
        """Return (readings, states) values of log p(reading | state)."""
        places = self.space.places(states, self._precision)
        unknowns = self.space.unknowns_of(states, self._precision)
        return self.by_sensor(
            readings,
            lambda sensor, own: sensor.log_likelihood(
                own.values.astype(self._precision),
                own.positions.astype(self._precision),
                places,
                unknowns,
            ),
        )
