"""Stopping a stream of setpoints when nothing checks them any more."""

import math

from sensor_game_planner.scenario.scenario import Scenario

_LONGEST = 3.0  # seconds


class Watchdog:
    """Expires unless it is fed within `timeouts.pose`: a setpoint is only as good as its last check.

    The supervisor's thread feeds it, and the thread that sends the setpoints asks it.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._timeout = min(scenario.timeouts.pose, _LONGEST)
        self._is_fed, self._fed_time = True, -math.inf

    def feed(self) -> None:
        self._is_fed = True

    def has_expired(self, now: float) -> bool:
        if self._is_fed:
            self._is_fed, self._fed_time = False, now
        return now - self._fed_time > self._timeout
