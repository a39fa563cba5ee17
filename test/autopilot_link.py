"""The MAVLink side of a simulated autopilot."""

import io
import math
import struct

import numpy as np
from maps import degrees
from pymavlink.dialects.v20 import common as mavlink

PX4_MODES = {'pilot': 3 << 16, 'follow': 6 << 16, 'land': 4 << 16 | 6 << 24}
PX4_MODES.update(
    {'takeoff': 4 << 16 | 2 << 24, 'hold': 4 << 16 | 3 << 24, 'return': 4 << 16 | 5 << 24}
)
ARDUPILOT_MODES = {'pilot': 5, 'follow': 4, 'land': 9, 'hold': 17, 'return': 6}
SEA_LEVEL = 488.0  # of z = 0
FENCE = mavlink.MAV_MISSION_TYPE_FENCE


def whole_degrees(place):
    return np.round(1e7 * degrees(place, altitude=SEA_LEVEL)).astype(int).tolist()


def send_fence_item(link, system, number, item):
    """An item is its command, its radius or count of corners, and its x and y."""
    command, size, *place = item
    link.mission_item_int_send(
        system, 1, number, 0, command, 0, 0, size, 0, 0, 0, *whole_degrees(place), 0, FENCE
    )


def as_parameter(value, is_px4):
    """PX4 puts an integer's bytes into the float."""
    if is_px4 and isinstance(value, int):
        return struct.unpack('<f', struct.pack('<i', value))[0], mavlink.MAV_PARAM_TYPE_INT32
    return value, mavlink.MAV_PARAM_TYPE_REAL32


class AutopilotLink:
    def __init__(self, vehicle, system):
        self._vehicle, self._out = vehicle, io.BytesIO()
        self._link = mavlink.MAVLink(self._out, system, 1)
        self._intervals, self._due = {0: 1.0}, {}
        self.heartbeats, self.forwarded_texts = {}, []  # by the sender's id; to the pilot
        self._station_time, self._text_id, self.sends_fence_items = -math.inf, 0, True

    def receive(self, data):
        for message in self._link.parse_buffer(data) or ():
            if getattr(message, 'target_system', 0) in (0, self._link.srcSystem):
                self._hear(message, message.get_type())

    def send(self):
        now = self._vehicle.now
        for number, interval in self._intervals.items():
            if now >= self._due.get(number, 0):
                self._due[number] = now + interval - 1e-3
                self._stream(mavlink.mavlink_map[number].msgname)
        data = self._out.getvalue()
        self._out.seek(0)
        self._out.truncate()
        return data

    def stop_stream(self, name):
        del self._intervals[getattr(mavlink, f'MAVLINK_MSG_ID_{name}')]

    def hears_a_station(self, seconds):
        return self._vehicle.now - self._station_time < seconds

    def say(self, *texts, severity=mavlink.MAV_SEVERITY_CRITICAL):
        if self._vehicle.is_px4 and not self.hears_a_station(2.5):
            return
        for text in texts:
            for chunk, start in enumerate(range(0, len(text), 50)):
                self._link.statustext_send(
                    severity, text[start : start + 50].encode(), self._text_id, chunk
                )
            self._text_id += 1

    def _hear(self, message, kind):
        vehicle, link, sender = self._vehicle, self._link, message.get_srcSystem()
        if kind == 'HEARTBEAT':
            self.heartbeats[sender] = vehicle.now
            if message.type == mavlink.MAV_TYPE_GCS:
                self._station_time = vehicle.now
        elif kind == 'STATUSTEXT' and sender == link.srcSystem:
            self.forwarded_texts.append(message.text)
        elif kind == 'SET_POSITION_TARGET_LOCAL_NED':
            assert (message.coordinate_frame, message.type_mask & 7) == (1, 0)
            vehicle.hear_setpoint(vehicle.zero + np.array([message.y, message.x, -message.z]))
            vehicle.yaw_setpoint = (
                None if message.type_mask & 1024 else 90 - math.degrees(message.yaw)
            )
        elif kind == 'PARAM_REQUEST_READ' and message.param_id in vehicle.parameters:
            value = as_parameter(vehicle.parameters[message.param_id], vehicle.is_px4)
            link.param_value_send(message.param_id.encode(), *value, 1, 0)
        elif kind == 'MISSION_REQUEST_LIST' and vehicle.parameters:
            link.mission_count_send(sender, 0, len(vehicle.fence), FENCE)
        elif kind == 'MISSION_REQUEST_INT' and self.sends_fence_items:
            send_fence_item(link, sender, message.seq, vehicle.fence[message.seq])
        elif kind == 'COMMAND_LONG' and (is_accepted := self._obey(message)) is not None:
            link.command_ack_send(message.command, 0 if is_accepted else 4, target_system=sender)

    def _obey(self, order):
        vehicle = self._vehicle
        if order.command == mavlink.MAV_CMD_SET_MESSAGE_INTERVAL:
            if order.param1 or not vehicle.is_px4:
                self._intervals[int(order.param1)] = order.param2 / 1e6
        elif order.command == mavlink.MAV_CMD_REQUEST_MESSAGE:
            if vehicle.parameters:
                self._due[int(order.param1)] = 0
        elif order.command == mavlink.MAV_CMD_RUN_PREARM_CHECKS:
            self.say(*vehicle.refusals)
        else:
            return vehicle.hear_command(order)
        return True

    def _stream(self, name):
        vehicle, link = self._vehicle, self._link
        milliseconds, estimate = int(1000 * vehicle.now) % 2**32, vehicle.estimate
        (east, north, up), (ve, vn, vu) = estimate - vehicle.zero, vehicle.velocity
        if name == 'HEARTBEAT':
            kind, state = 12 if vehicle.is_px4 else 3, 5 if vehicle.failsafe else 4
            link.heartbeat_send(
                2, kind, 1 + 128 * vehicle.armed, vehicle.modes[vehicle.mode], state
            )
        elif name == 'GLOBAL_POSITION_INT':
            heights = (round(1000 * (estimate[2] + zero)) for zero in (SEA_LEVEL, -vehicle.home[2]))
            link.global_position_int_send(
                milliseconds, *whole_degrees(estimate), *heights, 0, 0, 0, 0
            )
        elif name == 'LOCAL_POSITION_NED':
            link.local_position_ned_send(milliseconds, north, east, -up, vn, ve, -vu)
        elif name == 'ATTITUDE':
            yaw, turning = math.radians(90 - vehicle.yaw), -math.radians(vehicle.yaw_rate)
            link.attitude_send(milliseconds, 0.2, 0.1, yaw, 0, 0, turning)
        elif name == 'GPS_RAW_INT':
            altitude = round(1000 * (SEA_LEVEL + vehicle.position[2] + vehicle.gps_error))
            link.gps_raw_int_send(
                0, vehicle.fix_type, 0, 0, altitude, 0, 0, 0, 0, 3 * vehicle.fix_type
            )
        elif name == 'SCALED_PRESSURE':
            link.scaled_pressure_send(
                milliseconds, 950 * math.exp(-vehicle.position[2] / 8300), 0, 0
            )
        elif name == 'HOME_POSITION':
            link.home_position_send(*whole_degrees(vehicle.home), 0, 0, 0, 0, [1, 0, 0, 0], 0, 0, 0)
        elif name == 'EXTENDED_SYS_STATE':
            link.extended_sys_state_send(0, 1 if vehicle.is_landed else 2)
        elif name == 'SYS_STATUS':
            checks = mavlink.MAV_SYS_STATUS_PREARM_CHECK
            passed = 0 if vehicle.refusals else checks
            link.sys_status_send(
                checks, checks, passed, 0, 15000, -1, vehicle.battery, 0, 0, 0, 0, 0, 0
            )
