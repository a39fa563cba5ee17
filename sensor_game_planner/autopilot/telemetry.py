"""One autopilot's telemetry, converted to the team's frame."""

import math
from typing import Any

import numpy as np
from pymavlink.dialects.v20 import common as mavlink

from sensor_game_planner.arrays import Array, Point
from sensor_game_planner.autopilot.altimeter import Altimeter
from sensor_game_planner.autopilot.dialects import DIALECTS, MULTIROTORS
from sensor_game_planner.autopilot.selection import DuplicateIdDetector
from sensor_game_planner.autopilot.status_texts import StatusTexts
from sensor_game_planner.fusion.poses import Pose
from sensor_game_planner.scenario.scenario import Scenario
from sensor_game_planner.sensors.attitude import Quaternion

LINK_LOST, NO_FIX = 'the link to the autopilot is lost', 'no GPS fix'
NO_POSITION = 'no position from the autopilot'
_POSITIONS = 'GLOBAL_POSITION_INT', 'LOCAL_POSITION_NED'
_HEARTBEAT_TIMEOUT = 3.5  # seconds
_MAX_POSITION_AGE = 2.0  # seconds, whatever `timeouts.pose` allows
_MAX_POSITION_GAP = 0.5  # seconds between positions, beyond which the link was down
_STREAM_TIMEOUT = 4.0  # seconds for a stream to begin
_LOW_READINGS = 3  # in a row, since a battery's estimate dips under load
_FRAME_RESET = 1.0  # metres of change, beyond which the offset between the frames snaps
_FRAME_GAIN = 0.1  # the share of a smaller change that it follows
_MAX_ATTITUDE_AGE = 1.0  # seconds
_MAX_SKEW = 0.3  # seconds between a local and a global position that are compared


class Telemetry:
    """The latest of each message from one vehicle. It is made from that vehicle's first heartbeat."""

    def __init__(self, scenario: Scenario, heartbeat: Any, now: float) -> None:
        assert scenario.datum
        self._scenario, self._datum = scenario, scenario.datum
        self.system: int = heartbeat.get_srcSystem()
        self.dialect = DIALECTS.get(heartbeat.autopilot) if heartbeat.type in MULTIROTORS else None
        self.latest: dict[str, Any] = {'HEARTBEAT': heartbeat}
        self._times = {'HEARTBEAT': (-math.inf, now)}  # when the last two of each type arrived
        self.texts, self.altimeter, self._duplicates = (
            StatusTexts(),
            Altimeter(),
            DuplicateIdDetector(),
        )
        self.position: Point | None = None
        self.team_zero: float | None = None
        """The altitude of z = 0 that the team uses. Until there is one, `own_zero` serves."""
        self.own_zero: float | None = None
        """The same from this vehicle alone: its altitude on the ground, less the scenario's z there."""
        self._offset: Array | None = None  # the team's frame less the local one, east-north-up
        self.battery: float | None = None  # percent
        self._low_readings, self._no_position_reason = 0, ''
        self._min_delay = self._delay_time = math.inf
        self._clock, self._stream_deadline = 0, now + _STREAM_TIMEOUT

    def hear(self, message: Any, now: float) -> Pose | None:
        """Return a pose, if the message gave one."""
        kind = message.get_type()
        if kind == 'GLOBAL_POSITION_INT':
            self._duplicates.hear_clock(message.time_boot_ms, now)
            if self._is_late(message.time_boot_ms, now):
                return None
        self.latest[kind] = message
        self._times[kind] = (self._times.get(kind, (0, -math.inf))[1], now)
        if kind == 'STATUSTEXT':
            self.texts.hear(message, now)
        elif kind == 'SYS_STATUS':
            is_known = message.battery_remaining >= 0 and message.voltage_battery > 0
            self.battery = message.battery_remaining if is_known else None
            is_low = is_known and message.battery_remaining < self._scenario.uavs.low_battery
            self._low_readings = self._low_readings + 1 if is_low else 0
        elif kind == 'SCALED_PRESSURE':
            self.altimeter.hear_pressure(
                message.press_abs,
                bool(self.position) and self._age('GLOBAL_POSITION_INT', now) < _MAX_POSITION_GAP,
                now,
            )
        elif kind == 'GPS_RAW_INT' and self._has_fix:
            self.altimeter.hear_gps(message.alt / 1000, self._climb, now)
        elif kind == 'GLOBAL_POSITION_INT':
            return self._update_position(message, now)
        return None

    @property
    def mode(self) -> int:
        return self.latest['HEARTBEAT'].custom_mode

    @property
    def is_armed(self) -> bool:
        return bool(self.latest['HEARTBEAT'].base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED)

    @property
    def is_in_failsafe(self) -> bool:
        return self.latest['HEARTBEAT'].system_status == mavlink.MAV_STATE_CRITICAL

    @property
    def is_on_ground(self) -> bool:
        state = self.latest.get('EXTENDED_SYS_STATE')
        if self.is_armed and state and state.landed_state != mavlink.MAV_LANDED_STATE_UNDEFINED:
            return state.landed_state == mavlink.MAV_LANDED_STATE_ON_GROUND
        place = self.latest.get('GLOBAL_POSITION_INT')
        return not self.is_armed or not place or place.relative_alt < 500  # millimetres

    @property
    def has_low_battery(self) -> bool:
        return self._low_readings >= _LOW_READINGS

    @property
    def home(self) -> Point:
        """The autopilot's home, from which its fence is measured. Arming sets it to the position."""
        assert self.position
        x, y, z = self.position
        if not self.is_armed:
            return x, y, z
        home = self.latest.get('HOME_POSITION')
        place = home and self._datum.nearby(home.latitude / 1e7, home.longitude / 1e7)
        return *(place or (x, y)), z - self.latest['GLOBAL_POSITION_INT'].relative_alt / 1000

    def is_awaited(self, kind: str, now: float) -> bool:
        """Return whether to keep waiting for this message from a vehicle that was found armed."""
        return self.is_armed and kind not in self.latest and now < self._stream_deadline

    def is_slow(self, kind: str, rate: float, now: float) -> bool:
        return now - self._times.get(kind, (-math.inf, 0))[0] > 4 / rate

    def fault(self, now: float) -> tuple[str, str] | None:
        """Return why the vehicle cannot be steered, as a kind from a fixed set and a detail."""
        longest = min(self._scenario.timeouts.pose, _MAX_POSITION_AGE)
        silence = now - max(last for _, last in self._times.values())
        if (self.position and silence > longest) or self._age(
            'HEARTBEAT', now
        ) > _HEARTBEAT_TIMEOUT:
            return LINK_LOST, f'no heartbeat for {self._age("HEARTBEAT", now):.0f} s'
        if not self.dialect:
            return 'the autopilot is not supported', 'only multirotors with PX4 or ArduPilot are'
        if self._duplicates.has_duplicate(now):
            detail = f'give each its own {self.dialect.system_parameter}; both have {self.system}'
            return 'two vehicles on the link share one system id', detail
        if not self._has_fix:
            return NO_FIX, f'it sees {self.latest["GPS_RAW_INT"].satellites_visible} satellites'
        for kind in _POSITIONS:
            if self._age(kind, now) > longest:
                return (
                    NO_POSITION,
                    f'it sends no fresh {kind}; after a boot, wait for its estimator',
                )
        if self.position is None or self._offset is None:
            return NO_POSITION, self._no_position_reason
        return None

    def local(self, place: Point) -> Array:
        """Return a place of the team's frame in the vehicle's, as north, east and down."""
        assert self._offset is not None
        east, north, up = place - self._offset
        return np.array([north, east, -up])

    @property
    def local_position(self) -> Array:
        message = self.latest['LOCAL_POSITION_NED']
        return np.array([message.x, message.y, message.z])

    @property
    def _has_fix(self) -> bool:
        gps = self.latest.get('GPS_RAW_INT')
        return not gps or gps.fix_type >= mavlink.GPS_FIX_TYPE_3D_FIX

    @property
    def _climb(self) -> float:
        local = self.latest.get('LOCAL_POSITION_NED')
        return -local.vz if local and math.isfinite(local.vz) else 0.0

    def _age(self, kind: str, now: float) -> float:
        return now - self._times.get(kind, (0, -math.inf))[1]

    def _is_late(self, milliseconds: int, now: float) -> bool:
        """Return whether a position is delayed, by the vehicle's clock, as after a link outage.

        A delay that grows while positions keep coming is taken for a simulator that runs slowly.
        """
        delay, waited = now - milliseconds / 1000, min(now - self._delay_time, _MAX_POSITION_GAP)
        has_restarted, self._clock = milliseconds <= self._clock, milliseconds
        self._min_delay = min(self._min_delay + max(waited, 0), delay)
        self._min_delay, self._delay_time = delay if has_restarted else self._min_delay, now
        return delay - self._min_delay > min(self._scenario.timeouts.pose, _MAX_POSITION_AGE)

    def _update_position(self, message: Any, now: float) -> Pose | None:
        latitude, longitude, self.position = message.lat / 1e7, message.lon / 1e7, None
        if not self.dialect or not self._has_fix:
            return None
        if not (place := self._datum.nearby(latitude, longitude)):
            self._no_position_reason = (
                f'latitude {latitude:.5f}, longitude {longitude:.5f} is far from the datum'
            )
            return None
        if self.is_awaited('EXTENDED_SYS_STATE', now):
            self._no_position_reason = 'it has not yet said whether it is in the air'
            return None
        self._duplicates.hear_place(place, now)
        if self._duplicates.has_duplicate(now):
            return None
        if not self.is_armed:
            self.altimeter.reset()
        altitude = self.altimeter.corrected(
            message.alt / 1000, self._climb, message.time_boot_ms / 1000
        )
        if not self.is_armed or self.own_zero is None:
            self._find_own_zero(place, altitude, message.relative_alt / 1000)
        if (zero := self.own_zero if self.team_zero is None else self.team_zero) is None:
            self._no_position_reason = 'it sends no HOME_POSITION'
            return None
        self.position, self._no_position_reason = (*place, altitude - zero), ''
        self._align(self.position, message.time_boot_ms)
        gps = self.latest.get('GPS_RAW_INT')
        return Pose(
            self.position,
            0.0,
            self._attitude(message.time_boot_ms),
            gps.h_acc / 1000 if gps else 0.0,
        )

    def _find_own_zero(self, place: tuple[float, float], altitude: float, over_home: float) -> None:
        """Set `own_zero`. For a vehicle first seen in the air, use the autopilot's home."""
        ground = self._scenario.ground
        if not self.is_armed or not ground.terrain:
            self.own_zero = altitude - over_home * self.is_armed - float(ground.at(*place))
        elif home := self.latest.get('HOME_POSITION'):
            at_home = self._datum.nearby(home.latitude / 1e7, home.longitude / 1e7) or place
            self.own_zero = altitude - over_home - float(ground.at(*at_home))

    def _align(self, position: Point, milliseconds: int) -> None:
        """Track the offset between the frames, which drifts with distance and jumps at a reset."""
        local = self.latest.get('LOCAL_POSITION_NED')
        if not local or abs(skew := (milliseconds - local.time_boot_ms) / 1000) > _MAX_SKEW:
            return
        north, east, down = self.local_position + skew * np.array([local.vx, local.vy, local.vz])
        offset = np.subtract(position, [east, north, -down])
        if not np.isfinite(offset).all():
            self._offset = None
        elif self._offset is None or np.linalg.norm(offset - self._offset) > _FRAME_RESET:
            self._offset = offset
        else:
            self._offset = self._offset + _FRAME_GAIN * (offset - self._offset)

    def _attitude(self, milliseconds: int) -> Quaternion | None:
        """Return the attitude as forward-left-up in ENU, converted from forward-right-down in NED.

        The yaw is extrapolated to the position's time. A stale attitude gives None.
        """
        attitude = self.latest.get('ATTITUDE')
        if not attitude or not math.isfinite(
            attitude.roll + attitude.pitch + attitude.yaw + attitude.yawspeed
        ):
            return None
        if abs(age := (milliseconds - attitude.time_boot_ms) / 1000) > _MAX_ATTITUDE_AGE:
            return None
        halves = (
            (math.pi / 2 - attitude.yaw - age * attitude.yawspeed) / 2,
            -attitude.pitch / 2,
            attitude.roll / 2,
        )
        (cy, cp, cr), (sy, sp, sr) = map(math.cos, halves), map(math.sin, halves)
        return (  # SciPy's Rotation would take a third of the conversation's time
            sr * cp * cy - cr * sp * sy,
            cr * sp * cy + sr * cp * sy,
            cr * cp * sy - sr * sp * cy,
            cr * cp * cy + sr * sp * sy,
        )
