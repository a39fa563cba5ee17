"""A simulated autopilot that speaks MAVLink, with the habits of the real ones. It shares no code with ours.

Like them, it sends no position until asked, acknowledges commands that it ignores, and disarms if it
is left on the ground. As PX4 it enters offboard only while setpoints come, and leaves it when they stop.
As ArduPilot it ignores setpoints on the ground, and one cancels its take-off.
"""

import io
import math
import random

import numpy as np
from maps import degrees
from pymavlink.dialects.v20 import common as mavlink

PX4 = {'pilot': 2 << 16, 'position': 3 << 16, 'follow': 6 << 16, 'land': 4 << 16 | 6 << 24}
PX4.update(takeoff=4 << 16 | 2 << 24, hold=4 << 16 | 3 << 24)
ARDUPILOT = {'pilot': 5, 'follow': 4, 'land': 9}
SEA_LEVEL = 488.0  # of the ground


class Autopilot:
    def __init__(self, firmware, place, speed=3.0, deafness=0.3, seed=0):
        self.is_px4, self.modes = firmware == 'px4', PX4 if firmware == 'px4' else ARDUPILOT
        self.position, self.velocity = np.array([*place[:2], 0.0]), np.zeros(3)
        self.zero = self.position + np.array([7.0, -4, 2])  # where its estimator happened to start
        self.mode, self.armed, self.speed = 'pilot', False, speed
        self.fix_type, self.battery, self.will_arm, self.is_silent = 3, 90, True, False
        self.stick = self.setpoint = self._climb_to = None
        self.accepts = lambda setpoint: True
        self.commands, self.armings, self.heard = [], 0, 0
        self.disarms_by_itself, self.disarm_heights = True, []
        self._deafness, self._random = deafness, random.Random(seed)
        self._out = io.BytesIO()
        self._link = mavlink.MAVLink(self._out, 1 + seed % 200, 1)
        self._intervals, self._due = {0: 1.0}, {}
        self._now, self._setpoint_time, self._airborne_time = None, -math.inf, 0.0

    @property
    def is_landed(self):
        return self.position[2] <= 0

    def advance(self, received, now):
        seconds, self._now = min(now - (self._now or now), 0.1), now
        for message in self._link.parse_buffer(received) or ():
            if (
                getattr(message, 'target_system', None) == self._link.srcSystem
                and not self.is_silent
            ):
                self._hear(message)
        self._fly(seconds)
        for number, interval in self._intervals.items():
            if now >= self._due.get(number, 0):
                self._due[number] = now + interval - 1e-3
                self._send(mavlink.mavlink_map[number].msgname)
        data = self._out.getvalue()
        self._out.seek(0)
        self._out.truncate()
        return b'' if self.is_silent else data

    def _hear(self, message):
        self.heard += 1
        if message.get_type() == 'SET_POSITION_TARGET_LOCAL_NED':
            assert (message.coordinate_frame, message.type_mask & 7) == (1, 0)
            if self.is_px4 or (self.mode == 'follow' and not self.is_landed):
                setpoint = self.zero + np.array([message.y, message.x, -message.z])
                self.setpoint = setpoint if self.accepts(setpoint) else self.setpoint
                self._setpoint_time = self._now
            if not self.is_px4:
                self._climb_to = None
        elif message.get_type() == 'COMMAND_LONG':
            if message.command != mavlink.MAV_CMD_SET_MESSAGE_INTERVAL:
                self.commands.append((self._now, message.command))
            refused = self._random.random() > self._deafness and self._obey(message)
            self._link.command_ack_send(message.command, 4 if refused else 0)

    def _obey(self, order):
        """Return whether it says no."""
        if order.command == mavlink.MAV_CMD_SET_MESSAGE_INTERVAL and order.param1:
            self._intervals[int(order.param1)] = order.param2 / 1e6
        elif order.command == mavlink.MAV_CMD_DO_SET_MODE and int(order.param1) & 1:
            number = (
                int(order.param2) << 16 | int(order.param3) << 24 if self.is_px4 else order.param2
            )
            (mode,) = (name for name, known in self.modes.items() if known == number)
            if not self.is_px4 or mode != 'follow' or self._now - self._setpoint_time < 0.5:
                self.mode = mode
        elif order.command == mavlink.MAV_CMD_COMPONENT_ARM_DISARM:
            if order.param1 and not self.will_arm:
                self._link.statustext_send(2, b'PreArm: Compass not calibrated')
                return True
            self.disarm_heights += [] if order.param1 else [self.position[2]]
            self.armings += bool(order.param1) and not self.armed
            self.armed, self._airborne_time = bool(order.param1) or not self.is_landed, self._now
        elif order.command == mavlink.MAV_CMD_NAV_TAKEOFF and self.armed and self.is_landed:
            if self.is_px4 and self.mode != 'follow':
                assert math.isnan(order.param5), 'it would fly to that latitude'
                self.mode, self._climb_to = 'takeoff', order.param7 - SEA_LEVEL
            elif not self.is_px4 and self.mode == 'follow':
                self._climb_to, self.setpoint = order.param7, None
        return False

    def _fly(self, seconds):
        here = goal = self.position
        if self.is_px4 and self.mode == 'follow' and self._now - self._setpoint_time > 1:
            self.mode = 'hold'
        if self.mode == 'pilot' and self.stick is not None:
            goal = self.stick
        elif self.mode == 'land':
            goal = [*here[:2], -2]
        elif self._climb_to is not None and self.mode in ('takeoff', 'follow'):
            goal = [*here[:2], self._climb_to]
            if self.is_px4 and (self.mode == 'follow' or here[2] > self._climb_to - 0.2):
                self.mode, self._climb_to = 'hold' if self.mode == 'takeoff' else 'follow', None
        elif self.mode == 'follow' and self.setpoint is not None and not self.is_landed:
            goal = self.setpoint
        ahead = 3 * np.subtract(goal, here) * self.armed
        self.velocity = ahead * min(1, self.speed / (np.linalg.norm(ahead) + 1e-9))
        self.position = here + seconds * self.velocity
        self.position[2] = max(self.position[2], 0)
        if not self.is_landed:
            self._airborne_time = self._now
        self.armed &= self._now - self._airborne_time < 2 or not self.disarms_by_itself

    def _send(self, name):
        link, milliseconds = self._link, int(1000 * self._now) % 2**32
        (east, north, up), (ve, vn, vu) = self.position - self.zero, self.velocity
        if name == 'HEARTBEAT':
            link.heartbeat_send(
                2, 12 if self.is_px4 else 3, 1 + 128 * self.armed, self.modes[self.mode], 4
            )
        elif name == 'GLOBAL_POSITION_INT':
            place = np.round(1e7 * degrees(self.position, altitude=SEA_LEVEL)).astype(int).tolist()
            heights = (round(1000 * (self.position[2] + zero)) for zero in (SEA_LEVEL, 0))
            link.global_position_int_send(milliseconds, *place, *heights, 0, 0, 0, 0)
        elif name == 'LOCAL_POSITION_NED':
            link.local_position_ned_send(milliseconds, north, east, -up, vn, ve, -vu)
        elif name == 'ATTITUDE':
            link.attitude_send(milliseconds, 0, 0.1, math.pi, 0, 0, 0)
        elif name == 'GPS_RAW_INT':
            link.gps_raw_int_send(0, self.fix_type, 0, 0, 0, 0, 0, 0, 0, 3 * self.fix_type)
        elif name == 'EXTENDED_SYS_STATE':
            link.extended_sys_state_send(0, 1 if self.is_landed else 2)
        elif name == 'SYS_STATUS':
            link.sys_status_send(0, 0, 0, 0, 15000, -1, self.battery, 0, 0, 0, 0, 0, 0)
