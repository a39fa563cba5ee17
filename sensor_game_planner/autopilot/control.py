"""Who flies the vehicle: the state machine of this node's control over the autopilot.

WAITING   -> LAUNCHING  the UAV takes off, and the pre-flight check still holds
LAUNCHING -> FOLLOWING  it is airborne, in the mode that follows setpoints
FOLLOWING -> LANDING    the UAV lands
WAITING   -> FOLLOWING  it is first seen in the air, in that mode
WAITING   -> RELEASED   a pilot has made it take off in that mode
any       -> RELEASED   it is armed, in a mode that we did not ask for
any       -> FAILSAFE   the same, by a failsafe that our setpoints would end
FAILSAFE  -> RELEASED   a pilot has chosen a mode
FAILSAFE  -> FOLLOWING  an operator has asked for it, and the autopilot has come back to our mode
RELEASED  -> FOLLOWING  a pilot has changed to our mode
any       -> WAITING    it is disarmed, or its launch failed
"""

import math
from enum import Enum

from pymavlink.dialects.v20 import common as mavlink

from sensor_game_planner.autopilot.dialects import Dialect
from sensor_game_planner.autopilot.events import Notice, Steering
from sensor_game_planner.autopilot.launch import Launch, Outcome
from sensor_game_planner.autopilot.outbox import Outbox
from sensor_game_planner.autopilot.settings import Settings
from sensor_game_planner.autopilot.telemetry import Telemetry
from sensor_game_planner.flight.supervisor import Intent

_RETRY_SECONDS = 0.3
_DISARM_DELAY = 3.0  # seconds on the ground


class Stage(Enum):
    """Who is flying the vehicle, and in which part of the flight."""

    WAITING = 'waiting'
    LAUNCHING = 'launching'
    FOLLOWING = 'following'
    LANDING = 'landing'
    RELEASED = 'released'
    FAILSAFE = 'failsafe'


class Control:
    """Changes stage, and gives every command that moves the vehicle.

    It acts only just after a heartbeat, so never on a mode that a pilot has since changed.
    """

    def __init__(
        self, telemetry: Telemetry, dialect: Dialect, settings: Settings, outbox: Outbox
    ) -> None:
        self._telemetry, self._dialect = telemetry, dialect
        self._settings, self._outbox = settings, outbox
        self.stage, self.has_flown = Stage.WAITING, False
        self.failed_time = self.refused_time = self._airborne_time = -math.inf
        self.notices: list[Notice] = []
        self._launch: Launch | None = None
        self._is_overdue = False
        self._was_commanded = self._is_pilots_launch = False  # both since it was last armed

    @property
    def can_take_back(self) -> bool:
        """Whether the operator may end the autopilot's hold; never in a manually flown mode."""
        is_held = self.stage == Stage.FAILSAFE or (
            self.stage == Stage.LAUNCHING and self._is_overdue
        )
        return is_held and self._telemetry.mode in self._dialect.failsafe_holds

    def begin_launch(self, climb: float, now: float) -> None:
        is_real_firmware = bool(self._settings.parameters)
        self._launch = Launch(
            self._telemetry, self._dialect, self._outbox, climb, is_real_firmware, now
        )
        self.stage, self._is_overdue = Stage.LAUNCHING, False

    def hear_ack(self, command: int, result: int, now: float) -> None:
        if self.stage != Stage.LAUNCHING or result == mavlink.MAV_RESULT_IN_PROGRESS:
            return
        assert self._launch
        self._launch.hear_ack(command, result == mavlink.MAV_RESULT_ACCEPTED, now)
        if (
            result != mavlink.MAV_RESULT_ACCEPTED
            and command == mavlink.MAV_CMD_COMPONENT_ARM_DISARM
        ):
            self.refused_time, reasons = now, self._telemetry.texts.quoted(now)
            self.notices.append(Notice('arming was refused, so trying again', reasons))

    def on_heartbeat(self, steering: Steering, is_mode_unknown: bool, now: float) -> None:
        """Change stage by the reported mode. While `is_mode_unknown`, send no commands."""
        telemetry, dialect = self._telemetry, self._dialect
        if not telemetry.is_on_ground:
            self.has_flown, self._airborne_time = True, now
        is_in_our_mode = telemetry.is_armed and telemetry.mode == dialect.follow
        self._was_commanded = telemetry.is_armed and (
            self._was_commanded or self.stage in (Stage.LAUNCHING, Stage.FOLLOWING)
        )
        self._is_pilots_launch = (
            is_in_our_mode
            and not self._was_commanded
            and (self._is_pilots_launch or (telemetry.is_on_ground and not is_mode_unknown))
        )
        if self.stage == Stage.LAUNCHING:
            self._advance_launch(steering, is_mode_unknown, now)
        elif not telemetry.is_armed:
            self.stage = Stage.WAITING
        elif self.stage == Stage.LANDING and (
            telemetry.mode == dialect.land or telemetry.is_on_ground
        ):
            is_down = now - self._airborne_time > _DISARM_DELAY
            if telemetry.mode == dialect.land and is_down and not is_mode_unknown:
                self._command(mavlink.MAV_CMD_COMPONENT_ARM_DISARM, (0,), now)
        elif telemetry.mode != dialect.follow:
            self._release(now)
        elif self.stage == Stage.FAILSAFE and not steering.takes_back:
            pass  # it came back by itself, and will leave again as it gets no setpoints
        elif telemetry.is_on_ground:
            self.stage = Stage.WAITING
        elif self._is_pilots_launch:
            self.stage = Stage.RELEASED
        elif steering.intent == Intent.LAND and not is_mode_unknown:
            self.stage = Stage.LANDING
            self._command(mavlink.MAV_CMD_DO_SET_MODE, dialect.mode_parameters(dialect.land), now)
        else:
            self.stage = Stage.FOLLOWING

    def _release(self, now: float) -> None:
        telemetry = self._telemetry
        if self.stage in (Stage.LAUNCHING, Stage.FOLLOWING, Stage.LANDING):
            detail = telemetry.texts.quoted(now)
            self.notices.append(Notice(Outcome.TAKEN_OVER.value, detail))
        setpoints_would_end_it = telemetry.is_in_failsafe and self._dialect.streams_always
        self.stage = Stage.FAILSAFE if setpoints_would_end_it else Stage.RELEASED

    def _advance_launch(self, steering: Steering, is_mode_unknown: bool, now: float) -> None:
        assert self._launch
        telemetry, launch = self._telemetry, self._launch
        is_wanted = steering.intent == Intent.TAKE_OFF
        # After so long out of contact, a pilot may be relying on its hold.
        self._is_overdue = launch.is_overdue(now) and not (
            telemetry.is_on_ground or launch.is_taken_over
        )
        if (is_mode_unknown or not is_wanted) and not (launch.may_have_armed or telemetry.is_armed):
            self.stage = Stage.WAITING
        elif not is_mode_unknown and (steering.takes_back or not self.can_take_back):
            self._end_launch(launch.advance(is_wanted, now), now)

    def _end_launch(self, outcome: Outcome | None, now: float) -> None:
        telemetry = self._telemetry
        if outcome == Outcome.AIRBORNE:
            self.stage = Stage.FOLLOWING
        elif outcome == Outcome.TAKEN_OVER and telemetry.is_armed:
            self._release(now)
        elif outcome:
            self.stage, self.failed_time = Stage.WAITING, now
            advice = f'{telemetry.texts.quoted(now)}; mend that, and call start again'
            self.notices.append(Notice(outcome.value, advice.lstrip('; ')))

    def _command(self, number: int, parameters: tuple[float, ...], now: float) -> None:
        if self._outbox.is_due(number, _RETRY_SECONDS, now):
            self._outbox.command(self._telemetry.system, number, parameters)
