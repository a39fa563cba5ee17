"""What a UAV knows of its vehicle, and where it has told it to be."""

import math

import numpy as np

from sensor_game_planner.arrays import Point
from sensor_game_planner.scenario.scenario import Scenario
from sensor_game_planner.team.poses import PoseHistory

NOWHERE = (0.0, 0.0, 0.0)
_SMALLEST_JUMP = 2.0  # metres
_HASTE = 3.0  # times `uavs.speed`, which a vehicle may reach
_ON_COURSE = 0.1  # of a move's length


class Vehicle:
    """The vehicle's poses, and its waypoint."""

    def __init__(self, scenario: Scenario, uav: int) -> None:
        self._uavs, self._uav, self._timeout = scenario.uavs, uav, scenario.timeouts.pose
        self.position = self.waypoint = NOWHERE
        self.poses = PoseHistory(self._timeout)
        self._pose_time: float | None = None
        self._last_move = 0.0
        drift = self._uavs.position_error.sigma if self._uavs.position_error else 0
        self._smallest_jump = max(_SMALLEST_JUMP, 3 * drift, 6 * self._uavs.arrival_tolerance)

    @property
    def is_known(self) -> bool:
        return self._pose_time is not None

    def is_stale(self, now: float) -> bool:
        return self._pose_time is None or now - self._pose_time > self._timeout

    def has_arrived(self) -> bool:
        return math.dist(self.position, self.waypoint) <= self._uavs.arrival_tolerance

    def is_at_scenario_start(self) -> bool:
        return math.dist(self.position[:2], self._uavs.start_of(self._uav)[:2]) <= max(
            self._uavs.step / 2, self._uavs.margin
        )

    def jump_to(self, position: Point, stamp: float, now: float) -> float:
        """Return how far the pose has jumped, or zero if the vehicle can have flown there.

        A jump is too sudden for its speed, unlike its last move, and not on the way to the waypoint.
        """
        distance = math.dist(position, self.position)
        if distance - self._last_move < self._smallest_jump or self._pose_time is None:
            return 0.0
        newest = self.poses.newest
        seconds = max(now - self._pose_time, stamp - newest.stamp if newest and stamp else 0)
        if distance < self._smallest_jump + _HASTE * self._uavs.speed * seconds:
            return 0.0
        moved, leg = np.subtract([position, self.waypoint], self.position)
        nearest = leg * np.clip(moved @ leg / max(leg @ leg, 1e-12), 0, 1)
        return 0.0 if math.dist(moved, nearest) < _ON_COURSE * distance else distance

    def observe(self, position: Point, now: float, before_start: bool) -> None:
        """Before the start, the point to hold follows a vehicle that a pilot moves."""
        if not self.is_known or (
            before_start and math.dist(position, self.waypoint) > 2 * self._uavs.arrival_tolerance
        ):
            self.waypoint = position
        self._last_move = math.dist(position, self.position) if self.is_known else 0
        self.position, self._pose_time = position, now

    def climb(self) -> None:
        altitude = self._uavs.altitude_of(self._uav)
        self.waypoint = (*self.waypoint[:2], self.waypoint[2] if altitude is None else altitude)

    def give_up_leg(self) -> None:
        self.waypoint = (*self.position[:2], self.waypoint[2])
