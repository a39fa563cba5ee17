"""Choosing this UAV's vehicle among those on a link."""

import math
from collections import deque
from typing import Any

from pymavlink.dialects.v20 import common as mavlink

from sensor_game_planner.scenario.scenario import Scenario

_LISTEN_SECONDS = 1.5  # to hear every vehicle's heartbeat
_HEARTBEAT_TIMEOUT = 10.0  # seconds, after which a vehicle is forgotten
_MAX_START_DISTANCE = 30.0  # metres
_MIN_DISTANCE_RATIO = 2.0  # between the second nearest vehicle and the nearest
_POSITION_GAP = 1.0  # metres between two autopilots' positions
_CLOCK_GAP = 300  # milliseconds between their clocks
_MIN_SWAPS = 4  # within the window, which rules out a glitch
_SWAP_WINDOW = 5.0  # seconds


class VehicleSelector:
    """Chooses the given system id, or the only vehicle, or the one at this UAV's start."""

    def __init__(self, scenario: Scenario, uav: int, system: int | None) -> None:
        assert scenario.datum
        self._uavs, self._uav, self._datum = scenario.uavs, uav, scenario.datum
        self.fixed_system = system
        self._heard: dict[int, float] = {}  # when each last sent a heartbeat
        self._armed: set[int] = set()
        self._places: dict[int, tuple[float, float]] = {}
        self._first_time = math.inf

    def hear(self, message: Any, now: float) -> None:
        kind, system = message.get_type(), message.get_srcSystem()
        if kind == 'HEARTBEAT' and message.autopilot != mavlink.MAV_AUTOPILOT_INVALID:
            self._heard[system], self._first_time = now, min(self._first_time, now)
            is_armed = message.base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED
            self._armed = self._armed | {system} if is_armed else self._armed - {system}
        elif kind == 'GLOBAL_POSITION_INT' and len(self._heard) > 1:
            place = self._datum.nearby(message.lat / 1e7, message.lon / 1e7)
            self._places.update({system: place} if place else {})

    def systems(self, now: float) -> list[int]:
        return sorted(
            system for system, time in self._heard.items() if now - time < _HEARTBEAT_TIMEOUT
        )

    def without_position(self, now: float) -> list[int]:
        """Return the systems whose positions the choice is waiting for."""
        systems = [] if self.fixed_system else self.systems(now)
        return [each for each in systems if each not in self._places] if systems[1:] else []

    def choice(self, now: float) -> int | None:
        if self.fixed_system or now - self._first_time < _LISTEN_SECONDS:
            return self.fixed_system
        if len(self._heard) == 1:
            return next(iter(self._heard))
        distances = sorted(
            (self._distance(system, self._uav), system)
            for system in self.systems(now)
            if self._is_at_own_start(system)
        )
        if not distances or (
            distances[1:] and distances[1][0] < _MIN_DISTANCE_RATIO * distances[0][0]
        ):
            return None
        return distances[0][1]

    def trouble(self, now: float) -> tuple[str, str]:
        """Return why there is no vehicle, as a kind from a fixed set and a detail."""
        systems = ', '.join(map(str, self.systems(now)))
        if not systems or now - self._first_time < _LISTEN_SECONDS or self.choice(now):
            others = systems and self.fixed_system and self.fixed_system not in self._heard
            detail = f'system {self.fixed_system} is wanted, and {systems} heard' if others else ''
            return 'no heartbeat from the autopilot yet', detail
        if self.without_position(now):
            return 'waiting for the positions of the vehicles on the link', f'systems {systems}'
        return (
            "it cannot tell which vehicle on the link is this UAV's",
            f'it hears systems {systems}; set one down disarmed at its uavs.start, or end the '
            'link in ?system=ID',
        )

    def _is_at_own_start(self, system: int) -> bool:
        if system not in self._places or system in self._armed:
            return False
        nearest = min(range(self._uavs.count), key=lambda uav: self._distance(system, uav))
        return nearest == self._uav and self._distance(system, nearest) < _MAX_START_DISTANCE

    def _distance(self, system: int, uav: int) -> float:
        return math.dist(self._places[system], self._uavs.start_of(uav)[:2])


class DuplicateIdDetector:
    """Detects two autopilots with one system id, by a clock or position that alternates."""

    def __init__(self) -> None:
        self._clock = 0
        self._place = self._place_before = (math.inf, math.inf)
        self._swaps: deque[float] = deque([-math.inf], maxlen=_MIN_SWAPS)

    def hear_clock(self, milliseconds: int, now: float) -> None:
        if milliseconds < self._clock - _CLOCK_GAP:
            self._swaps.append(now)
        self._clock = milliseconds

    def hear_place(self, place: tuple[float, float], now: float) -> None:
        if math.dist(place, self._place) > _POSITION_GAP:
            if math.dist(place, self._place_before) < _POSITION_GAP / 2:
                self._swaps.append(now)
            self._place_before = self._place
        self._place = place

    def has_duplicate(self, now: float) -> bool:
        return now - self._swaps[0] < _SWAP_WINDOW
