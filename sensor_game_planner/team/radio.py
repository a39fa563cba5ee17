"""Picking each step's readings out of the range streams."""

import math

from sensor_game_planner.inputs.schema import LARGEST
from sensor_game_planner.team.incidents import Incidents
from sensor_game_planner.team.scenario import Scenario


class Radio:
    def __init__(self, scenario: Scenario, incidents: Incidents) -> None:
        self._incidents = incidents
        self._targets = range(len(scenario.targets))
        self._readings: dict[int, float] = {}
        self._expected = set(self._targets)

    def listen(self) -> None:
        """Forget what came before: it was not measured at this waypoint."""
        self._readings = {}

    def hear(self, target: int, value: float, now: float) -> None:
        if not abs(value) <= LARGEST:
            self._incidents.note('unusable range', now, f'{value:g}')
            return
        self._readings.setdefault(target, value)
        self._expected.add(target)

    @property
    def complete(self) -> bool:
        """A stream that let a UAV wait in vain is not waited for until it speaks again."""
        return self._expected <= self._readings.keys()

    def take(self, now: float) -> tuple[float, ...]:
        if len(self._readings) < len(self._targets):
            self._incidents.note('step without a range', now)
        self._expected = set(self._readings)
        return tuple(self._readings.get(target, math.nan) for target in self._targets)
