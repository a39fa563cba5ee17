"""Everything that a UAV flies outside the game: taking off, rejoining after a pilot, and going home.

    JOINING or PILOTED -> ASKING -> MANOEUVRING -> ... -> the game, or HOME

A pilot can take over in any phase, and the game can be left at any time.
"""

from collections.abc import Callable
from enum import Enum

from sensor_game_planner.arrays import Point
from sensor_game_planner.flight.command import Command
from sensor_game_planner.flight.homing import Homing
from sensor_game_planner.flight.link import Link
from sensor_game_planner.flight.separation import SeparationVote
from sensor_game_planner.flight.vehicle import Vehicle
from sensor_game_planner.fusion.incidents import Incidents
from sensor_game_planner.protocol.messages import Phase, Status
from sensor_game_planner.protocol.timing import timing_for
from sensor_game_planner.scenario.scenario import Scenario

UNSAFE_START = 'unsafe start, so holding'
_SILENT_FOR_GOOD = 5  # times `timeouts.teammate`, after which a climb does not wait for a teammate
_LONGEST_WAY_OUT = 3  # steps


class Intent(Enum):
    """What an autopilot should do about the waypoint."""

    FOLLOW = 'follow'
    TAKE_OFF = 'take off'
    LAND = 'land'


class Captain:
    """Decides whether the vehicle is free for the game, and flies it when it is not."""

    def __init__(
        self,
        scenario: Scenario,
        uav: int,
        vehicle: Vehicle,
        link: Link,
        vote: SeparationVote,
        incidents: Incidents,
    ) -> None:
        self._scenario, self._vehicle, self._link = scenario, vehicle, link
        self._vote, self._incidents, self._timing = vote, incidents, timing_for(scenario)
        self._airspace = scenario.ground.airspace_of(uav)
        self.command = Command(scenario, self._airspace, vehicle, vote, incidents)
        self._homing = Homing(scenario, uav, vote)
        self.phase: Phase | None = Phase.JOINING
        """None while the game has the vehicle."""
        self.has_autopilot = False
        """Whether the vehicle arms, takes off and lands at this UAV's word."""
        self.manoeuvres = 0  # how many were asked for
        self.wanted = vehicle.waypoint  # the last one's end
        self.reason_to_return = ''
        self._heeded_order = -1  # the last order before the return
        self._used_order = -1  # the last that launched the vehicle
        self._asked_time, self.has_flown = 0.0, False

    @property
    def intent(self) -> Intent:
        leg = self._vehicle.leg
        if self.phase == Phase.HOME or (
            self.reason_to_return and leg.is_vertical and leg.end == self._homing.home
        ):
            return Intent.LAND
        return (
            Intent.TAKE_OFF
            if leg.end[2] > leg.origin[2] and self._vehicle.is_grounded
            else Intent.FOLLOW
        )

    def return_home(self, reason: str, despite_pauses: bool = False) -> None:
        """A pause that is given later still holds it, unless `despite_pauses`."""
        self.reason_to_return = reason
        self._heeded_order = max(
            self._heeded_order, 2**62 if despite_pauses else self._link.order.number
        )

    def on_pose(self, now: float) -> None:
        if not self.has_flown and self._vehicle.is_grounded:
            self._homing.launch_place = self._vehicle.position
        if not (self.has_autopilot and self.intent == Intent.LAND and self._vehicle.engaged):
            self.command.watch(not self.has_flown, now)

    def advance(
        self, status: Callable[[], Status], may_move: bool, is_over: bool, now: float
    ) -> None:
        """`status` makes this UAV's own. It `may_move` once it has joined the team."""
        vehicle, command = self._vehicle, self.command
        if is_over and self.has_autopilot and not self.reason_to_return:
            self.return_home('the mission is over')
        is_paused = self._link.order.paused and not (
            self.reason_to_return and self._link.order.number <= self._heeded_order
        )
        if self.phase == Phase.HOME:
            return
        if (
            vehicle.is_grounded
            and (self.reason_to_return or is_paused)
            and self.intent == Intent.TAKE_OFF
        ):
            vehicle.hold_at(vehicle.leg.origin, now)
        is_ours = command.is_ours(self.has_autopilot, now)
        if (
            self.reason_to_return
            and vehicle.is_grounded
            and (not is_ours or not vehicle.leg.length)
        ):
            self.phase = Phase.HOME
        elif not is_ours:
            self.phase = Phase.PILOTED
        elif self.phase is None and not self.reason_to_return and not command.was_stopped:
            return
        elif vehicle.leg.length and not vehicle.has_arrived(now):
            self.phase = Phase.MANOEUVRING
        elif (
            not (may_move or self.reason_to_return)
            or is_paused
            or vehicle.is_stale(now)
            or (is_over and not self.reason_to_return)
        ):
            self._wait(is_over, now)
        elif self.phase == Phase.ASKING and not command.was_stopped:
            self._await_grant(status(), now)
        else:
            self._choose(now)
        command.was_stopped = False

    def _wait(self, is_over: bool, now: float) -> None:
        vehicle = self._vehicle
        if vehicle.leg.length:
            vehicle.hold_at(vehicle.waypoint, now)
        if is_over and not self.reason_to_return:
            self.phase = None
        else:
            self.phase = (
                Phase.MANOEUVRING if self.has_flown and not vehicle.is_grounded else Phase.JOINING
            )

    def _choose(self, now: float) -> None:
        vehicle = self._vehicle
        is_down = self.intent == Intent.LAND
        vehicle.hold_at(vehicle.waypoint, now)
        if is_down or (self.reason_to_return and vehicle.waypoint == self._homing.home):
            self.phase = Phase.HOME
            return
        if vehicle.is_grounded and not self._may_take_off(now):
            self.phase = Phase.JOINING
            return
        if not self.has_flown:
            # One that is first seen in mid-mission, or in an autopilot's air, did not start there.
            if vehicle.is_grounded or not (self.has_autopilot or self._is_under_way(now)):
                self._homing.home = vehicle.waypoint
            elif self.has_autopilot:
                self._homing.home = self._homing.landing_after_a_pilots_launch()
            self.has_flown = True
        end = self._next_end(now)
        if end is None:
            self.phase = None
        elif end == vehicle.waypoint:
            self.phase = Phase.MANOEUVRING
        else:
            self.phase, self.wanted, self._asked_time = Phase.ASKING, end, now
            self.manoeuvres += 1

    def _next_end(self, now: float) -> Point | None:
        """Return where to go next, which is where it is if it must wait; None to join the game."""
        vehicle, uavs = self._vehicle, self._scenario.uavs
        x, y, z = vehicle.waypoint
        altitude = z if vehicle.altitude is None else vehicle.altitude
        if (
            z != altitude
            and abs(z - altitude) <= 2 * uavs.arrival_tolerance
            and not vehicle.is_grounded
        ):
            vehicle.hold_at((x, y, z := altitude), now)
        if self.reason_to_return and (x, y) == self._homing.home[:2]:
            return self._homing.home
        if objection := self._airspace.objection((x, y)):
            way_out = self._airspace.way_out((x, y), _LONGEST_WAY_OUT * uavs.step)
            if way_out is None:
                self._incidents.note(
                    'holding, until a pilot brings the vehicle out', now, f'it is {objection}'
                )
                return x, y, z
            if z >= altitude:  # over high ground it must not descend first
                return way_out[0], way_out[1], z
        if z != altitude:
            return x, y, altitude
        if not self.reason_to_return:
            return None
        end = self._homing.next_end(vehicle.position, vehicle.waypoint, now)
        if end == vehicle.waypoint:
            self._incidents.note(
                'the way home is blocked', now, 'move the teammate in its way, or land it by hand'
            )
        return end

    def _await_grant(self, status: Status, now: float) -> None:
        vehicle, waited = self._vehicle, now - self._asked_time
        if self._vote.is_granted(status, self._link.teammates(now, _SILENT_FOR_GOOD)):
            if vehicle.is_grounded:
                self._used_order = self._link.order.number
            vehicle.fly_to(self.wanted, now)
            self.phase = Phase.MANOEUVRING
        elif waited > self._timing.decision and (
            self.wanted[2] == vehicle.waypoint[2] or vehicle.is_grounded
        ):
            self._incidents.note('manoeuvre not granted, so holding', now)
            self._choose(now)
        elif waited > self._timing.leg:
            self._incidents.note('waiting for teammates to clear the way up or down', now)

    def _may_take_off(self, now: float) -> bool:
        """Each `start` is good for one take-off, soon after it."""
        order, is_first = self._link.order, self._used_order < 0
        if objection := self._airspace.objection(self._vehicle.position):
            self._incidents.note(UNSAFE_START, now, objection)
            return False
        is_fresh = order.number > self._used_order and now - self._link.order_time < 2 * max(
            self._timing.join, self._timing.decision
        )
        if is_first and not self.has_autopilot:
            return is_fresh or self._scenario.autostart
        return is_fresh and order.word == 'start'

    def _is_under_way(self, now: float) -> bool:
        return any(status.step > 0 for status in self._link.teammates(now).values())
