"""The part of a UAV that commands its vehicle. It never waits for the filter or the planner."""

import math
from enum import Enum

from sensor_game_planner.arrays import Point
from sensor_game_planner.flight.endurance import Endurance
from sensor_game_planner.flight.follower import RouteFollower
from sensor_game_planner.flight.homing import Goal, Homing
from sensor_game_planner.flight.link import Link
from sensor_game_planner.flight.modes import Mode, Situation, next_mode
from sensor_game_planner.flight.take_off import TakeOff
from sensor_game_planner.flight.takeover import TakeoverWatch
from sensor_game_planner.flight.vehicle import Vehicle
from sensor_game_planner.fusion.incidents import Incidents
from sensor_game_planner.scenario.scenario import Scenario

LOW_BATTERY = 'the battery is low'
_TAKE_BACK_SECONDS = 3.0  # for which an operator's command may end a failsafe's hold


class Intent(Enum):
    """What an autopilot should do about the waypoint."""

    FOLLOW = 'follow'
    TAKE_OFF = 'take off'
    LAND = 'land'


class FlightSupervisor:
    """Changes mode by the table in `modes`, and gives the follower the route that the mode needs."""

    def __init__(
        self, scenario: Scenario, uav: int, vehicle: Vehicle, link: Link, incidents: Incidents
    ) -> None:
        self._scenario, self._uav, self._vehicle = scenario, uav, vehicle
        self._link, self._incidents, reservations = link, incidents, link.reservations
        self.follower = follower = RouteFollower(scenario, uav, vehicle, reservations)
        self.takeover = TakeoverWatch(scenario, uav, vehicle, reservations, incidents)
        self.take_off = TakeOff(scenario, uav, vehicle, link, follower, incidents)
        self.homing = Homing(
            scenario, uav, vehicle, reservations, follower, self.take_off, incidents
        )
        self.endurance = Endurance(scenario, uav, vehicle)
        self.mode, self.has_started, self.reason_to_return = Mode.GROUND, False, ''
        self._overruled_order = -1  # a pause up to this order does not hold the return
        self._return_time = -math.inf  # when an operator last sent it home
        self._launch_place: Point | None = None  # where it last stood, before this node flew it

    @property
    def intent(self) -> Intent:
        if self.mode in (Mode.LAND, Mode.LANDED):
            return Intent.LAND
        return Intent.TAKE_OFF if self._is_lifting_off else Intent.FOLLOW

    @property
    def distance_from_home(self) -> float:
        """Along the ground; zero if the vehicle is as near as it can hold."""
        distance = math.dist(self._vehicle.position[:2], self.homing.home[:2])
        return distance if self.has_started and distance > self._vehicle.holding_error else 0.0

    @property
    def is_paused(self) -> bool:
        """Whether to hold. Only a later pause stops a return, and none stops an urgent one."""
        order = self._link.order
        is_overruled = self.homing.is_emergency or order.number <= self._overruled_order
        return order.paused and not is_overruled

    def return_home(self, reason: str, is_urgent: bool = False) -> None:
        if is_urgent or not self.homing.is_emergency:
            self.reason_to_return, self.homing.is_emergency = reason, is_urgent
        self._overruled_order = self._link.order.number

    def recall(self, now: float) -> None:
        """Return home at the operator's command."""
        self._return_time = now
        self.return_home('the operator asked')

    def takes_back(self, now: float) -> bool:
        """Return whether the operator has just commanded a vehicle that a failsafe was holding."""
        link = self._link
        resume_time = link.order_time if link.order.word == 'resume' else -math.inf
        asked_time = max(resume_time, self._return_time)
        return self._vehicle.failsafe_time <= asked_time > now - _TAKE_BACK_SECONDS

    def on_pose(self, now: float) -> None:
        vehicle = self._vehicle
        if not self.has_started and vehicle.is_grounded:
            self._launch_place = vehicle.position
        if not (
            self._is_autopilot_landing or (self.follower.is_forced and self.mode != Mode.MANUAL)
        ):
            self.takeover.watch(not self.has_started, now)

    def advance(self, is_mission_over: bool, now: float) -> None:
        vehicle, follower = self._vehicle, self.follower
        if is_mission_over and vehicle.lands_by_itself and not self.reason_to_return:
            self.return_home('the mission is over')
        if self._scenario.minutes:
            self._check_mission_time(now)
        if not self.take_off.has_joined:
            self.take_off.join(now)
        self.take_off.drop_unusable_order(now)
        if self._is_lifting_off and (self.reason_to_return or self.is_paused):
            follower.hold_at(vehicle.leg.origin, now)
        if self.mode != Mode.SEARCH:  # there, the planner measures first
            follower.release_on_arrival(now)
        in_command = self._is_autopilot_landing or self.takeover.is_in_command(now)
        may_move = not (self.is_paused or vehicle.is_stale(now))
        may_move &= bool(self.reason_to_return) or not is_mission_over

        for _ in Mode:  # teammates should not hear of a mode that is only passed through
            if (
                mode := next_mode(self.mode, self._situation(in_command, may_move, now))
            ) == self.mode:
                break
            self._enter(mode, now)
        follower.may_move = may_move and mode in (Mode.TAKE_OFF, Mode.SEARCH, Mode.RETURN)
        follower.advance(now)
        if mode == Mode.TAKE_OFF:
            self.take_off.advance(now)
        elif mode == Mode.RETURN and not self._is_descending:
            self.homing.advance(now)
        elif mode == Mode.LANDED:
            self._link.reservations.vote.leave(now)
        self._link.reservations.advance(now)
        if vehicle.on_ground is not None:  # it may change again after a take-off that failed
            is_idle = vehicle.on_ground and mode in (Mode.GROUND, Mode.MANUAL)
            self._link.heights.fix(self.has_started and not is_idle)

    def _check_mission_time(self, now: float) -> None:
        """Start the mission clock at the first take-off or start in the air, and turn home in time."""
        vehicle, clock = self._vehicle, self._link.clock
        is_aloft = not vehicle.is_grounded and vehicle.engaged is not False
        if vehicle.is_restart and vehicle.is_off_its_start and not clock.has_started:
            if self.take_off.has_joined:
                self.return_home('it has restarted, and no teammate can tell it the time')
                clock.start(now)
        elif vehicle.has_autopilot:
            if is_aloft and self.has_started:
                clock.start(now)
        elif self._is_lifting_off or (is_aloft and not self._link.order.paused):
            clock.start(now)
        if self.has_started and is_aloft and not self.homing.is_emergency:
            home, flown = self.homing.home, clock.time(now)
            if reason := self.endurance.reason_to_return(home, flown, now):
                self.return_home(self.reason_to_return or reason, is_urgent=True)

    def _situation(self, in_command: bool, may_move: bool, now: float) -> Situation:
        vehicle, follower, take_off = self._vehicle, self.follower, self.take_off
        is_flying, is_grounded = follower.is_flying(now), vehicle.is_grounded
        may_start = self.mode in (Mode.GROUND, Mode.TAKE_OFF) and take_off.has_joined and may_move
        return Situation(
            in_command=in_command,
            has_started=self.has_started,
            may_start=may_start
            and ((self.has_started and not is_grounded) or take_off.is_cleared_to_start(now)),
            must_return=bool(self.reason_to_return),
            is_on_ground=is_grounded and not (in_command and vehicle.leg.length),
            is_in_position=take_off.is_in_position(),
            has_arrived=not is_flying and not follower.has_route,
            is_descending=self._is_descending,
            has_touched_down=bool(vehicle.on_ground) or not (vehicle.has_autopilot or is_flying),
            is_stranded=vehicle.is_stranded_aloft,
        )

    def _enter(self, mode: Mode, now: float) -> None:
        before, self.mode, follower = self.mode, mode, self.follower
        follower.follow([], now)
        is_another_try = (
            mode == Mode.TAKE_OFF and self._vehicle.has_autopilot and self._vehicle.is_grounded
        )
        if is_another_try or (mode in (Mode.TAKE_OFF, Mode.RETURN) and not self.has_started):
            self.homing.home, self.has_started = self._home(now), True
        if mode == Mode.MANUAL:
            follower.is_unreserved, self.homing.landing = True, None
        elif mode == Mode.RETURN and before != Mode.LAND:
            self.homing.aim_for(Goal.HOME, now)
        elif mode == Mode.LAND and (distance := self.distance_from_home):
            detail = f'{distance:.0f} m from it, at ({{:.1f}}, {{:.1f}})'
            self._incidents.note(
                'landing away from home', now, detail.format(*self._vehicle.position)
            )

    def _home(self, now: float) -> Point:
        """Return the home position. A vehicle that may have flown already uses its launch or start."""
        vehicle, ground = self._vehicle, self._scenario.ground
        x, y, z = self._scenario.uavs.start_of(self._uav)
        is_late = any(status.step > 0 for status in self._link.teammates(now).values())
        if vehicle.is_grounded or not (vehicle.has_autopilot or vehicle.is_restart or is_late):
            return vehicle.waypoint
        if self._launch_place and not ground.airspace_of(self._uav).forbidden_reason(
            self._launch_place
        ):
            return self._launch_place
        return x, y, ground.level_at(x, y) if vehicle.has_autopilot else z

    @property
    def _is_lifting_off(self) -> bool:
        leg = self._vehicle.leg
        return leg.end[2] > leg.origin[2] and self._vehicle.is_grounded

    @property
    def _is_descending(self) -> bool:
        leg = self._vehicle.leg
        return leg.end == self.homing.landing and leg.origin[:2] == leg.end[:2]

    @property
    def _is_autopilot_landing(self) -> bool:
        """Whether the autopilot is landing, which it does at its own pace until it meets the ground."""
        vehicle = self._vehicle
        return vehicle.has_autopilot and self.intent == Intent.LAND and bool(vehicle.engaged)
