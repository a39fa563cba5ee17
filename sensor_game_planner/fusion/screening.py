"""Dropping readings that are implausible for every possible position of the target."""

import itertools
import math

from sensor_game_planner.arrays import Point
from sensor_game_planner.estimation.state import MOST_DEVIATIONS
from sensor_game_planner.scenario.scenario import Scenario
from sensor_game_planner.sensors.encodings import BadReading, reading_fault
from sensor_game_planner.sensors.noise import NOTHING_HEARD
from sensor_game_planner.sensors.sensor import Sensor


class PlausibilityCheck:
    """The plausible readings of a sensor within a step of `position`."""

    def __init__(self, scenario: Scenario, sensor: Sensor, position: Point) -> None:
        drift, (low, high) = scenario.uavs.position_error, scenario.target_heights
        slack = scenario.uavs.step + (MOST_DEVIATIONS * drift.sigma if drift else 0)
        boxes = [each.space.area for each in scenario.filters]
        box = max(boxes, key=lambda each: each.high[0])
        corners = itertools.product(*zip(box.low, box.high, strict=True), (low, high))
        farthest = max(math.dist(position, corner) for corner in corners) + slack
        if sensor.max_range:
            farthest = min(farthest, sensor.max_range)
        least, most = sensor.plausible(max(position[2] - high - slack, 0), farthest)
        local = MOST_DEVIATIONS * sensor.local_error.sigma if sensor.local_error else 0
        self._sensor, self._plausible = sensor, (least - local, most + local)

    def checked(self, value: float, limits: tuple[float, float]) -> float:
        """Return the reading as the filter takes it, or raise `BadReading`."""
        noise, (least, most) = self._sensor.noise, self._plausible
        if value == NOTHING_HEARD and noise.can_miss:
            return value
        fault, hint = reading_fault(value, *limits), ''
        if value == NOTHING_HEARD:
            hint = 'if that is "heard nothing", set sensor.max_range or .detection_probability'
        elif not least <= value <= most and math.isfinite(value):
            reason, hint = self._sensor.implausibility(value, self._plausible)
            fault = fault or reason
        if fault:
            raise BadReading(fault, f'{value:g}{hint and "; "}{hint}')
        return NOTHING_HEARD if noise.floor is not None and value < noise.floor else value
