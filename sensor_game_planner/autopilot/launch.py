"""One attempt to get a vehicle off the ground: a mode, arming, its own take-off, and then setpoints."""

from enum import Enum

from pymavlink.dialects.v20 import common as mavlink

from sensor_game_planner.autopilot.dialects import Dialect
from sensor_game_planner.autopilot.sender import Sender
from sensor_game_planner.autopilot.telemetry import Telemetry

_ARMING, _WHOLE = 12.0, 40.0  # seconds after which each is given up
_PER_MODE, _LEVELLED_OFF = 2.0, 1.5  # seconds
_HEIGHT, _AIRBORNE, _RISE = 2.5, 0.5, 0.1  # metres; setpoints do the rest of the climb


class Outcome(Enum):
    """How a launch ended. A failure's value is what the operator is told."""

    AIRBORNE = ''
    TAKEN_OVER = 'a pilot or a failsafe has taken the vehicle'
    NO_MODE = 'the autopilot refused the mode for take-off'
    NOT_ARMED = 'the autopilot refused to arm'
    DISARMED = 'the vehicle disarmed before it took off'
    NOT_RISEN = 'the vehicle did not take off'


class Launch:
    """Repeats each command until the heartbeat shows its effect, and ends if a pilot steps in."""

    def __init__(
        self, telemetry: Telemetry, dialect: Dialect, sender: Sender, climb: float, now: float
    ) -> None:
        """`climb` is how far above the vehicle its altitude is."""
        self._telemetry, self._dialect, self._sender = telemetry, dialect, sender
        self._start = self._risen_time = now
        self._ground, self._wanted, self._highest = self._altitude, min(_HEIGHT, climb), 0.0
        self._modes = {telemetry.mode, *dialect.arming}  # that it may be in without a pilot
        self.has_armed = False

    def advance(self, got_heartbeat: bool, now: float) -> Outcome | None:
        """A mode is asked for only just after a heartbeat, which shows that no pilot has chosen one."""
        telemetry, dialect, elapsed = self._telemetry, self._dialect, now - self._start
        if telemetry.mode not in self._modes:
            return Outcome.TAKEN_OVER
        if telemetry.is_armed:
            self.has_armed = True
            return Outcome.NOT_RISEN if elapsed > _WHOLE else self._take_off(got_heartbeat, now)
        if self.has_armed:
            return Outcome.DISARMED
        if elapsed > _ARMING:
            return Outcome.NOT_ARMED if telemetry.mode in dialect.arming else Outcome.NO_MODE
        turn = int(elapsed / _PER_MODE)
        if telemetry.mode in dialect.arming[: turn + 1]:
            self._sender.command(mavlink.MAV_CMD_COMPONENT_ARM_DISARM, (1,), now)
        elif got_heartbeat:
            self._sender.set_mode(dialect.arming[turn % len(dialect.arming)], now)
        return None

    @property
    def _altitude(self) -> float:
        return self._telemetry.latest['GLOBAL_POSITION_INT'].alt / 1000

    def _take_off(self, got_heartbeat: bool, now: float) -> Outcome | None:
        """Its own take-off ends at the height asked for or, as some ignore that, at a lower one."""
        telemetry, dialect, height = self._telemetry, self._dialect, self._altitude - self._ground
        self._modes = {telemetry.mode, dialect.follow, *dialect.taking_off}
        if height > self._highest + _RISE:
            self._highest, self._risen_time = height, now
        if telemetry.is_on_ground:
            if telemetry.mode in (*dialect.arming, dialect.follow):
                parameters = dialect.take_off_parameters(self._wanted, self._ground)
                self._sender.command(mavlink.MAV_CMD_NAV_TAKEOFF, parameters, now)
        elif (
            got_heartbeat
            and height > _AIRBORNE
            and (height > 0.9 * self._wanted or now - self._risen_time > _LEVELLED_OFF)
        ):
            if telemetry.mode == dialect.follow:
                return Outcome.AIRBORNE
            self._sender.set_mode(dialect.follow, now)
        return None
