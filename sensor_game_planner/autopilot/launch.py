"""One attempt to get a vehicle off the ground: a mode, arming, its own take-off, and then setpoints."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum

from pymavlink.dialects.v20 import common as mavlink

from sensor_game_planner.autopilot.dialects import Dialect
from sensor_game_planner.autopilot.outbox import Outbox
from sensor_game_planner.autopilot.telemetry import Telemetry

_ARMING_TIMEOUT = 12.0  # seconds
_LAUNCH_TIMEOUT = 40.0  # seconds
_SECONDS_PER_MODE = 2.0  # before the next arming mode is tried
_LEVELLED_OFF_SECONDS = 1.5  # without climbing
_RETRY_SECONDS = 0.9  # before a command is repeated
_EFFECT_DELAY = 0.6  # seconds until the effect of an accepted command shows
_TAKE_OFF_HEIGHT = 5.0  # metres, asked of the autopilot's own take-off
_HANDOVER_HEIGHT = 2.5  # metres, from which setpoints do the rest of the climb
_AIRBORNE_HEIGHT = 0.5  # metres
_HEIGHT_TOLERANCE = 1.2  # metres from the take-off height
_MAX_DRIFT = 3.0  # metres from the take-off position
_MIN_RISE = 0.1  # metres that count as climbing


class Outcome(Enum):
    """How a launch ended. A failure's value is what the operator is told."""

    AIRBORNE = ''
    TAKEN_OVER = 'a pilot or a failsafe has taken the vehicle'
    NO_MODE = 'the autopilot refused the mode for take-off'
    NOT_ARMED = 'the autopilot refused to arm'
    DISARMED = 'the vehicle disarmed before it took off'
    NOT_RISEN = 'the vehicle did not take off'


@dataclass
class _Command:
    number: int
    parameters: Sequence[float]
    sent_time: float = -math.inf
    accepted_time: float = math.inf


class Launch:
    """Gives one command at a time, and ends if a pilot steps in.

    A pilot can undo a command between two heartbeats. So one that was accepted is never repeated:
    if its effect does not show, somebody has undone it.
    """

    def __init__(
        self,
        telemetry: Telemetry,
        dialect: Dialect,
        outbox: Outbox,
        climb: float,
        is_real_firmware: bool,
        now: float,
    ) -> None:
        """`climb` is the height of the flight altitude above the vehicle, in metres.

        An autopilot that only speaks the dialect (`is_real_firmware` is false) may accept a command
        and then ignore it, or end its take-off lower than it was asked to.
        """
        self._telemetry, self._dialect, self._outbox = telemetry, dialect, outbox
        self._is_real_firmware, self._start, self._risen_time = is_real_firmware, now, now
        self._ground, self._spot = self._altitude, telemetry.local_position[:2]
        self._target_height, self._highest = min(_TAKE_OFF_HEIGHT, climb), 0.0
        self._expected_modes = {telemetry.mode}  # those that do not imply a pilot's action
        self._command = _Command(0, ())
        self._has_armed = self._was_told_to_climb = False

    @property
    def may_have_armed(self) -> bool:
        is_asked = self._command.number == mavlink.MAV_CMD_COMPONENT_ARM_DISARM
        return self._has_armed or (is_asked and self._command.accepted_time < math.inf)

    def hear_ack(self, command: int, is_accepted: bool, now: float) -> None:
        if command == self._command.number and is_accepted and self._is_real_firmware:
            self._command.accepted_time = min(self._command.accepted_time, now)

    def is_overdue(self, now: float) -> bool:
        return now - self._start > _LAUNCH_TIMEOUT

    @property
    def is_taken_over(self) -> bool:
        return self._telemetry.mode not in self._expected_modes and not self._has_ended_its_take_off

    def advance(self, is_wanted: bool, now: float) -> Outcome | None:
        """Take the next step, and return the outcome once there is one.

        Call this just after each heartbeat, which shows whether a pilot has chosen a mode. Once
        `is_wanted` is false the take-off is cancelled, unless the vehicle was already told to
        climb.
        """
        telemetry = self._telemetry
        if self.is_taken_over:
            return Outcome.TAKEN_OVER
        if not telemetry.is_armed:
            return Outcome.DISARMED if self._has_armed else self._arm(now)
        self._has_armed = True
        if telemetry.is_on_ground and self.is_overdue(now):
            return Outcome.NOT_RISEN
        if telemetry.is_on_ground and not (is_wanted or self._was_told_to_climb):
            self._send(mavlink.MAV_CMD_COMPONENT_ARM_DISARM, (0,), now)
            return None
        return self._take_off(now)

    def _arm(self, now: float) -> Outcome | None:
        mode, modes, elapsed = self._telemetry.mode, self._dialect.arming, now - self._start
        if elapsed > _ARMING_TIMEOUT and not self.may_have_armed:
            return Outcome.NOT_ARMED if mode in modes else Outcome.NO_MODE
        turn = int(elapsed / _SECONDS_PER_MODE)
        if mode not in modes[: turn + 1]:
            return self._set_mode(modes[turn % len(modes)], now)
        self._expected_modes = {mode}
        was_undone = self._send(mavlink.MAV_CMD_COMPONENT_ARM_DISARM, (1,), now)
        return Outcome.DISARMED if was_undone else None

    def _take_off(self, now: float) -> Outcome | None:
        telemetry, dialect, height = self._telemetry, self._dialect, self._altitude - self._ground
        if height > self._highest + _MIN_RISE:
            self._highest, self._risen_time = height, now
        is_under_way = telemetry.mode in (dialect.taking_off, dialect.follow)
        if is_under_way:
            self._expected_modes &= {dialect.taking_off, dialect.follow}
        if telemetry.is_on_ground or not (is_under_way or self._has_ended_its_take_off):
            is_shown = telemetry.mode == dialect.taking_off != dialect.follow
            return None if is_shown else self._ask_to_take_off(now)
        is_high = height > min(_HANDOVER_HEIGHT, self._target_height - _HEIGHT_TOLERANCE)
        if height < _AIRBORNE_HEIGHT or not (
            is_high or now - self._risen_time > _LEVELLED_OFF_SECONDS
        ):
            return None
        if telemetry.mode == dialect.follow:
            return Outcome.AIRBORNE
        return self._set_mode(dialect.follow, now)

    def _ask_to_take_off(self, now: float) -> Outcome | None:
        dialect = self._dialect
        self._expected_modes.add(dialect.taking_off)
        self._was_told_to_climb = True
        parameters = dialect.take_off_parameters(self._target_height, self._ground)
        is_unchanged = self._send(mavlink.MAV_CMD_NAV_TAKEOFF, parameters, now)
        is_undone = is_unchanged and self._telemetry.mode != dialect.taking_off
        return Outcome.TAKEN_OVER if is_undone else None

    def _set_mode(self, mode: int, now: float) -> Outcome | None:
        self._expected_modes.add(mode)
        is_undone = self._send(
            mavlink.MAV_CMD_DO_SET_MODE, self._dialect.mode_parameters(mode), now
        )
        return Outcome.TAKEN_OVER if is_undone else None

    def _send(self, number: int, parameters: Sequence[float], now: float) -> bool:
        """Send a command, until it is accepted. Return whether its effect is overdue."""
        if (number, repr(parameters)) != (self._command.number, repr(self._command.parameters)):
            self._command = _Command(number, parameters)
        command = self._command
        if command.accepted_time == math.inf and now - command.sent_time >= _RETRY_SECONDS:
            command.sent_time = now
            self._outbox.command(self._telemetry.system, number, parameters)
        return now - command.accepted_time > _EFFECT_DELAY

    @property
    def _has_ended_its_take_off(self) -> bool:
        """Whether PX4 has ended its take-off in Hold. A Hold at any other position is the pilot's."""
        if not self._has_armed or self._telemetry.mode != self._dialect.after_take_off:
            return False
        if not self._is_real_firmware:
            return not self._telemetry.is_on_ground
        drift = math.dist(self._telemetry.local_position[:2], self._spot)
        height_error = abs(self._altitude - self._ground - self._target_height)
        return (
            height_error < min(_HEIGHT_TOLERANCE, 0.7 * self._target_height) and drift < _MAX_DRIFT
        )

    @property
    def _altitude(self) -> float:
        return self._telemetry.latest['GLOBAL_POSITION_INT'].alt / 1000
