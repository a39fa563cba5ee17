"""When a UAV on a mission must turn for home."""

import math
from collections import deque
from itertools import pairwise

import numpy as np

from sensor_game_planner.arrays import Point
from sensor_game_planner.flight.vehicle import Vehicle
from sensor_game_planner.safety.routes import Place
from sensor_game_planner.scenario.scenario import Scenario

_HEADWIND_FACTOR = 0.7  # the assumed speed home, as a fraction of the best speed so far
_MIN_SPEED_FRACTION = 0.4  # of `uavs.speed`, assumed until the vehicle has flown faster
_LANDING_RATE = 1.5  # metres a second, in an autopilot's Land mode
_FINAL_DESCENT_SECONDS = 18.0  # added by the slow end of that landing
_SPARE_SECONDS = 10.0  # added to every estimate
_CHECK_PERIODS = 1.0, 5.0  # seconds between checks, with little and with much to spare
_RESERVE = 10.0  # percent of the battery, to land with
_BATTERY_WINDOW = 180.0  # seconds of readings from which the discharge rate is fitted
_MIN_BATTERY_SPAN = 20.0  # seconds of readings needed for a fit


class Endurance:
    """Compares the time needed to fly home and land with the mission time and battery left."""

    def __init__(self, scenario: Scenario, uav: int, vehicle: Vehicle) -> None:
        self._vehicle, self._top_speed = vehicle, 0.0
        self._scenario, self._airspace = scenario, scenario.ground.airspace_of(uav)
        self._battery: deque[tuple[float, float]] = deque()  # times and percentages, in flight
        self._next_check = -math.inf

    def note_battery(self, percent: float, now: float) -> None:
        self._battery.append((now, percent))
        while now - self._battery[0][0] > _BATTERY_WINDOW:
            self._battery.popleft()

    def reason_to_return(self, home: Point, flown: float, now: float) -> str:
        """Return why the UAV must turn home now, if it must. `flown` is the seconds since take-off."""
        self._top_speed = max(self._top_speed, math.hypot(*self._vehicle.velocity[:2]))
        if not self._scenario.minutes or now < self._next_check:
            return ''
        needed = self.seconds_to_land(self._vehicle.position, home)
        spare_time, spare_battery = (
            60 * self._scenario.minutes - flown - needed,
            self._battery_seconds() - needed,
        )
        self._next_check = now + float(
            np.clip(min(spare_time, spare_battery) / 20, *_CHECK_PERIODS)
        )
        if spare_time <= 0:
            return 'the time is nearly up'
        return 'the battery will just last the way home' if spare_battery <= 0 else ''

    def seconds_to_land(self, position: Point, home: Point) -> float:
        """Return the seconds to fly home and land, with a headwind, corner stops and a U-turn."""
        uavs = self._scenario.uavs
        way = [place[:2] for place in (position, *(self._airspace.way(position, home) or [home]))]
        level = sum(self._seconds_along(*leg) for leg in pairwise(way))
        turns = (len(way) + 1) * uavs.speed / uavs.max_acceleration
        height = max(position[2] - self._scenario.ground.level_at(*home[:2]), 0)
        descent = height / uavs.max_climb_rate
        if self._vehicle.has_autopilot:
            descent = max(descent, height / _LANDING_RATE) + _FINAL_DESCENT_SECONDS
        return level + turns + descent + _SPARE_SECONDS

    def _seconds_along(self, start: Place, end: Place) -> float:
        """Return the flight time of a leg. Each stretch is limited by speed or by climb rate."""
        uavs, length = self._scenario.uavs, math.dist(start, end)
        places = np.linspace(start, end, 2 + int(length / uavs.step))
        climbs = np.abs(np.diff(self._scenario.ground.lift(*places.T) + np.zeros(len(places))))
        speed = min(max(self._top_speed, _MIN_SPEED_FRACTION * uavs.speed), uavs.speed)
        seconds = np.maximum(length / len(climbs) / speed, climbs / uavs.max_climb_rate)
        return float(seconds.sum()) / _HEADWIND_FACTOR

    def _battery_seconds(self) -> float:
        """Return the seconds until a linear fit of the recent readings falls to the reserve."""
        if not self._battery or self._battery[-1][0] - self._battery[0][0] < _MIN_BATTERY_SPAN:
            return math.inf
        times, percents = np.transpose(self._battery)
        slope, present = np.polyfit(times - times[-1], percents, 1)
        return (present - _RESERVE) / -slope if slope < -1e-9 else math.inf
