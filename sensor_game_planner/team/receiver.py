"""Picking each step's readings out of a sensor's streams, and screening them."""

import itertools
import math

from sensor_game_planner.arrays import Point
from sensor_game_planner.scenario.scenario import Scenario
from sensor_game_planner.sensors.encodings import reading_fault
from sensor_game_planner.sensors.noise import NOTHING_HEARD
from sensor_game_planner.team.incidents import Incidents


class Receiver:
    """Holds the first good reading of each target since the UAV began to listen."""

    def __init__(self, scenario: Scenario, uav: int, incidents: Incidents) -> None:
        self._scenario, self._incidents = scenario, incidents
        self._sensor = scenario.sensors[uav]
        self._targets = range(len(scenario.targets))
        self._readings: dict[int, float] = {}
        self._expected = set(self._targets)
        self.listen(scenario.uavs.start_of(uav))

    def listen(self, position: Point) -> None:
        """Forget what came before: it was not measured at this waypoint."""
        self._readings = {}
        area, step = self._scenario.area, self._scenario.uavs.step
        corners = itertools.product(area.x, area.y, [0])
        farthest = max(math.dist(position, corner) for corner in corners) + step
        farthest = min(farthest, self._sensor.max_range or farthest)
        self._plausible = self._sensor.plausible(max(abs(position[2]) - step, 0), farthest)

    def hear(self, target: int, value: float, limits: tuple[float, float], now: float) -> None:
        noise, (least, most) = self._sensor.noise, self._plausible
        if value != NOTHING_HEARD or not noise.can_miss:
            fault, hint = reading_fault(value, *limits), ''
            if value == NOTHING_HEARD:
                hint = 'if that is "heard nothing", set sensor.max_range or .detection_probability'
            elif not least <= value <= most and math.isfinite(value):
                reason, hint = self._sensor.implausibility(value, self._plausible)
                fault = fault or reason
            if fault:
                self.drop(fault, now, f'{value:g}{hint and "; "}{hint}')
                return
        too_weak = noise.floor is not None and value < noise.floor
        self._readings.setdefault(target, NOTHING_HEARD if too_weak else value)
        self._expected.add(target)

    def drop(self, reason: str, now: float, detail: str = '') -> None:
        self._incidents.note(f'dropped {self._sensor.noun}: {reason}', now, detail)

    @property
    def complete(self) -> bool:
        """A stream that let a UAV wait in vain is not waited for until it speaks again."""
        return self._expected <= self._readings.keys()

    def take(self, now: float) -> tuple[float, ...]:
        if len(self._readings) < len(self._targets):
            self._incidents.note(f'step without a {self._sensor.noun}', now)
        self._expected = set(self._readings)
        return tuple(self._readings.get(target, math.nan) for target in self._targets)
