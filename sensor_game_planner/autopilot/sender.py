"""Everything that is said to an autopilot, each at its own pace."""

import io
import math
from collections.abc import Hashable, Sequence

import numpy as np
from pymavlink.dialects.v20 import common as mavlink

from sensor_game_planner.arrays import Array, Point
from sensor_game_planner.autopilot.telemetry import RATES, Telemetry
from sensor_game_planner.scenario.scenario import Scenario

_SYSTEM = 245  # by custom, neither a vehicle's nor a ground station's
_RETRY, _STREAM_RETRY, _SETPOINT_PERIOD = 0.3, 2.0, 0.04  # seconds
_LOOK_AHEAD_SECONDS, _LEAST_LOOK_AHEAD = 1.0, 2.0
_CRUISE_SECONDS = 1.15  # PX4's default gain is 0.95 a second, and its position comes a little late
_HARDEST_BRAKING = 2.5  # metres a second squared
_GROUND_SPEED = 1  # of MAV_CMD_DO_CHANGE_SPEED
_POSITION_AND_YAW = 0b1001_1111_1000  # a set bit says to ignore a field


class Sender:
    """Collects packed messages until they are flushed."""

    def __init__(self, telemetry: Telemetry, scenario: Scenario) -> None:
        self._telemetry, self._buffer = telemetry, io.BytesIO()
        self._link = mavlink.MAVLink(self._buffer, _SYSTEM, mavlink.MAV_COMP_ID_ONBOARD_COMPUTER)
        self._uavs, self._is_on_mission = scenario.uavs, bool(scenario.minutes)
        self._last_sent: dict[Hashable, float] = {}
        self._held: Array | None = None
        self._yaw = 0.0

    def command(self, command: int, parameters: Sequence[float], now: float) -> None:
        if self._is_due(command, _RETRY, now):
            self._send_command(command, parameters)

    def set_mode(self, mode: int, now: float) -> None:
        assert self._telemetry.dialect
        self.command(
            mavlink.MAV_CMD_DO_SET_MODE, self._telemetry.dialect.mode_parameters(mode), now
        )

    def send_setpoint(self, is_following: bool, waypoint: Point | None, now: float) -> None:
        """With no waypoint it holds. Unless it is following, the setpoint is where it is."""
        telemetry = self._telemetry
        if not telemetry.dialect or 'LOCAL_POSITION_NED' not in telemetry.latest:
            return
        if is_following and waypoint:
            self._held, here = None, telemetry.local_position
            ahead = telemetry.local(waypoint) - here
            distance = max(math.hypot(*ahead), 1e-9)
            setpoint = here + ahead * min(1, self._look_ahead(distance, now) / distance)
        else:
            if not is_following or self._held is None:
                self._held = telemetry.local_position
            setpoint = self._held
        if not is_following and (turn := telemetry.latest.get('ATTITUDE')):
            self._yaw = turn.yaw
        is_wanted = is_following or telemetry.dialect.streams_always
        if (
            is_wanted
            and np.isfinite([*setpoint, self._yaw]).all()
            and self._is_due('setpoint', _SETPOINT_PERIOD, now)
        ):
            frame, unused = mavlink.MAV_FRAME_LOCAL_NED, [0.0] * 6
            self._link.set_position_target_local_ned_send(
                0, *self._address, frame, _POSITION_AND_YAW, *setpoint, *unused, self._yaw, 0
            )

    def flush(self, now: float) -> bytes:
        """Add a heartbeat and a request for a missing stream when they are due, and return it all."""
        if self._is_due('heartbeat', 1.0, now):
            kind, state = mavlink.MAV_TYPE_ONBOARD_CONTROLLER, mavlink.MAV_STATE_ACTIVE
            self._link.heartbeat_send(kind, mavlink.MAV_AUTOPILOT_INVALID, 0, 0, state)
        for name, rate in RATES.items() if self._telemetry.dialect else ():
            if self._telemetry.is_slow(name, now) and self._is_due(name, _STREAM_RETRY, now):
                number = getattr(mavlink, f'MAVLINK_MSG_ID_{name}')
                self._send_command(mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, (number, 1e6 / rate))
                break  # one at a time, as an autopilot's queue is short
        data = self._buffer.getvalue()
        self._buffer.seek(0)
        self._buffer.truncate()
        return data

    def _look_ahead(self, distance: float, now: float) -> float:
        """Return how far off to put the setpoint, which sets the speed, with the waypoint this far off.

        It is never beyond the waypoint, so a vehicle that loses its link stops within its corridor.
        """
        assert self._telemetry.dialect
        uavs = self._uavs
        if self._is_on_mission and self._telemetry.dialect.brakes_for_setpoints:
            if self._is_due('speed', _STREAM_RETRY, now):
                self._send_command(mavlink.MAV_CMD_DO_CHANGE_SPEED, (_GROUND_SPEED, uavs.speed, -1))
            return distance
        speed = min(uavs.speed, math.sqrt(2 * min(uavs.deceleration, _HARDEST_BRAKING) * distance))
        seconds = (
            _CRUISE_SECONDS if self._is_on_mission and speed == uavs.speed else _LOOK_AHEAD_SECONDS
        )
        return max(seconds * speed, _LEAST_LOOK_AHEAD)

    @property
    def _address(self) -> tuple[int, int]:
        assert self._telemetry.address
        return self._telemetry.address

    def _send_command(self, command: int, parameters: Sequence[float]) -> None:
        self._link.command_long_send(
            *self._address, command, 0, *parameters, *[0] * (7 - len(parameters))
        )

    def _is_due(self, what: Hashable, period: float, now: float) -> bool:
        if is_due := now - self._last_sent.get(what, -math.inf) >= period:
            self._last_sent[what] = now
        return is_due
