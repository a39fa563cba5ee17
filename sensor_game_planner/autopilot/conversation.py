"""One UAV's end of a MAVLink link. Bytes and the time go in; bytes and events come out."""

import math
from typing import Any

from pymavlink.dialects.v20 import common as mavlink

from sensor_game_planner.autopilot.connection import Connection
from sensor_game_planner.autopilot.control import Stage
from sensor_game_planner.autopilot.events import (
    Battery,
    ControlState,
    Event,
    Notice,
    SlowState,
    Steering,
)
from sensor_game_planner.autopilot.outbox import SYSTEM, Outbox
from sensor_game_planner.autopilot.preflight import VehicleChecks, fault_check
from sensor_game_planner.autopilot.selection import VehicleSelector
from sensor_game_planner.autopilot.telemetry import Telemetry
from sensor_game_planner.flight.checks import Check, Level, blocking_reason
from sensor_game_planner.flight.watchdog import Watchdog
from sensor_game_planner.scenario.scenario import Scenario

_WARNING_DELAY = 3.0  # seconds before a fault is reported
_SLOW_STATE_PERIOD = 0.2  # seconds
_ALREADY_FLOWN = Check(
    'node',
    Level.BLOCKED,
    'the vehicle has been flown, and takes off again only once this node is restarted',
)
_NODE_STUCK = 'this node is stuck', ''


class Conversation:
    """Finds the UAV's vehicle on the link, reports its events and sends it the UAV's commands.

    `system` is the vehicle's id, if known, and `correction` its altitude correction from before a
    restart. With `only_listens`, nothing is sent that could move it. Read `events` after each
    `advance`.
    """

    def __init__(
        self,
        scenario: Scenario,
        uav: int,
        system: int | None = None,
        correction: tuple[float, ...] = (),
        only_listens: bool = False,
    ) -> None:
        self._scenario, self._uav, self._only_listens = scenario, uav, only_listens
        self._parser, self._outbox = mavlink.MAVLink(None), Outbox()
        self._parser.robust_parsing = True
        self._selector = VehicleSelector(scenario, uav, system)
        self._checks, self._watchdog = VehicleChecks(scenario, uav), Watchdog(scenario)
        self._telemetry: Telemetry | None = None
        self._connection: Connection | None = None
        self._steering, self.control_state = Steering(), ControlState()
        self.events: list[Event] = []
        self._next_notice, self._correction = math.inf, correction

    def steer(self, steering: Steering) -> None:
        """Take the UAV's command, unless it was given before the UAV saw the latest state."""
        self._watchdog.feed()
        if self._only_listens or any(isinstance(event, ControlState) for event in self.events):
            steering = self._steering._replace(team_zero=steering.team_zero)
        self._steering = steering

    def announce(self, text: str) -> None:
        """Show a line on the pilot's ground station."""
        if self._telemetry:
            self._outbox.status_text(self._telemetry.system, text)

    def advance(self, received: bytes, now: float) -> bytes:
        """Take the bytes received and return those to send. Call this at 20 Hz or more."""
        heard = [self._hear(message, now) for message in self._parser.parse_buffer(received) or ()]
        telemetry, connection, outbox = self._telemetry, self._connection, self._outbox
        if telemetry and self._selector.choice(now) != telemetry.system:
            telemetry = connection = self._telemetry = self._connection = None
        fault = telemetry.fault(now) if telemetry else self._selector.trouble(now)
        fault = fault or (_NODE_STUCK if self._watchdog.has_expired(now) else None)
        vehicles = max(len(self._selector.systems(now)), 1)
        checks = self._run_checks(fault, vehicles, now)
        if telemetry and connection:
            start_blocker = blocking_reason(checks)
            connection.advance(
                self._steering, 'HEARTBEAT' in heard, bool(fault), start_blocker, now
            )
            if connection.control.stage != Stage.WAITING:
                self._selector.fixed_system = telemetry.system
            self._update(connection.control_state(fault[0] if fault else '', start_blocker, now))
            if not self._only_listens:
                connection.send_setpoint(self._steering, vehicles, now)
            connection.send_requests(vehicles, now)
        else:
            self._update(ControlState(trouble=fault[0] if fault else '', is_lost=True))
        self._report(fault, checks, now)
        is_out_of_command = self._only_listens or bool(fault and telemetry and telemetry.is_armed)
        outbox.heartbeat(not is_out_of_command, as_ground_station=False, now=now)
        for system in self._selector.without_position(now):
            outbox.request_stream(system, 'GLOBAL_POSITION_INT', 2, now)
        return outbox.flush()

    def _hear(self, message: Any, now: float) -> str:
        """Handle a message. Return its type if it is from this UAV's vehicle, or else ''."""
        kind, system = message.get_type(), message.get_srcSystem()
        if message.get_srcComponent() != mavlink.MAV_COMP_ID_AUTOPILOT1 or kind == 'BAD_DATA':
            return ''
        if kind == 'HEARTBEAT' and message.autopilot == mavlink.MAV_AUTOPILOT_INVALID:
            return ''
        self._selector.hear(message, now)
        if not self._telemetry and kind == 'HEARTBEAT' and system == self._selector.choice(now):
            self._telemetry = new = Telemetry(self._scenario, message, now)
            new.altimeter.restore(self._correction)
            if new.dialect:
                self._connection = Connection(
                    self._scenario, self._uav, new, new.dialect, self._outbox
                )
        telemetry, connection = self._telemetry, self._connection
        is_for_us = getattr(message, 'target_system', 0) in (0, SYSTEM)
        if not telemetry or system != telemetry.system or not is_for_us:
            return ''
        telemetry.team_zero = self._steering.team_zero
        if pose := telemetry.hear(message, now):
            self.events.append(pose)
        elif kind == 'SYS_STATUS' and telemetry.battery is not None:
            self.events.append(Battery(telemetry.battery))
        elif connection and kind == 'COMMAND_ACK':
            connection.control.hear_ack(message.command, message.result, now)
        elif connection:
            connection.settings.hear(message)
        return kind

    def _run_checks(
        self, fault: tuple[str, str] | None, vehicles: int, now: float
    ) -> tuple[Check, ...]:
        if fault:
            return (fault_check(fault),)
        telemetry, connection = self._telemetry, self._connection
        assert telemetry and connection
        checks = self._checks.checks(
            telemetry, connection.dialect, connection.settings, vehicles > 1, now
        )
        return (
            (*checks, _ALREADY_FLOWN)
            if connection.control.has_flown and not telemetry.is_armed
            else checks
        )

    def _update(self, control_state: ControlState) -> None:
        if control_state != self.control_state:
            if control_state.engaged != self.control_state.engaged:
                self._steering = Steering(team_zero=self._steering.team_zero)
            self.control_state = control_state
            self.events.append(control_state)

    def _report(self, fault: tuple[str, str] | None, checks: tuple[Check, ...], now: float) -> None:
        telemetry, events = self._telemetry, self.events
        self._next_notice = min(self._next_notice, now + _WARNING_DELAY)
        if fault and now >= self._next_notice:
            events.append(Notice(*fault))
            self._next_notice = now + 1
        if self._connection:
            events += self._connection.control.notices
            self._connection.control.notices.clear()
        if telemetry:
            texts = telemetry.texts.take_new_texts(now)
            events += [Notice('the autopilot says', text, is_news=True) for text in texts]
            if step := telemetry.altimeter.unreported_step:
                detail = f'by {step:+.1f} m; it keeps its height by the barometer'
                events.append(Notice("the vehicle's altitude has stepped", detail))
                telemetry.altimeter.unreported_step = 0.0
        if self._outbox.is_due('survey', _SLOW_STATE_PERIOD, now) or events[-1:] == [
            self.control_state
        ]:
            events.append(_slow_state(checks, telemetry) if telemetry else SlowState(checks))


def _slow_state(checks: tuple[Check, ...], telemetry: Telemetry) -> SlowState:
    return SlowState(
        checks,
        telemetry.system,
        telemetry.own_zero,
        telemetry.texts.last,
        telemetry.altimeter.correction,
    )
