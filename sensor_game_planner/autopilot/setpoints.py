"""Turning a waypoint into the stream of setpoints that an autopilot flies at speed."""

import math

import numpy as np
from pymavlink.dialects.v20 import common as mavlink

from sensor_game_planner.arrays import Array, Point
from sensor_game_planner.autopilot.dialects import Dialect
from sensor_game_planner.autopilot.outbox import Outbox
from sensor_game_planner.autopilot.settings import Settings
from sensor_game_planner.autopilot.telemetry import Telemetry
from sensor_game_planner.scenario.scenario import Scenario

_SPEED_PERIOD = 2.0  # seconds
_MIN_LOOK_AHEAD = 2.0  # metres
_DEFAULT_GAIN = 0.95  # PX4's, in metres a second for each metre to its setpoint
_LATENCY = 0.07  # seconds from measuring a position until its setpoint takes effect
_MAX_DECELERATION = 2.5  # metres a second squared
_GROUND_SPEED = 1  # of MAV_CMD_DO_CHANGE_SPEED
_POSITION_AND_YAW = 0b1001_1111_1000  # a set bit says to ignore a field


class Setpoints:
    """Streams setpoints, never beyond the waypoint, so that a lost link stops it in its corridor."""

    def __init__(
        self,
        scenario: Scenario,
        telemetry: Telemetry,
        dialect: Dialect,
        settings: Settings,
        outbox: Outbox,
    ) -> None:
        self._telemetry, self._dialect = telemetry, dialect
        self._settings, self._outbox = settings, outbox
        self._uavs, self._is_on_mission = scenario.uavs, bool(scenario.minutes)
        self._held: Array | None = None
        self._yaw: float | None = None
        self._yaw_rate = 0.0

    def turn(self, yaw: float | None, rate: float) -> None:
        """Take degrees, and degrees a second, from east towards north. None keeps the last yaw."""
        self._yaw_rate = -math.radians(rate)
        if yaw is not None:
            self._yaw = math.remainder(math.radians(90 - yaw), math.tau)

    def follow(self, waypoint: Point | None, period: float, now: float) -> None:
        """Send a setpoint towards the waypoint, or hold position if there is none."""
        here = self._telemetry.local_position
        if waypoint:
            self._held, ahead = None, self._telemetry.local(waypoint) - here
            distance = max(math.hypot(*ahead), 1e-9)
            setpoint = here + ahead * min(1, self._look_ahead(distance, period, now) / distance)
        else:
            self._held = setpoint = here if self._held is None else self._held
        self._send(setpoint, period, now)

    def offer(self, period: float, now: float) -> None:
        """Send the current position, which lets PX4 enter Offboard and moves nothing."""
        self.forget()
        self._send(self._telemetry.local_position, period, now)

    def forget(self) -> None:
        """Drop the held position and yaw, as something else may move or turn the vehicle."""
        self._held, self._yaw, self._yaw_rate = None, None, 0.0

    def _send(self, setpoint: Array, period: float, now: float) -> None:
        if self._yaw is None and (turn := self._telemetry.latest.get('ATTITUDE')):
            self._yaw = turn.yaw
        yaw, frame, unused = self._yaw or 0.0, mavlink.MAV_FRAME_LOCAL_NED, [0.0] * 6
        ignored = _POSITION_AND_YAW
        if self._yaw_rate:
            ignored &= ~mavlink.POSITION_TARGET_TYPEMASK_YAW_RATE_IGNORE
        if np.isfinite([*setpoint, yaw]).all() and self._outbox.is_due('setpoint', period, now):
            self._outbox.link.set_position_target_local_ned_send(
                0,
                self._telemetry.system,
                1,
                frame,
                ignored,
                *setpoint,
                *unused,
                yaw,
                self._yaw_rate,
            )

    def _look_ahead(self, distance: float, period: float, now: float) -> float:
        """Return how far ahead to put the setpoint, which sets the speed, `distance` from the end."""
        uavs = self._uavs
        if self._is_on_mission and self._dialect.brakes_for_setpoints:
            if self._outbox.is_due('speed', _SPEED_PERIOD, now):
                change = _GROUND_SPEED, uavs.speed, -1
                self._outbox.command(
                    self._telemetry.system, mavlink.MAV_CMD_DO_CHANGE_SPEED, change
                )
            return distance
        speed = min(uavs.speed, math.sqrt(2 * min(uavs.deceleration, _MAX_DECELERATION) * distance))
        gain = max(self._settings.get('MPC_XY_P', default=_DEFAULT_GAIN), 0.1)
        seconds = _DEFAULT_GAIN / gain
        if self._is_on_mission and speed == uavs.speed:
            seconds = 1 / gain + _LATENCY + period
        return max(seconds * speed, _MIN_LOOK_AHEAD)
