"""Picking each step's readings out of the range streams, and screening them."""

import itertools
import math

from sensor_game_planner.arrays import Point
from sensor_game_planner.scenario.scenario import Scenario
from sensor_game_planner.sensors.noise import can_miss, plausible_readings, range_fault
from sensor_game_planner.team.incidents import Incidents


class Radio:
    def __init__(self, scenario: Scenario, incidents: Incidents) -> None:
        self._scenario, self._incidents = scenario, incidents
        self._targets = range(len(scenario.targets))
        self._can_miss = can_miss(scenario.sensor)
        self._readings: dict[int, float] = {}
        self._expected = set(self._targets)
        self.listen(scenario.uavs.start_of(0))

    def listen(self, position: Point) -> None:
        """Forget what came before: it was not measured at this waypoint."""
        self._readings = {}
        area, uavs = self._scenario.area, self._scenario.uavs
        corners = itertools.product(area.x, area.y, [0])
        farthest = max(math.dist(position, corner) for corner in corners) + uavs.step
        farthest = min(farthest, self._scenario.sensor.max_range or farthest)
        self._lowest, self._highest = plausible_readings(self._scenario.sensor, farthest)

    def hear(self, target: int, value: float, limits: tuple[float, float], now: float) -> None:
        if fault := self._fault(value, limits):
            thousandfold = 5 * self._highest < value < 1000 * self._highest
            hint = '; is it in millimetres? Ranges must be in metres' if thousandfold else ''
            self._incidents.note(f'dropped range: {fault}', now, f'{value:g}{hint}')
            return
        self._readings.setdefault(target, value)
        self._expected.add(target)

    def _fault(self, value: float, limits: tuple[float, float]) -> str | None:
        if value == math.inf and self._can_miss:  # listened, and heard nothing
            return None
        fault = range_fault(value, *limits)
        if not fault and not self._lowest <= value <= self._highest:
            return 'negative' if value < 0 else 'longer than the area or the radio allows'
        return fault

    @property
    def complete(self) -> bool:
        """A stream that let a UAV wait in vain is not waited for until it speaks again."""
        return self._expected <= self._readings.keys()

    def take(self, now: float) -> tuple[float, ...]:
        if len(self._readings) < len(self._targets):
            self._incidents.note('step without a range', now)
        self._expected = set(self._readings)
        return tuple(self._readings.get(target, math.nan) for target in self._targets)
