"""The vehicle's state and its current leg, as the UAV knows them."""

import math

from sensor_game_planner.arrays import Point, between
from sensor_game_planner.flight.checks import Check
from sensor_game_planner.flight.leg import Leg
from sensor_game_planner.fusion.jumps import JumpDetector
from sensor_game_planner.fusion.poses import Pose, PoseHistory
from sensor_game_planner.scenario.scenario import Scenario

NOWHERE = (0.0, 0.0, 0.0)
_HOLDING_ERROR = 1.5  # metres that noise and wind may put between a vehicle and its waypoint
_SMOOTHING = 0.3  # seconds
_AT_REST_METRES, _AT_REST_SECONDS = 0.4, 1.0
_JUST_OFF_THE_GROUND = 1.0  # metres


class Vehicle:
    """The vehicle's poses, its leg, and the state that it reports.

    Only `poses` is in the team's frame. All other places here are in the ground's level frame.
    """

    def __init__(self, scenario: Scenario, uav: int, is_restart: bool) -> None:
        self._uavs, self._uav, self._timeout = scenario.uavs, uav, scenario.timeouts.pose
        self._ground, self.altitude = scenario.ground, scenario.uavs.altitude_of(uav)
        self.holding_error = max(_HOLDING_ERROR, 2 * self._uavs.arrival_tolerance)
        self._is_on_mission = bool(scenario.minutes)
        self.position = self.smoothed = self.velocity = self._resting_place = NOWHERE
        self.leg = Leg(NOWHERE, NOWHERE, 0.0)
        self.poses = PoseHistory(self._timeout)
        self.engaged: bool | None = None
        """Whether it follows its waypoints; None if it does not say."""
        self.on_ground: bool | None = None
        self.has_autopilot = False
        """Whether it arms, takes off and lands at this UAV's command."""
        self.is_landing = False  # in the autopilot's own Land mode
        self.is_released = False  # it is armed, and a pilot or a failsafe has it
        self.can_take_back, self.failsafe_time = False, math.inf
        """Whether it is in a failsafe hold that the operator may end, and since when."""
        self.checks: tuple[Check, ...] = ()  # the autopilot's part of the pre-flight check
        self.system: int | None = None  # its MAVLink id
        self.correction: tuple[float, ...] = ()  # of its altitude, saved for a restart
        self.last_status_text = ''
        self.battery: float | None = None  # percent
        self.has_low_battery, self.is_restart = False, is_restart
        self._pose_time: float | None = None
        self._moved_time, self._launch_height = 0.0, -math.inf
        self._jumps = JumpDetector(scenario.uavs)

    @property
    def waypoint(self) -> Point:
        return self.leg.end

    @property
    def lands_by_itself(self) -> bool:
        """Whether a flight ends on the ground, and not in a hover for the pilot."""
        return self.has_autopilot or self._is_on_mission

    @property
    def stopping_place(self) -> Point:
        """Where it would come to rest if it braked now: v |v| / 2a ahead, along the ground."""
        (x, y, z), (east, north, _) = self.position, self.velocity
        seconds = math.hypot(east, north) / (2 * self._uavs.deceleration)
        return x + seconds * east, y + seconds * north, z

    @property
    def is_known(self) -> bool:
        return self._pose_time is not None

    @property
    def is_grounded(self) -> bool:
        """The autopilot's landed flag, or else a height under 1 m above where it was first seen.

        With a low battery, the height is measured from the ground itself.
        """
        if self.on_ground is not None or self.altitude is None:
            return bool(self.on_ground)
        x, y, z = self.smoothed
        if self.altitude - z <= self.holding_error:
            return False
        ground = self._ground.level_at(x, y)
        if self.has_low_battery:
            return self.waypoint[2] <= ground and z - ground < _JUST_OFF_THE_GROUND
        return z - max(ground, self._launch_height) < _JUST_OFF_THE_GROUND

    @property
    def is_stranded_aloft(self) -> bool:
        """Whether it is airborne and this UAV must land it."""
        if self.on_ground is not None:
            return not self.on_ground and (self.lands_by_itself or self.has_low_battery)
        height = self.position[2] - self._ground.level_at(*self.position[:2])
        return (self.lands_by_itself or self.has_low_battery) and height > 2 * self.holding_error

    @property
    def may_have_flown(self) -> bool:
        """Whether it may have flown before a restart: a memory says so, or it is aloft off its start."""
        return self.is_restart or self.is_off_its_start

    @property
    def is_off_its_start(self) -> bool:
        """Whether it is in the air, and not over its start."""
        distance = math.dist(self.position[:2], self._uavs.start_of(self._uav)[:2])
        return distance > max(self._uavs.step / 2, self._uavs.margin) and not self.is_grounded

    def is_stale(self, now: float) -> bool:
        return self._pose_time is None or now - self._pose_time > self._timeout

    def is_at_rest(self, now: float) -> bool:
        return now - self._moved_time >= _AT_REST_SECONDS

    def has_arrived(self, now: float) -> bool:
        """Return whether it is at its waypoint, or has stopped as near to it as it will get."""
        leg, tolerance = self.leg, self._uavs.arrival_tolerance
        if (distance := math.dist(self.position, leg.end)) <= tolerance:
            return True
        if distance > self.holding_error or leg.fraction_flown(self.position) < 0.5:
            return False
        is_over_it = not leg.is_vertical and math.dist(self.position[:2], leg.end[:2]) <= tolerance
        return is_over_it or now - leg.progress_time >= _AT_REST_SECONDS

    def observe(self, pose: Pose, now: float) -> float:
        """Update the state from a pose. Return the size of any jump in metres, or else zero."""
        position = self._ground.to_level(pose.position)
        jump = self._jumps.check(
            pose.position, self._ground.from_level(self.waypoint), pose.stamp, now
        )
        if self._pose_time is None:
            self.smoothed, self._resting_place, self._moved_time = position, position, now
            self.hold_at(position, now)
            if self.altitude is not None and self.altitude - position[2] > self.holding_error:
                self._launch_height = position[2]
        else:
            if self.is_stale(now):
                self.leg.wait(now - max(self._pose_time, self.leg.progress_time))
            share = 1 - math.exp((self._pose_time - now) / _SMOOTHING)
            before, self.smoothed = self.smoothed, between(self.smoothed, position, share)
            if (seconds := now - self._pose_time) > 0 and not jump:
                east, north, up = (
                    (new - old) / seconds for new, old in zip(self.smoothed, before, strict=True)
                )
                self.velocity = east, north, up
        if math.dist(self.smoothed, self._resting_place) > max(
            _AT_REST_METRES, self._uavs.arrival_tolerance
        ):
            self._resting_place, self._moved_time = self.smoothed, now
        self.position, self._pose_time = position, now
        self.leg.note(self.smoothed, now)
        return jump

    def hold_at(self, place: Point, now: float) -> None:
        self.leg = Leg(place, place, now)
