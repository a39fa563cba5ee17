"""Stopping a stream of setpoints when nothing checks them any more."""

import math

from sensor_game_planner.scenario.scenario import Scenario

_MAX_TIMEOUT = 3.0  # seconds


class Watchdog:
    """Expires unless it is fed within `timeouts.pose`, so that unchecked setpoints stop.

    The supervisor's thread feeds it, and the thread that sends the setpoints polls it.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._timeout = min(scenario.timeouts.pose, _MAX_TIMEOUT)
        self._is_fed, self._fed_time = True, -math.inf

    def feed(self) -> None:
        self._is_fed = True

    def has_expired(self, now: float) -> bool:
        if self._is_fed:
            self._is_fed, self._fed_time = False, now
        return now - self._fed_time > self._timeout
