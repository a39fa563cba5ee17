"""Noticing that a vehicle's reported position has jumped, as when its estimator resets."""

import math

from sensor_game_planner.arrays import Point, between
from sensor_game_planner.scenario.uavs import Uavs

_SMALLEST = 2.0  # metres
_ACCELERATION = 20.0  # metres a second squared, which no vehicle exceeds
_JITTERS, _JITTER_MEMORY = 5.0, 20  # times the mean prediction error, over this many poses
_STILL = (0.0, 0.0, 0.0)
_ON_COURSE = 0.1  # of a move's length


class JumpDetector:
    """Detects a pose that is further from a constant-velocity prediction than a manoeuvre explains.

    Some simulated vehicles move to each waypoint almost instantly (a *dash*). Once one has done so
    from rest, its moves straight towards a waypoint are not counted as jumps.
    """

    def __init__(self, uavs: Uavs) -> None:
        drift = uavs.position_error.sigma if uavs.position_error else 0
        self._uavs, self._smallest = uavs, max(_SMALLEST, 2 * drift) + uavs.arrival_tolerance
        self._last: tuple[Point, float, float] | None = None  # position, stamp and arrival
        self._velocity, self._jitter, self._poses = _STILL, 0.0, 0
        self._leg: tuple[Point, Point] | None = None
        self._dashes = False

    def check(self, position: Point, waypoint: Point, stamp: float, now: float) -> float:
        """Return the length of the jump to this pose, or zero."""
        before, last_stamp, then = self._last or (position, stamp, now)
        self._last, self._poses = (position, stamp, now), self._poses + 1
        if not self._leg or self._leg[1] != waypoint:
            self._leg = before, waypoint
        seconds = stamp - last_stamp if stamp > last_stamp > 0 else now - then
        moved = x, y, z = position[0] - before[0], position[1] - before[1], position[2] - before[2]
        east, north, up = self._velocity
        surprise = math.dist(moved, (seconds * east, seconds * north, seconds * up))
        manoeuvre = max(2 * self._uavs.speed * seconds, _ACCELERATION * seconds**2)
        if (distance := math.hypot(*moved)) > manoeuvre + self._uavs.arrival_tolerance:
            if self._is_dash(before, position, distance):
                self._velocity = _STILL
                return 0.0
            allowed = max(self._smallest, _JITTERS * self._jitter) + manoeuvre
            if surprise > allowed and distance > self._smallest:
                return surprise
        weight = 1 / min(self._poses, _JITTER_MEMORY)
        self._jitter += weight * (max(surprise - manoeuvre, 0) - self._jitter)
        if seconds * self._uavs.speed > 1e-3:  # poses that queued up arrive all at once
            self._velocity = x / seconds, y / seconds, z / seconds
        return 0.0

    def _is_dash(self, before: Point, position: Point, distance: float) -> bool:
        assert self._leg
        start, waypoint = self._leg
        ahead = math.dist(before, waypoint)
        share = min(distance / ahead, 1) if ahead else 0
        if math.dist(position, between(before, waypoint, share)) >= _ON_COURSE * distance:
            return False
        self._dashes |= math.dist(before, start) <= self._uavs.arrival_tolerance
        return self._dashes
