"""Taking a vehicle from the ground to its waypoints and back. Bytes and the time go in; bytes come out.

    WAITING -> LAUNCHING -> FOLLOWING -> LANDING -> WAITING
                    `----------`-----------`--> RELEASED -> FOLLOWING, when a pilot hands it back

An autopilot acknowledges commands that it then ignores, so each is repeated until a heartbeat shows
its effect.
"""

import math
from enum import Enum
from typing import NamedTuple

from pymavlink.dialects.v20 import common as mavlink

from sensor_game_planner.arrays import Point
from sensor_game_planner.autopilot.launch import Launch, Outcome
from sensor_game_planner.autopilot.sender import Sender
from sensor_game_planner.autopilot.telemetry import Telemetry
from sensor_game_planner.flight.supervisor import Intent
from sensor_game_planner.flight.watchdog import Watchdog
from sensor_game_planner.fusion.poses import Pose
from sensor_game_planner.scenario.scenario import Scenario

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
    is_lost: bool = False  # it does not say where it is
    is_landing: bool = False  # by its own Land mode, whoever chose that


class Notice(NamedTuple):
    """Something to tell the operator."""

    kind: str  # from a fixed set
    detail: str = ''


class Battery(NamedTuple):
    """How much the autopilot says is left."""

    percent: float


Event = Pose | Standing | Notice | Battery


class Conversation:
    """One vehicle's side of the planner. Read `events` after each `advance`."""

    def __init__(self, scenario: Scenario, uav: int) -> None:
        self._scenario, self._altitude = scenario, scenario.ground.start_of(uav)[2]
        self.telemetry = Telemetry(scenario)
        self._sender = Sender(self.telemetry, scenario)
        self._parser = mavlink.MAVLink(None)
        self._parser.robust_parsing = True
        self.stage, self.standing = Stage.WAITING, Standing()
        self.events: list[Event] = []
        self._waypoint: Point | None = None
        self._intent = Intent.FOLLOW
        self._next_notice, self._failed_time = math.inf, -math.inf
        self._launch: Launch | None = None
        self._has_flown, self._airborne_time = False, 0.0
        self._watchdog = Watchdog(scenario)

    def steer(self, waypoint: Point | None, intent: Intent) -> None:
        """A waypoint counts only if the planner knew of every change in `standing` when it gave it."""
        self._watchdog.feed()
        if not any(isinstance(event, Standing) for event in self.events):
            self._waypoint, self._intent = waypoint, intent

    def advance(self, received: bytes, now: float) -> bytes:
        """Call this twenty times a second or more."""
        telemetry, got_heartbeat = self.telemetry, False
        self._next_notice = min(self._next_notice, now + _PATIENCE)
        for message in self._parser.parse_buffer(received) or ():
            if pose := telemetry.hear(message, now):
                self.events.append(pose)
            if (message.get_srcSystem(), message.get_srcComponent()) != telemetry.address:
                continue
            got_heartbeat |= message.get_type() == 'HEARTBEAT'
            if message.get_type() == 'SYS_STATUS' and telemetry.battery is not None:
                self.events.append(Battery(telemetry.battery))
            if message.get_type() == 'COMMAND_ACK':
                self._note_refusal(message.command, message.result, now)
        fault = telemetry.fault(now)
        if fault and now >= self._next_notice:
            self.events.append(Notice(*fault))
            self._next_notice = now + 1
        if self._watchdog.has_expired(now):  # silence lets the autopilot's own failsafe act
            self._waypoint = None
            self._update_standing(fault, now)
            return b''
        if telemetry.dialect and (got_heartbeat or (self.stage == Stage.LAUNCHING and not fault)):
            self._transition(got_heartbeat, bool(fault), now)
        self._update_standing(fault, now)
        waypoint = self._waypoint if self._intent != Intent.LAND else None
        self._sender.send_setpoint(self.stage == Stage.FOLLOWING, waypoint, now)
        return self._sender.flush(now)

    def _transition(self, got_heartbeat: bool, is_faulty: bool, now: float) -> None:
        telemetry, dialect = self.telemetry, self.telemetry.dialect
        assert dialect
        if self.stage == Stage.LAUNCHING:
            self._advance_launch(got_heartbeat, is_faulty, now)
            return
        if not telemetry.is_on_ground:
            self._has_flown, self._airborne_time = True, now
        if not telemetry.is_armed:
            self.stage = Stage.WAITING
        elif self.stage == Stage.LANDING and (
            telemetry.mode == dialect.land or telemetry.is_on_ground
        ):
            if telemetry.mode == dialect.land and now - self._airborne_time > _PATIENCE:
                self._sender.command(mavlink.MAV_CMD_COMPONENT_ARM_DISARM, (0,), now)
        elif telemetry.mode != dialect.follow:
            if self.stage in (Stage.FOLLOWING, Stage.LANDING):
                self.events.append(Notice(Outcome.TAKEN_OVER.value, telemetry.complaint(now)))
            self.stage = Stage.RELEASED
        elif telemetry.is_on_ground:
            self.stage = Stage.WAITING
        elif self._intent == Intent.LAND:
            self.stage = Stage.LANDING
            self._sender.set_mode(dialect.land, now)
        else:
            self.stage = Stage.FOLLOWING
        if (
            self.stage == Stage.WAITING
            and self._intent == Intent.TAKE_OFF
            and self.standing.engaged
            and not self._has_flown
            and telemetry.position
        ):
            climb = self._altitude - telemetry.position[2]
            self.stage = Stage.LAUNCHING
            self._launch = Launch(telemetry, dialect, self._sender, climb, now)

    def _advance_launch(self, got_heartbeat: bool, is_faulty: bool, now: float) -> None:
        assert self._launch
        is_unwanted = is_faulty or self._intent != Intent.TAKE_OFF
        if is_unwanted and not self._launch.has_armed and not self.telemetry.is_armed:
            self.stage = Stage.WAITING
        elif (outcome := self._launch.advance(got_heartbeat, now)) == Outcome.AIRBORNE:
            self.stage, self._has_flown = Stage.FOLLOWING, True
        elif outcome == Outcome.TAKEN_OVER:
            self.stage, self._has_flown = Stage.RELEASED, True
            self.events.append(Notice(outcome.value, 'during the take-off'))
        elif outcome:
            self.stage, self._failed_time = Stage.WAITING, now
            advice = f'{self.telemetry.complaint(now)}; mend that, and call start again'
            self.events.append(Notice(outcome.value, advice.lstrip('; ')))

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
        is_landing = bool(telemetry.dialect and telemetry.mode == telemetry.dialect.land)
        standing = Standing(
            not trouble, on_ground, telemetry.has_low_battery, trouble, bool(fault), is_landing
        )
        if standing != self.standing:
            if standing.engaged != self.standing.engaged:
                self._waypoint, self._intent = None, Intent.FOLLOW
            self.standing = standing
            self.events.append(standing)

    def _objection_to_launch(self, now: float) -> str:
        assert self.telemetry.position
        x, y, z = self.telemetry.position
        if self._has_flown:
            return (
                'the vehicle has been flown, and takes off again only once this node is restarted'
            )
        if now - self._failed_time < _REFUSAL:
            return 'the take-off failed'
        if self.telemetry.has_low_battery:
            return 'the battery is under uavs.low_battery'
        if abs(z - float(self._scenario.ground.at(x, y))) > _GROUND_ERROR:
            return 'the vehicle is not at the height of the ground; check datum.altitude'
        if self._altitude - z < _LEAST_CLIMB:
            return 'its altitude in uavs.start is not above the ground where it stands'
        return ''
