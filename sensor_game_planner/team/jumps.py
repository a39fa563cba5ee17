"""Noticing that a vehicle's reported position has jumped, as when its estimator resets."""

import math

import numpy as np

from sensor_game_planner.arrays import Point
from sensor_game_planner.scenario.uavs import Uavs

_SMALLEST = 2.0  # metres
_HASTE = 3.0  # times `uavs.speed`, which a vehicle may reach
_ON_COURSE = 0.1  # of a move's length


class JumpDetector:
    """A jump is too sudden for the vehicle's speed, and much longer than its last move.

    Some simulated vehicles dash to each waypoint. One that does so from rest is known for that, and
    its moves towards a waypoint are no jumps.
    """

    def __init__(self, uavs: Uavs) -> None:
        drift = uavs.position_error.sigma if uavs.position_error else 0
        self._smallest = max(_SMALLEST, 3 * drift, 6 * uavs.arrival_tolerance)
        self._uavs, self._last_move, self._dashes = uavs, 0.0, False
        self._last: tuple[Point, float, float] | None = None  # position, stamp and arrival
        self._leg: tuple[Point, Point] | None = None

    def check(self, position: Point, waypoint: Point, stamp: float, now: float) -> float:
        """Return the length of the jump to this pose, or zero."""
        before, last_stamp, then = self._last or (position, stamp, now)
        if not self._leg or self._leg[1] != waypoint:
            self._leg = before, waypoint
        distance, usual = math.dist(position, before), self._last_move
        self._last, self._last_move = (position, stamp, now), distance
        flown = _HASTE * self._uavs.speed * max(now - then, stamp - last_stamp)
        if distance <= flown + self._uavs.arrival_tolerance:
            return 0.0
        moved, ahead = np.subtract([position, waypoint], before)
        nearest = ahead * np.clip(moved @ ahead / max(ahead @ ahead, 1e-12), 0, 1)
        if math.dist(moved, nearest) < _ON_COURSE * distance:
            self._dashes |= math.dist(before, self._leg[0]) <= self._uavs.arrival_tolerance
            if self._dashes:
                return 0.0
        return distance if distance > self._smallest + max(flown, usual) else 0.0
