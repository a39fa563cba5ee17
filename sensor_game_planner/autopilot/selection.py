"""Which of the vehicles on a link is this UAV's."""

import math
from collections import deque
from typing import Any

from pymavlink.dialects.v20 import common as mavlink

from sensor_game_planner.scenario.scenario import Scenario

_LISTENING, _FORGOTTEN = 1.5, 10.0  # seconds: for every vehicle's heartbeat, and until one is gone
_FARTHEST = 30.0  # metres from its start
_CLEARLY_NEARER = 2.0  # times
_APART, _BEHIND = 1.0, 300  # metres and milliseconds, by which two boards' messages differ
_SWAPS, _SWAP_MEMORY = 4, 5.0  # so many in so many seconds are no glitch


class VehicleSelector:
    """Takes the system id that it is given, or the only vehicle, or the one that stands at its start."""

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
        return sorted(system for system, time in self._heard.items() if now - time < _FORGOTTEN)

    def unplaced(self, now: float) -> list[int]:
        """Return the systems whose positions the choice is waiting for."""
        systems = [] if self.fixed_system else self.systems(now)
        return [each for each in systems if each not in self._places] if systems[1:] else []

    def choice(self, now: float) -> int | None:
        if self.fixed_system or now - self._first_time < _LISTENING:
            return self.fixed_system
        if len(self._heard) == 1:
            return next(iter(self._heard))
        distances = sorted(
            (self._distance(system, self._uav), system)
            for system in self.systems(now)
            if self._is_at_own_start(system)
        )
        if not distances or (distances[1:] and distances[1][0] < _CLEARLY_NEARER * distances[0][0]):
            return None
        return distances[0][1]

    def trouble(self, now: float) -> tuple[str, str]:
        """Return why there is no vehicle, as a kind from a fixed set and a detail."""
        systems = ', '.join(map(str, self.systems(now)))
        if not systems or now - self._first_time < _LISTENING or self.choice(now):
            others = systems and self.fixed_system and self.fixed_system not in self._heard
            detail = f'system {self.fixed_system} is wanted, and {systems} heard' if others else ''
            return 'no heartbeat from the autopilot yet', detail
        if self.unplaced(now):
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
        return nearest == self._uav and self._distance(system, nearest) < _FARTHEST

    def _distance(self, system: int, uav: int) -> float:
        return math.dist(self._places[system], self._uavs.start_of(uav)[:2])


class TwinDetector:
    """Notices two boards with one system id: its clock or its place swaps back and forth."""

    def __init__(self) -> None:
        self._clock = 0
        self._place = self._place_before = (math.inf, math.inf)
        self._swaps: deque[float] = deque([-math.inf], maxlen=_SWAPS)

    def hear_clock(self, milliseconds: int, now: float) -> None:
        if milliseconds < self._clock - _BEHIND:
            self._swaps.append(now)
        self._clock = milliseconds

    def hear_place(self, place: tuple[float, float], now: float) -> None:
        if math.dist(place, self._place) > _APART:
            if math.dist(place, self._place_before) < _APART / 2:
                self._swaps.append(now)
            self._place_before = self._place
        self._place = place

    def has_twin(self, now: float) -> bool:
        return now - self._swaps[0] < _SWAP_MEMORY
