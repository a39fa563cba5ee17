"""The real PX4 and ArduCopter in their own simulators, with a scripted pilot on a second link.

`SENSOR_GAME_PX4` and `SENSOR_GAME_ARDUPILOT` say where the binaries are. A `Firmware` does what an
`Autopilot` does, and its position is the simulator's true one.
"""

import contextlib
import math
import os
import socket
import struct
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import pymap3d
from autopilot_link import (
    ARDUPILOT_MODES,
    FENCE,
    PX4_MODES,
    SEA_LEVEL,
    as_parameter,
    send_fence_item,
)
from maps import ZURICH, degrees
from pymavlink.dialects.v20 import ardupilotmega as mavlink

BINARIES = {name: os.getenv(f'SENSOR_GAME_{name.upper()}') for name in ('px4', 'ardupilot')}
REAL = [f'real_{name}' for name, path in BINARIES.items() if path]
LONGEST_LIFE = '1200'  # seconds
PX4_SETUP = {
    'SIM_BAT_DRAIN': 3000.0,
    'COM_OBL_RC_ACT': 5,
    'RTL_RETURN_ALT': 10.0,
    'COM_RC_LOSS_T': 5.0,
}
ARDUPILOT_SETUP = {
    'FRAME_CLASS': 1,
    'BATT_MONITOR': 4,
    'BATT_CAPACITY': 30_000,
    'LOG_BACKEND_TYPE': 0,
}
ARDUPILOT_SETUP.update(TERRAIN_ENABLE=0, MOT_THST_HOVER=0.39, FS_THR_ENABLE=0, LAND_SPEED=100)
# Without small offsets, its accelerometers count as uncalibrated.
ARDUPILOT_SETUP.update({f'INS_ACC{n}OFFS_{axis}': 0.001 for n in ('', '2') for axis in 'XYZ'})
ARDUPILOT_SETUP.update({f'INS_ACC{n}SCAL_{axis}': 1.001 for n in ('', '2') for axis in 'XYZ'})


class Port:
    """A UDP socket that answers whoever spoke last."""

    def __init__(self, peer_port=None):
        self._socket = socket.socket(type=socket.SOCK_DGRAM)
        self._socket.bind(('127.0.0.1', 0))
        self._socket.setblocking(False)
        self.number, self._peer = (
            self._socket.getsockname()[1],
            peer_port and ('127.0.0.1', peer_port),
        )

    def read(self):
        data = b''
        with contextlib.suppress(OSError):
            while True:
                chunk, self._peer = self._socket.recvfrom(65_536)
                data += chunk
        return data

    def write(self, data):
        if data and self._peer:
            self._socket.sendto(data, self._peer)


class Firmware:
    is_real = True

    def __init__(self, firmware, place, seed=0, system=None, parameters=(), ground=0):
        assert [name for _, name in socket.if_nameindex()] == ['lo'], 'use scripts/test-firmware'
        self.is_px4, self._system = firmware == 'real_px4', system or seed + 1
        self.modes = PX4_MODES if self.is_px4 else ARDUPILOT_MODES
        self.position, self.velocity = np.array([*place[:2], float(ground)]), np.zeros(3)
        self.armed, self.armings, self.stick, self.texts = False, 0, None, []
        self._mode, self._yaw, self._fence, self._due = None, 0.0, [], {}
        self._wanted, self._has_truth = {}, False
        self._folder = tempfile.TemporaryDirectory()
        instance = 3 * int(os.getenv('PYTEST_XDIST_WORKER', 'gw0')[2:]) + seed
        home = [*degrees(place, altitude=SEA_LEVEL), SEA_LEVEL + ground]
        start = self._px4 if self.is_px4 else self._ardupilot
        command, environment = start(instance, home, dict(parameters))
        self._pilot = mavlink.MAVLink(self._station, 255, 190)
        self._pilot.robust_parsing = True
        self._process = subprocess.Popen(
            ['timeout', '-k', '5', LONGEST_LIFE, *map(str, command)],
            cwd=self._folder.name,
            env={**os.environ, **{name: str(value) for name, value in environment.items()}},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )

    def _px4(self, instance, home, parameters):
        binary = Path(BINARIES['px4'])
        self._link, self._station = Port(14580 + instance), Port(18570 + instance)
        parameters = {**PX4_SETUP, 'MAV_SYS_ID': self._system, **parameters}
        environment = {f'PX4_PARAM_{name}': value for name, value in parameters.items()}
        environment.update(zip(('PX4_HOME_LAT', 'PX4_HOME_LON', 'PX4_HOME_ALT'), home, strict=True))
        environment.update(PX4_SIM_MODEL='sihsim_quadx', PX4_SIMULATOR='sihsim')
        return [
            binary,
            '-d',
            '-i',
            instance,
            '-w',
            self._folder.name,
            binary.parents[1] / 'etc',
        ], environment

    def _ardupilot(self, instance, home, parameters):
        self._link, self._station, self._radio = Port(), Port(), Port(5501 + 10 * instance)
        parameters = {**ARDUPILOT_SETUP, 'SYSID_THISMAV': self._system, **parameters}
        file = Path(self._folder.name, 'defaults.parm')
        file.write_text(''.join(f'{name} {value}\n' for name, value in parameters.items()))
        command = [BINARIES['ardupilot'], '-w', '--model', '+', '--speedup', 1, '-I', instance]
        command += ['--home', '{},{},{},0'.format(*home), '--defaults', file]
        for number, port in enumerate([self._link, self._station]):
            command += [f'--serial{number}', f'udpclient:127.0.0.1:{port.number}']
        return command, {}

    @property
    def mode(self):
        return next((name for name, number in self.modes.items() if number == self._mode), 'other')

    @mode.setter
    def mode(self, mode):
        number = self.modes[mode]
        custom = (number >> 16 & 0xFF, number >> 24) if self.is_px4 else (number,)
        self._command(mavlink.MAV_CMD_DO_SET_MODE, 1, *custom)

    def disarm(self):
        self._command(mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 0, 21196)

    def set_parameters(self, **values):
        for name, value in values.items():
            self._pilot.param_set_send(
                self._system, 1, name.encode(), *as_parameter(value, self.is_px4)
            )

    def upload_fence(self, items):
        self._fence = items
        self._pilot.mission_count_send(self._system, 1, len(items), FENCE)

    def set_home_here(self):
        self._command(mavlink.MAV_CMD_DO_SET_HOME, 1)

    def set_gps(self, works):
        self.set_parameters(
            **{'SIM_GPS_USED': 10 * works} if self.is_px4 else {'SIM_GPS_DISABLE': not works}
        )

    def step_gps_altitude(self, metres):
        self.set_parameters(SIM_GPS_ALT_OFS=metres)

    def drain_battery(self):
        if self.is_px4:
            self.set_parameters(SIM_BAT_MIN_PCT=20.0, SIM_BAT_DRAIN=1.0)
        else:
            self._command(mavlink.MAV_CMD_BATTERY_RESET, 1, 20)

    def break_arming(self):
        if self.is_px4:
            self.set_parameters(COM_ARMABLE=0, COM_PARACHUTE=2)
            return ['safety configuration"', 'arachute']
        self.set_parameters(BATT_ARM_VOLT=50, ANGLE_MAX=100)
        return ['arming voltage', 'ANGLE_MAX']

    def advance(self, received, now):
        assert self._process.poll() is None, 'the simulator has exited'
        self._link.write(received)
        for message in self._pilot.parse_buffer(self._station.read()) or ():
            self._hear(message, message.get_type())
        if self._is_due('heartbeat', 1):
            self._pilot.heartbeat_send(mavlink.MAV_TYPE_GCS, mavlink.MAV_AUTOPILOT_INVALID, 0, 0, 0)
            if not self._has_truth:
                self._link.write(b'\0' * self.is_px4)  # PX4 sends to whoever speaks first
                truth = 'HIL_STATE_QUATERNION' if self.is_px4 else 'SIM_STATE'
                number = getattr(mavlink, f'MAVLINK_MSG_ID_{truth}')
                self._command(mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, number, 50_000)
        if self._is_due('sticks', 0.08):
            self._command(mavlink.MAV_CMD_REQUEST_MESSAGE, mavlink.MAVLINK_MSG_ID_HEARTBEAT)
            self._move_sticks()
        return self._link.read()

    def close(self):
        self._process.terminate()
        self._process.wait()
        self._folder.cleanup()

    def _hear(self, message, kind):
        if kind == 'STATUSTEXT' and message.get_srcSystem() == self._system:
            self.texts.append(message.text)
        elif kind == 'HEARTBEAT' and message.get_srcComponent() == 1:
            armed = bool(message.base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED)
            self.armings += armed and not self.armed
            self.armed, self._mode = armed, message.custom_mode
        elif kind in ('MISSION_REQUEST', 'MISSION_REQUEST_INT'):
            send_fence_item(self._pilot, self._system, message.seq, self._fence[message.seq])
        elif kind == 'SIM_STATE' and message.lat_int:
            self._note_truth(message.lat_int, message.lon_int, message.alt, message.yaw)
            self.velocity = np.array([message.ve, message.vn, -message.vd])
        elif kind == 'HIL_STATE_QUATERNION' and message.lat:
            w, x, y, z = message.attitude_quaternion
            yaw = math.atan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z))
            self._note_truth(message.lat, message.lon, message.alt / 1000, yaw)
            self.velocity = np.array([message.vy, message.vx, -message.vz]) / 100

    @property
    def yaw(self):
        return 90 - math.degrees(self._yaw)

    def _note_truth(self, latitude, longitude, altitude, yaw):
        east, north, _ = pymap3d.geodetic2enu(
            latitude / 1e7, longitude / 1e7, altitude, *ZURICH, SEA_LEVEL
        )
        self.position = np.array([east, north, altitude - SEA_LEVEL])
        self._yaw, self._has_truth = yaw, True

    def _move_sticks(self):
        """They are centred unless it flies to `stick`. ArduPilot arms only with the throttle down."""
        east = north = up = 0
        if self.mode == 'pilot' and self.stick is not None:
            wanted = 0.15 * np.subtract(self.stick, self.position) - 0.1 * self.velocity
            east, north, up = (wanted + 0.1 * np.sign(wanted)).clip(-0.6, 0.6)
        ahead = (north + 1j * east) * np.exp(-1j * self._yaw)
        if self.is_px4:
            sticks = 1000 * ahead.real, 1000 * ahead.imag, 500 + 500 * up, 0
            self._pilot.manual_control_send(self._system, *map(int, sticks), 0)
        else:
            sticks = ahead.imag, -ahead.real, up if self.armed else -1, 0, -1, -1, -1, -1
            self._radio.write(struct.pack('<8H', *(int(1500 + 400 * each) for each in sticks)))

    def _command(self, command, *parameters):
        self._pilot.command_long_send(
            self._system, 1, command, 0, *parameters, *[0] * (7 - len(parameters))
        )

    def _is_due(self, what, period):
        if is_due := time.monotonic() >= self._due.get(what, 0):
            self._due[what] = time.monotonic() + period
        return is_due
