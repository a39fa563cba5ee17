"""When a UAV on a mission must turn for home."""

import math
from collections import deque
from itertools import pairwise

import numpy as np

from sensor_game_planner.arrays import Point
from sensor_game_planner.flight.vehicle import Vehicle
from sensor_game_planner.safety.routes import Place
from sensor_game_planner.scenario.scenario import Scenario

_HEADWIND = 0.7  # of the best speed that it has shown, that a vehicle is counted on to make
_SLOWEST = 0.4  # of `uavs.speed`, for one that has shown none yet
_LANDING_RATE, _LAST_METRES = (
    1.5,
    18.0,
)  # an autopilot's Land: m/s, and the seconds that its slow end adds
_SPARE = 10.0  # seconds
_PERIODS = 1.0, 5.0  # seconds between checks, with little and with much to spare
_RESERVE = 10.0  # percent of the battery, to land with
_MEMORY, _LEAST_SPAN = 180.0, 20.0  # seconds of the battery's readings that give its rate


class Endurance:
    """Sets the time that the way home takes against the mission's minutes and the battery's."""

    def __init__(self, scenario: Scenario, uav: int, vehicle: Vehicle) -> None:
        self._vehicle, self._top_speed = vehicle, 0.0
        self._scenario, self._airspace = scenario, scenario.ground.airspace_of(uav)
        self._battery: deque[tuple[float, float]] = deque()  # times and percentages, in flight
        self._next_check = -math.inf

    def note_battery(self, percent: float, now: float) -> None:
        self._battery.append((now, percent))
        while now - self._battery[0][0] > _MEMORY:
            self._battery.popleft()

    def reason_to_return(self, home: Point, flown: float, now: float) -> str:
        """`flown` is the seconds since take-off. Return nothing while there is time."""
        self._top_speed = max(self._top_speed, math.hypot(*self._vehicle.velocity[:2]))
        if not self._scenario.minutes or now < self._next_check:
            return ''
        needed = self.seconds_to_land(self._vehicle.position, home)
        in_time, in_charge = (
            60 * self._scenario.minutes - flown - needed,
            self._battery_seconds() - needed,
        )
        self._next_check = now + float(np.clip(min(in_time, in_charge) / 20, *_PERIODS))
        if in_time <= 0:
            return 'the time is nearly up'
        return 'the battery will just last the way home' if in_charge <= 0 else ''

    def seconds_to_land(self, position: Point, home: Point) -> float:
        """Allow for a headwind, for a stop at each corner and for turning round at full speed."""
        uavs = self._scenario.uavs
        way = [place[:2] for place in (position, *(self._airspace.way(position, home) or [home]))]
        level = sum(self._seconds_along(*leg) for leg in pairwise(way))
        turns = (len(way) + 1) * uavs.speed / uavs.most_acceleration
        height = max(position[2] - self._scenario.ground.level_at(*home[:2]), 0)
        descent = height / uavs.most_climb_rate
        if self._vehicle.has_autopilot:
            descent = max(descent, height / _LANDING_RATE) + _LAST_METRES
        return level + turns + descent + _SPARE

    def _seconds_along(self, start: Place, end: Place) -> float:
        """Over hills, each stretch takes as long as the slower of crossing it and climbing it."""
        uavs, length = self._scenario.uavs, math.dist(start, end)
        places = np.linspace(start, end, 2 + int(length / uavs.step))
        climbs = np.abs(np.diff(self._scenario.ground.lift(*places.T) + np.zeros(len(places))))
        speed = min(max(self._top_speed, _SLOWEST * uavs.speed), uavs.speed)
        seconds = np.maximum(length / len(climbs) / speed, climbs / uavs.most_climb_rate)
        return float(seconds.sum()) / _HEADWIND

    def _battery_seconds(self) -> float:
        """Return when a straight line through the recent readings falls to the reserve."""
        if not self._battery or self._battery[-1][0] - self._battery[0][0] < _LEAST_SPAN:
            return math.inf
        times, percents = np.transpose(self._battery)
        slope, present = np.polyfit(times - times[-1], percents, 1)
        return (present - _RESERVE) / -slope if slope < -1e-9 else math.inf
