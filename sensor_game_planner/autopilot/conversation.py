"""Taking a vehicle from the ground to its waypoints and back. Bytes and the time go in; bytes come out.

    WAITING -> LAUNCHING -> FOLLOWING -> LANDING -> WAITING
                    `----------`-----------`--> RELEASED -> FOLLOWING, when a pilot hands it back

An autopilot acknowledges commands that it then ignores, so each is repeated until a heartbeat shows
its effect. A mode is asked for only just after a heartbeat that shows that no pilot has chosen one.
"""

import math
from enum import Enum
from typing import NamedTuple

from pymavlink.dialects.v20 import common as mavlink

from sensor_game_planner.arrays import Point
from sensor_game_planner.autopilot.sender import Sender
from sensor_game_planner.autopilot.telemetry import Telemetry
from sensor_game_planner.scenario.scenario import Scenario
from sensor_game_planner.team.captain import Intent
from sensor_game_planner.team.poses import Pose

_ARMING, _LAUNCH = 10.0, 40.0  # seconds after which each is given up
_TAKE_OFF_HEIGHT, _AIRBORNE = 2.5, 0.5  # metres; setpoints do the rest of the climb
_LEAST_CLIMB, _GROUND_ERROR = 1.5, 30.0  # metres
_REFUSAL = 1.0  # seconds for which a failed launch is shown to the planner
_PATIENCE = 3.0  # seconds before a lack is worth a warning, or a landed vehicle is disarmed


class Stage(Enum):
    """Who is flying the vehicle, and to what end."""

    WAITING = 'waiting'
    LAUNCHING = 'launching'
    FOLLOWING = 'following'
    LANDING = 'landing'
    RELEASED = 'released'


class Standing(NamedTuple):
    """What the planner needs to know of the vehicle beside its pose."""

    engaged: bool = False
    on_ground: bool | None = None
    has_low_battery: bool = False
    trouble: str = ''  # why it is not engaged


class Notice(NamedTuple):
    """Something to tell the operator."""

    kind: str  # from a fixed set
    detail: str = ''


Event = Pose | Standing | Notice


class Conversation:
    """One vehicle's side of the planner. Read `events` after each `advance`."""

    def __init__(self, scenario: Scenario, uav: int) -> None:
        self._scenario, self._altitude = scenario, scenario.uavs.start_of(uav)[2]
        self.telemetry = Telemetry(scenario)
        self._sender = Sender(self.telemetry, scenario.uavs.speed)
        self._parser = mavlink.MAVLink(None)
        self._parser.robust_parsing = True
        self.stage, self.standing = Stage.WAITING, Standing()
        self.events: list[Event] = []
        self._waypoint: Point | None = None
        self._intent = Intent.FOLLOW
        self._stage_time, self._next_notice, self._failed_time = 0.0, math.inf, -math.inf
        self._modes: set[int] = set()  # that a launch may be in without a pilot
        self._was_armed = self._has_flown = False
        self._ground_z = self._risen_time = self._airborne_time = 0.0
        self._highest = 0.0

    def steer(self, waypoint: Point | None, intent: Intent) -> None:
        """A waypoint counts only if the planner knew of every change in `standing` when it gave it."""
        if not any(isinstance(event, Standing) for event in self.events):
            self._waypoint, self._intent = waypoint, intent

    def advance(self, received: bytes, now: float) -> bytes:
        """Call this twenty times a second or more."""
        telemetry, has_beaten = self.telemetry, False
        self._next_notice = min(self._next_notice, now + _PATIENCE)
        for message in self._parser.parse_buffer(received) or ():
            if pose := telemetry.hear(message, now):
                self.events.append(pose)
            if (message.get_srcSystem(), message.get_srcComponent()) != telemetry.address:
                continue
            has_beaten |= message.get_type() == 'HEARTBEAT'
            if message.get_type() == 'COMMAND_ACK':
                self._note_refusal(message.command, message.result, now)
        fault = telemetry.fault(now)
        if fault and now >= self._next_notice:
            self.events.append(Notice(*fault))
            self._next_notice = now + 1
        if telemetry.dialect and (has_beaten or (self.stage == Stage.LAUNCHING and not fault)):
            self._transition(has_beaten, bool(fault), now)
        self._update_standing(fault, now)
        waypoint = self._waypoint if self._intent != Intent.LAND else None
        self._sender.send_setpoint(self.stage == Stage.FOLLOWING, waypoint, now)
        return self._sender.flush(now)

    def _transition(self, has_beaten: bool, is_faulty: bool, now: float) -> None:
        telemetry, dialect = self.telemetry, self.telemetry.dialect
        assert dialect
        if not telemetry.is_on_ground:
            self._has_flown, self._airborne_time = True, now
        if self.stage == Stage.LAUNCHING:
            self._launch(has_beaten, is_faulty, now)
            return
        if not telemetry.is_armed:
            self._enter(Stage.WAITING, now)
        elif self.stage == Stage.LANDING and (
            telemetry.mode == dialect.land or telemetry.is_on_ground
        ):
            if telemetry.mode == dialect.land and now - self._airborne_time > _PATIENCE:
                self._sender.command(mavlink.MAV_CMD_COMPONENT_ARM_DISARM, (0,), now)
        elif telemetry.mode != dialect.follow:
            if self.stage in (Stage.FOLLOWING, Stage.LANDING):
                detail = f'its mode is now {telemetry.mode}; {telemetry.complaint(now)}'.rstrip(
                    '; '
                )
                self.events.append(Notice('a pilot or a failsafe has taken the vehicle', detail))
            self._enter(Stage.RELEASED, now)
        elif telemetry.is_on_ground:
            self._enter(Stage.WAITING, now)
        elif self._intent == Intent.LAND:
            self._enter(Stage.LANDING, now)
            self._sender.set_mode(dialect.land, now)
        else:
            self._enter(Stage.FOLLOWING, now)
        if (
            self.stage == Stage.WAITING
            and self._intent == Intent.TAKE_OFF
            and self.standing.engaged
        ):
            assert telemetry.position
            self._modes, self._was_armed = {telemetry.mode, dialect.follow}, False
            self._ground_z, self._highest, self._risen_time = telemetry.position[2], 0.0, now
            self._enter(Stage.LAUNCHING, now)

    def _launch(self, has_beaten: bool, is_faulty: bool, now: float) -> None:
        telemetry, dialect, elapsed = self.telemetry, self.telemetry.dialect, now - self._stage_time
        assert dialect
        if telemetry.mode == dialect.follow or telemetry.is_armed:
            self._modes = {dialect.follow, *(dialect.taking_off if self._was_armed else ())}
        if telemetry.mode not in self._modes:
            self._has_flown = True
            self.events.append(
                Notice('a pilot or a failsafe has taken the vehicle', 'during the take-off')
            )
            self._enter(Stage.RELEASED, now)
        elif self._was_armed and not telemetry.is_armed:
            self._fail('the vehicle disarmed before it took off', now)
        elif (
            not self._has_flown
            and (is_faulty or self._intent != Intent.TAKE_OFF)
            and not self._was_armed
        ):
            self._enter(Stage.WAITING, now)
        elif not telemetry.is_armed and elapsed > _ARMING:
            has_mode = telemetry.mode == dialect.follow
            self._fail(
                f'the autopilot refused {"to arm" if has_mode else "the mode for setpoints"}', now
            )
        elif elapsed > _LAUNCH:
            self._fail('the vehicle did not take off', now)
        elif telemetry.is_armed:
            self._was_armed = True
            self._take_off(has_beaten, now)
        elif telemetry.mode == dialect.follow:
            self._sender.command(mavlink.MAV_CMD_COMPONENT_ARM_DISARM, (1,), now)
        elif has_beaten:
            self._sender.set_mode(dialect.follow, now)

    def _take_off(self, has_beaten: bool, now: float) -> None:
        """Its own take-off ends at the height asked for or, as some ignore that, at a lower one."""
        telemetry, dialect = self.telemetry, self.telemetry.dialect
        if not dialect or not telemetry.position:
            return
        wanted = min(_TAKE_OFF_HEIGHT, self._altitude - self._ground_z)
        height = telemetry.position[2] - self._ground_z
        if height > self._highest + 0.1:
            self._highest, self._risen_time = height, now
        if telemetry.is_on_ground or height < _AIRBORNE:
            if telemetry.is_on_ground and telemetry.mode == dialect.follow:
                altitude = telemetry.latest['GLOBAL_POSITION_INT'].alt / 1000
                self._sender.command(
                    mavlink.MAV_CMD_NAV_TAKEOFF, dialect.take_off_parameters(wanted, altitude), now
                )
        elif has_beaten and (height > 0.9 * wanted or now - self._risen_time > _PATIENCE / 2):
            if telemetry.mode == dialect.follow:
                self._enter(Stage.FOLLOWING, now)
            else:
                self._sender.set_mode(dialect.follow, now)

    def _fail(self, kind: str, now: float) -> None:
        advice = f'{self.telemetry.complaint(now)}; mend that, and call start again'
        self.events.append(Notice(kind, advice.lstrip('; ')))
        self._failed_time = now
        self._enter(Stage.WAITING if self.telemetry.is_on_ground else Stage.RELEASED, now)

    def _note_refusal(self, command: int, result: int, now: float) -> None:
        is_refused = result not in (mavlink.MAV_RESULT_ACCEPTED, mavlink.MAV_RESULT_IN_PROGRESS)
        if (
            is_refused
            and command == mavlink.MAV_CMD_COMPONENT_ARM_DISARM
            and self.stage == Stage.LAUNCHING
        ):
            self.events.append(
                Notice('arming was refused, so trying again', self.telemetry.complaint(now))
            )

    def _update_standing(self, fault: tuple[str, str] | None, now: float) -> None:
        telemetry, trouble = self.telemetry, fault[0] if fault else ''
        if not trouble and self.stage == Stage.RELEASED:
            trouble = 'a pilot or a failsafe has the vehicle'
        if not trouble and self.stage == Stage.WAITING:
            trouble = self._objection_to_launch(now)
        on_ground = telemetry.is_on_ground if telemetry.address else None
        standing = Standing(not trouble, on_ground, telemetry.has_low_battery, trouble)
        if standing != self.standing:
            if standing.engaged != self.standing.engaged:
                self._waypoint, self._intent = None, Intent.FOLLOW
            self.standing = standing
            self.events.append(standing)

    def _objection_to_launch(self, now: float) -> str:
        assert self.telemetry.position
        x, y, z = self.telemetry.position
        if self._has_flown:
            return 'the vehicle has flown, and will not take off again by itself'
        if now - self._failed_time < _REFUSAL:
            return 'the take-off failed'
        if self.telemetry.has_low_battery:
            return 'the battery is under uavs.low_battery'
        if abs(z - float(self._scenario.ground.at(x, y))) > _GROUND_ERROR:
            return 'the vehicle is not at the height of the ground; check datum.altitude'
        if self._altitude - z < _LEAST_CLIMB:
            return 'its altitude in uavs.start is not above the ground where it stands'
        return ''

    def _enter(self, stage: Stage, now: float) -> None:
        if stage != self.stage:
            self.stage, self._stage_time = stage, now
