"""A UAV's simulated computer and radio, which inject the scenario's faults.

The in-process flight and simulated ROS nodes both use it, so faults behave the same in each.
"""

import heapq
import itertools
import math
import random
from collections.abc import Callable

from sensor_game_planner.arrays import Point
from sensor_game_planner.flight.memory import Memory
from sensor_game_planner.flight.uav import Output, Uav
from sensor_game_planner.flight.worker import Submit, at_once
from sensor_game_planner.fusion.poses import Pose
from sensor_game_planner.protocol.wire import Packet, claimed_sender
from sensor_game_planner.scenario.scenario import Scenario
from sensor_game_planner.scenario.streams import Stream, generator

_MAX_IN_FLIGHT = 100_000


class Host:
    """Wraps a `Uav`: it loses and delays its packets, crashes and restarts it, and drains its battery."""

    def __init__(
        self, scenario: Scenario, index: int, new_life: Callable[[], int], submit: Submit = at_once
    ) -> None:
        self._boot = lambda memory: Uav(scenario, index, new_life(), memory, submit)
        self._memory: Memory | None = None
        self.uav = self._boot(None)
        self.is_up = True
        self.network = scenario.network
        names, faults = scenario.uavs.names, scenario.faults
        self._crashes = [fault for fault in faults if fault.crash == names[index]]
        self._outages = [
            (fault, beyond)
            for fault in faults
            if (
                beyond := {
                    uav for uav, name in enumerate(names) if fault.divides(name, names[index])
                }
            )
        ]
        self._low_battery_time = min(
            (fault.at for fault in faults if fault.low_battery == names[index]), default=math.inf
        )
        self._random = random.Random(generator(scenario.seed, Stream.NETWORK, index).random())
        self._in_flight: list[tuple[float, int, Packet]] = []
        self._order = itertools.count()
        self._start = math.inf

    @property
    def waypoint(self) -> Point | None:
        return self.uav.waypoint if self.is_up else None

    def has_crashed_permanently(self, now: float) -> bool:
        return any(
            crash.is_on(now - self._start) and crash.until is None for crash in self._crashes
        )

    def on_pose(self, pose: Pose, now: float) -> None:
        self._start = min(self._start, now)
        self.uav.on_pose(pose, now)

    def on_packet(self, numbers: Packet, now: float) -> None:
        network = self.network
        for fault, beyond in self._outages:
            if fault.is_on(now - self._start) and claimed_sender(numbers) in beyond:
                return
        if not self.is_up or (network.loss and self._random.random() < network.loss):
            return
        for _ in range(
            2 if network.duplicates and self._random.random() < network.duplicates else 1
        ):
            if not network.delay and not network.jitter:
                self.uav.on_packet(numbers, now)
            elif len(self._in_flight) < _MAX_IN_FLIGHT:
                due = now + network.delay + network.jitter * self._random.random()
                heapq.heappush(self._in_flight, (due, next(self._order), numbers))

    def advance(self, now: float) -> Output:
        was_up = self.is_up
        self.is_up = not any(crash.is_on(now - self._start) for crash in self._crashes)
        if self.is_up and not was_up:
            self._memory = self.uav.memory(now) or self._memory
            self.uav = self._boot(self._memory)
        while self._in_flight and self._in_flight[0][0] <= now + 1e-9:
            self.uav.on_packet(heapq.heappop(self._in_flight)[2], now)
        if not self.is_up:
            return Output([], [])
        if self.uav.vehicle.is_known:
            self._memory = self._memory or Memory()
        if now - self._start >= self._low_battery_time:
            self.uav.on_low_battery(now)
        return self.uav.advance(now)
