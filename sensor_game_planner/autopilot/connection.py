"""The traffic with one autopilot, once its system id and firmware are known."""

import math

from pymavlink.dialects.v20 import common as mavlink

from sensor_game_planner.autopilot.control import Control, Stage
from sensor_game_planner.autopilot.dialects import Dialect
from sensor_game_planner.autopilot.events import ControlState, Steering
from sensor_game_planner.autopilot.outbox import Outbox
from sensor_game_planner.autopilot.preflight import has_failing_checks
from sensor_game_planner.autopilot.setpoints import Setpoints
from sensor_game_planner.autopilot.settings import Settings
from sensor_game_planner.autopilot.telemetry import Telemetry
from sensor_game_planner.flight.supervisor import Intent
from sensor_game_planner.scenario.scenario import Scenario

_FAST_RATE = 20.0  # Hz, for one vehicle on a link
_MIN_FAST_RATE = 5.0  # Hz, however many share it
_FAST_STREAMS = 'GLOBAL_POSITION_INT', 'LOCAL_POSITION_NED', 'ATTITUDE'
_SLOW_STREAMS = {
    'HEARTBEAT': 5,
    'EXTENDED_SYS_STATE': 4,
    'GPS_RAW_INT': 2,
    'SCALED_PRESSURE': 2,
    'SYS_STATUS': 1,
    'HOME_POSITION': 0.5,
}
_HEARTBEAT_POLL_PERIOD = 0.15  # seconds
_PREARM_CHECK_PERIOD = 10.0  # seconds between requests for the reasons why it cannot arm
_REREAD_PERIOD = 30.0  # seconds between readings of the settings
_BLOCKED_REREAD_PERIOD = 5.0  # the same while the take-off is blocked
_FAILURE_SHOWN_SECONDS = 1.0  # for which a failed launch is shown to the planner
_LISTEN_SECONDS = 3.0  # for the autopilot's reasons, after a refusal


class Connection:
    """Keeps the streams, settings and setpoints going, as far as the stage of control allows."""

    def __init__(
        self, scenario: Scenario, uav: int, telemetry: Telemetry, dialect: Dialect, outbox: Outbox
    ) -> None:
        self._altitude = scenario.ground.start_of(uav)[2]
        self._telemetry, self.dialect, self._outbox = telemetry, dialect, outbox
        self.settings = Settings(dialect, telemetry.system, outbox)
        self.control = Control(telemetry, dialect, self.settings, outbox)
        self._setpoints = Setpoints(scenario, telemetry, dialect, self.settings, outbox)
        self.is_mode_unknown = True
        """True from any fault until the next heartbeat after it, since the mode may have changed."""
        self._is_rereading = False  # whether the settings are being read again for a launch

    def advance(
        self,
        steering: Steering,
        got_heartbeat: bool,
        is_faulty: bool,
        start_blocker: str,
        now: float,
    ) -> None:
        """Update the stage and the settings. `start_blocker` is why the pre-flight check fails."""
        control, settings, before = self.control, self.settings, self.control.stage
        self.is_mode_unknown = is_faulty or (self.is_mode_unknown and not got_heartbeat)
        if got_heartbeat:
            control.on_heartbeat(steering, self.is_mode_unknown, now)
        is_wanted = steering.intent == Intent.TAKE_OFF and control.stage == Stage.WAITING
        is_wanted &= not (self.is_mode_unknown or self._trouble(start_blocker, now))
        is_handed_back = before == Stage.RELEASED and control.stage == Stage.FOLLOWING
        is_old = now - settings.request_time > (
            _BLOCKED_REREAD_PERIOD if start_blocker else _REREAD_PERIOD
        )
        if (
            (is_wanted and not self._is_rereading)
            or is_handed_back
            or (is_old and not settings.is_reading)
        ):
            if not is_faulty:
                settings.refresh(now)
        elif is_wanted and not settings.is_reading and self._telemetry.position:
            control.begin_launch(self._altitude - self._telemetry.position[2], now)
        self._is_rereading = is_wanted
        if not is_faulty:
            settings.advance(now)

    def send_setpoint(self, steering: Steering, vehicles: int, now: float) -> None:
        stage, rate = self.control.stage, _fast_rate(vehicles)
        is_offered = stage != Stage.FAILSAFE or (steering.takes_back and self.control.can_take_back)
        if stage == Stage.FOLLOWING and not self.is_mode_unknown:
            waypoint = None if steering.intent == Intent.LAND else steering.waypoint
            self._setpoints.turn(steering.yaw, steering.yaw_rate)
            self._setpoints.follow(waypoint, 0.8 / rate, now)
        elif self.dialect.streams_always and is_offered and not self.is_mode_unknown:
            self._setpoints.offer(0.8 / rate, now)
        else:
            self._setpoints.forget()

    def send_requests(self, vehicles: int, now: float) -> None:
        self._request_streams(_fast_rate(vehicles), now)
        self._request_reasons(vehicles, now)

    def control_state(self, fault: str, start_blocker: str, now: float) -> ControlState:
        telemetry, control = self._telemetry, self.control
        trouble = fault or ('no heartbeat from the autopilot yet' if self.is_mode_unknown else '')
        return ControlState(
            not (trouble := trouble or self._trouble(start_blocker, now)),
            telemetry.is_on_ground,
            telemetry.has_low_battery,
            trouble,
            self.is_mode_unknown,
            telemetry.mode == self.dialect.land,
            control.stage in (Stage.RELEASED, Stage.FAILSAFE),
            control.can_take_back and not self.is_mode_unknown,
            control.has_flown and not telemetry.is_armed,
        )

    def _trouble(self, start_blocker: str, now: float) -> str:
        """Return why a vehicle with a good link does not follow the UAV, or an empty string."""
        control = self.control
        if control.can_take_back:
            return 'the autopilot holds the vehicle; resume or return_home ends that'
        if control.stage in (Stage.RELEASED, Stage.FAILSAFE):
            return 'a pilot or a failsafe has the vehicle'
        if control.stage != Stage.WAITING:
            return ''
        if control.has_flown:
            return start_blocker or 'the vehicle is on the ground'
        # After we have posed as its ground station, it would arm without the real one.
        wait = self._needs_ground_station * (
            2 * _LISTEN_SECONDS + self.settings.get('COM_DL_LOSS_T', default=10)
        )
        return (
            'the take-off has just failed'
            if now - control.failed_time < _FAILURE_SHOWN_SECONDS + wait
            else start_blocker
        )

    @property
    def _needs_ground_station(self) -> bool:
        return self.settings.get('NAV_DLL_ACT') > 0

    def _request_streams(self, fast_rate: float, now: float) -> None:
        telemetry, outbox = self._telemetry, self._outbox
        rates = {**dict.fromkeys(_FAST_STREAMS, fast_rate), **_SLOW_STREAMS}
        for name, rate in rates.items():
            if telemetry.is_slow(name, rate, now) and outbox.request_stream(
                telemetry.system, name, rate, now
            ):
                break  # one at a time, as an autopilot's queue is short
        # PX4 keeps its heartbeat to one a second, but sends another whenever it is asked.
        is_urgent = self.control.stage in (Stage.LAUNCHING, Stage.FAILSAFE) or (
            self.is_mode_unknown and telemetry.is_armed
        )
        if (
            is_urgent
            and self.dialect.streams_always
            and outbox.is_due('poll', _HEARTBEAT_POLL_PERIOD, now)
        ):
            heartbeat = (mavlink.MAVLINK_MSG_ID_HEARTBEAT,)
            outbox.command(telemetry.system, mavlink.MAV_CMD_REQUEST_MESSAGE, heartbeat)

    def _request_reasons(self, vehicles: int, now: float) -> None:
        """Ask why it cannot arm. PX4 sends that text only to a ground station, so pose as one.

        Doing so must not hide the loss of the real ground station from its failsafe.
        """
        telemetry, outbox = self._telemetry, self._outbox
        control = self.control
        refused_time = control.failed_time if self._needs_ground_station else control.refused_time
        is_refused = now - refused_time < _LISTEN_SECONDS and not telemetry.is_armed
        hides_nothing = vehicles == 1 and self.settings.get('NAV_DLL_ACT', default=math.nan) == 0
        is_listening = not self.dialect.texts_need_ground_station
        if not is_listening and (is_refused or hides_nothing):
            outbox.heartbeat(is_counted=False, as_ground_station=True, now=now)
            is_listening = True
        if (
            is_listening
            and has_failing_checks(telemetry)
            and outbox.is_due('reasons', _PREARM_CHECK_PERIOD, now)
        ):
            outbox.command(telemetry.system, mavlink.MAV_CMD_RUN_PREARM_CHECKS, ())


def _fast_rate(vehicles: int) -> float:
    """Return the stream rate for this many vehicles on a link, which may be a slow radio."""
    return max(_FAST_RATE / vehicles, _MIN_FAST_RATE)
