"""What an autopilot has said of itself, in the team's terms."""

import math
from typing import Any

import numpy as np
from pymavlink.dialects.v20 import common as mavlink
from scipy.spatial.transform import Rotation

from sensor_game_planner.arrays import Array, Point
from sensor_game_planner.autopilot.dialects import DIALECTS, MULTIROTORS, Dialect
from sensor_game_planner.fusion.poses import Pose
from sensor_game_planner.scenario.scenario import Scenario

RATES = {
    'GLOBAL_POSITION_INT': 20,
    'LOCAL_POSITION_NED': 20,
    'ATTITUDE': 20,
    'HEARTBEAT': 5,
    'EXTENDED_SYS_STATE': 5,
    'GPS_RAW_INT': 2,
    'SYS_STATUS': 1,
}
_SILENCE = 3.0  # seconds
_LOW_READINGS = 3  # in a row, since a battery's estimate dips under load
_FRAME_RESET = 1.0  # metres of change, beyond which the offset between the frames snaps
_FRAME_GAIN = 0.05  # the share of a smaller change that it follows
_LONGEST_SKEW = 0.3  # seconds between a local and a global position that are compared
_RECENT_TEXT = 15.0  # seconds


class Telemetry:
    """The latest of each message from one vehicle."""

    def __init__(self, scenario: Scenario) -> None:
        assert scenario.datum
        self._scenario, self._datum = scenario, scenario.datum
        self.address: tuple[int, int] | None = None  # its system and component
        self.dialect: Dialect | None = None
        self.latest: dict[str, Any] = {}
        self._times: dict[str, tuple[float, float]] = {}  # of each kind's last two
        self.position: Point | None = None
        self._offset: Array | None = None  # the team's frame less the local one, east-north-up
        self.battery: float | None = None  # percent
        self._low_readings, self._misfit = 0, ''
        self._text, self._text_time = '', -math.inf

    def hear(self, message: Any, now: float) -> Pose | None:
        """Return a pose, if the message gave one."""
        kind, sender = message.get_type(), (message.get_srcSystem(), message.get_srcComponent())
        if kind == 'HEARTBEAT' and message.autopilot != mavlink.MAV_AUTOPILOT_INVALID:
            self._identify(message, sender)
        if sender != self.address:
            return None
        self.latest[kind] = message
        self._times[kind] = (self._times.get(kind, (0, -math.inf))[1], now)
        if kind == 'STATUSTEXT' and message.severity <= mavlink.MAV_SEVERITY_WARNING:
            self._text, self._text_time = ''.join(filter(str.isprintable, message.text)), now
        elif kind == 'SYS_STATUS':
            is_known = message.battery_remaining >= 0 and message.voltage_battery > 0
            self.battery = message.battery_remaining if is_known else None
            is_low = is_known and message.battery_remaining < self._scenario.uavs.low_battery
            self._low_readings = self._low_readings + 1 if is_low else 0
        elif kind == 'GLOBAL_POSITION_INT':
            return self._place(message)
        return None

    @property
    def mode(self) -> int:
        return self.latest['HEARTBEAT'].custom_mode

    @property
    def is_armed(self) -> bool:
        return bool(self.latest['HEARTBEAT'].base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED)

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

    def is_slow(self, kind: str, now: float) -> bool:
        return now - self._times.get(kind, (-math.inf, 0))[0] > 4 / RATES[kind]

    def complaint(self, now: float) -> str:
        """Return the autopilot's own latest warning, such as why it will not arm."""
        return f'it says "{self._text}"' if now - self._text_time < _RECENT_TEXT else ''

    def fault(self, now: float) -> tuple[str, str] | None:
        """Return why the vehicle cannot be steered, as a kind from a fixed set and a detail."""
        if not self.address:
            return 'no heartbeat from the autopilot yet', ''
        if (silence := now - self._times['HEARTBEAT'][1]) > _SILENCE:
            return 'the link to the autopilot is lost', f'no heartbeat for {silence:.0f} s'
        if not self.dialect:
            return 'the autopilot is not supported', self._misfit
        if (gps := self.latest.get('GPS_RAW_INT')) and gps.fix_type < mavlink.GPS_FIX_TYPE_3D_FIX:
            return 'no GPS fix', f'it sees {gps.satellites_visible} satellites'
        for kind in ('GLOBAL_POSITION_INT', 'LOCAL_POSITION_NED'):
            if now - self._times.get(kind, (0, -math.inf))[1] > self._scenario.timeouts.pose:
                return 'no position from the autopilot', f'it sends no {kind}'
        if self.position is None or self._offset is None:
            return 'no position from the autopilot', self._misfit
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

    def _identify(self, heartbeat: Any, sender: tuple[int, int]) -> None:
        if self.address is None and sender[1] == mavlink.MAV_COMP_ID_AUTOPILOT1:
            self.address = sender
            self.dialect = (
                DIALECTS.get(heartbeat.autopilot) if heartbeat.type in MULTIROTORS else None
            )
            self._misfit = '' if self.dialect else 'only multirotors with PX4 or ArduPilot are'
        elif self.address and sender[0] != self.address[0] and not self.is_armed:
            self.dialect = None  # in the air it keeps to the first
            self._misfit = (
                f'systems {self.address[0]} and {sender[0]} share one link; give each its own'
            )

    def _place(self, message: Any) -> Pose | None:
        latitude, longitude, self.position = message.lat / 1e7, message.lon / 1e7, None
        gps = self.latest.get('GPS_RAW_INT')
        if not self.dialect or (gps and gps.fix_type < mavlink.GPS_FIX_TYPE_3D_FIX):
            return None
        if not (place := self._datum.nearby(latitude, longitude)):
            self._misfit = (
                f'latitude {latitude:.5f}, longitude {longitude:.5f} is far from the datum'
            )
            return None
        z = message.relative_alt / 1000
        if self._scenario.knows_sea_level:
            z = message.alt / 1000 - self._datum.altitude
        self.position, self._misfit = (*place, z), ''
        self._align(self.position, message.time_boot_ms)
        return Pose(self.position, 0.0, self._attitude(), gps.h_acc / 1000 if gps else 0.0)

    def _align(self, position: Point, milliseconds: int) -> None:
        """Follow the offset between the frames, which drifts with distance and jumps at a reset."""
        local = self.latest.get('LOCAL_POSITION_NED')
        if not local or abs(skew := (milliseconds - local.time_boot_ms) / 1000) > _LONGEST_SKEW:
            return
        north, east, down = self.local_position + skew * np.array([local.vx, local.vy, local.vz])
        offset = np.subtract(position, [east, north, -down])
        if not np.isfinite(offset).all():
            self._offset = None
        elif self._offset is None or np.linalg.norm(offset - self._offset) > _FRAME_RESET:
            self._offset = offset
        else:
            self._offset = self._offset + _FRAME_GAIN * (offset - self._offset)

    def _attitude(self) -> tuple[float, float, float, float] | None:
        """From forward-right-down in north-east-down, to forward-left-up in east-north-up."""
        turn = self.latest.get('ATTITUDE')
        if not turn or not math.isfinite(turn.roll + turn.pitch + turn.yaw):
            return None
        x, y, z, w = (
            Rotation.from_euler('ZYX', [math.pi / 2 - turn.yaw, -turn.pitch, turn.roll])
            .as_quat()
            .tolist()
        )
        return x, y, z, w
