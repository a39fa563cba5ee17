"""What a UAV knows of its vehicle, and where it has told it to be."""

import math

from sensor_game_planner.arrays import Point
from sensor_game_planner.scenario.scenario import Scenario
from sensor_game_planner.team.jumps import JumpDetector
from sensor_game_planner.team.poses import PoseHistory

NOWHERE = (0.0, 0.0, 0.0)


class Vehicle:
    """The vehicle's poses, and its waypoint."""

    def __init__(self, scenario: Scenario, uav: int) -> None:
        self._uavs, self._uav, self._timeout = scenario.uavs, uav, scenario.timeouts.pose
        self.position = self.waypoint = NOWHERE
        self.poses = PoseHistory(self._timeout)
        self._pose_time: float | None = None
        self._jumps = JumpDetector(scenario.uavs)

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

    def observe(self, position: Point, stamp: float, now: float, before_start: bool) -> float:
        """Take a pose. Return how far it has jumped, or zero if the vehicle can have flown there.

        Before the start, the point to hold follows a vehicle that a pilot moves.
        """
        jump = self._jumps.check(position, self.waypoint, stamp, now)
        if not self.is_known or (
            before_start and math.dist(position, self.waypoint) > 2 * self._uavs.arrival_tolerance
        ):
            self.waypoint = position
        self.position, self._pose_time = position, now
        return 0.0 if before_start else jump

    def climb(self) -> None:
        altitude = self._uavs.altitude_of(self._uav)
        self.waypoint = (*self.waypoint[:2], self.waypoint[2] if altitude is None else altitude)

    def give_up_leg(self) -> None:
        self.waypoint = (*self.position[:2], self.waypoint[2])
