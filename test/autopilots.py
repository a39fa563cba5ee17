"""Simulated autopilots that speak MAVLink, with the habits of the real ones. They share no code with ours.

All send no position until asked, lose commands, move their home, and disarm if left on the ground.

- PX4 sends one heartbeat a second. It enters Offboard only while setpoints come, falls into a failsafe
  when they stop, and leaves that by itself when they resume. It tells its reasons only to a ground
  station, in chunks.
- ArduPilot flies to any setpoint in GUIDED, however old. It drops one that is beyond its fence, and
  counts only the heartbeats of `SYSID_MYGCS`.
- Firmament speaks PX4's dialect, has none of its parameters, and accepts commands that it then ignores.
"""

import math
import random

import numpy as np
from autopilot_link import ARDUPILOT_MODES, PX4_MODES, SEA_LEVEL, AutopilotLink
from pymavlink.dialects.v20 import common as mavlink

PX4_DEFAULTS = {'GF_ACTION': 2, 'GF_MAX_HOR_DIST': 0.0, 'GF_MAX_VER_DIST': 0.0, 'NAV_DLL_ACT': 0}
PX4_DEFAULTS.update(COM_OBL_RC_ACT=5, COM_OF_LOSS_T=1.0, COM_LOW_BAT_ACT=0, NAV_RCL_ACT=2)
PX4_DEFAULTS.update(RTL_RETURN_ALT=30.0, MPC_XY_P=0.95, MPC_XY_VEL_MAX=12.0)
ARDUPILOT_DEFAULTS = {'FENCE_ENABLE': 0, 'FENCE_TYPE': 7, 'FENCE_RADIUS': 300, 'FENCE_ALT_MAX': 100}
ARDUPILOT_DEFAULTS.update(FENCE_ALT_MIN=-10, FENCE_MARGIN=2, FS_GCS_ENABLE=0, SYSID_MYGCS=255)
ARDUPILOT_DEFAULTS.update(BATT_FS_LOW_ACT=0, BATT_FS_CRT_ACT=0, RTL_ALT=1500, GUID_OPTIONS=0)
OFFBOARD_LOSS = {0: 'pilot', 3: 'return', 4: 'land', 5: 'hold'}
STATION_LOSS = {1: 'return', 5: 'land', 7: 'hold'}


class Autopilot:
    """Setting `mode` is the pilot's selecting it. In the mode 'pilot' it flies to `stick`."""

    is_real = False

    def __init__(self, firmware, place, speed=3.0, seed=0, system=None, parameters=(), ground=0):
        self.is_px4, self._is_lookalike = firmware != 'ardupilot', firmware == 'firmament'
        self.modes, defaults = PX4_MODES, {} if self._is_lookalike else PX4_DEFAULTS
        if not self.is_px4:
            self.modes, defaults = ARDUPILOT_MODES, ARDUPILOT_DEFAULTS
        self.parameters, self.fence = {**defaults, **dict(parameters)}, []
        self.position, self.velocity = np.array([*place[:2], float(ground)]), np.zeros(3)
        self.home, self._ground = self.position.copy(), ground
        self.zero = self.position + np.array([7.0, -4, 2])  # where its estimator happened to start
        self.gps_error = self.height_error = 0.0  # of its GPS's altitude, and of its estimate
        self.armed, self.speed, self.fix_type, self.battery = False, speed, 3, 90
        self.stick = self.setpoint = self._climb_to = self.failsafe = None
        self.accepts, self.refusals, self.is_silent = lambda setpoint: True, [], False
        self.commands, self.armings, self.disarms_by_itself, self.disarm_heights = [], 0, True, []
        self.link, self._random = AutopilotLink(self, system or 1 + seed % 200), random.Random(seed)
        self.texts = self.link.forwarded_texts
        self.now, self._intended = None, 'pilot'
        self.yaw, self.yaw_rate, self.yaw_setpoint = (
            -90.0,
            0.0,
            None,
        )  # degrees from east towards north
        self.setpoint_time, self._airborne_time = -math.inf, 0.0

    @property
    def mode(self):
        return self.failsafe or self._intended

    @mode.setter
    def mode(self, mode):
        if not self.is_px4 or mode != 'follow' or self.now - self.setpoint_time < 0.5:
            self._intended, self.failsafe, self._climb_to = mode, None, None
            self.setpoint = self.setpoint if self.is_px4 else None

    @property
    def is_landed(self):
        return self.position[2] <= self._ground

    @property
    def estimate(self):
        return self.position + np.array([0, 0, self.height_error])

    def take_off_in_guided(self, height):
        self._climb_to = height

    def disarm(self):
        self.armed = False

    def set_parameters(self, **values):
        self.parameters.update(values)

    def upload_fence(self, items):
        self.fence = items

    def set_home_here(self):
        self.home = self.estimate

    def set_gps(self, works):
        self.fix_type = 3 if works else 1

    def step_gps_altitude(self, metres):
        self.gps_error += metres

    def drain_battery(self):
        self.battery = 15

    def break_arming(self):
        """Return words from each of its reasons."""
        self.refusals = [
            'Preflight Fail: Compass 0 is not calibrated, so try it\t',
            'PreArm: Battery below minimum arming voltage',
        ]
        return ['calibrated, so try it"', 'minimum arming voltage']

    def advance(self, received, now):
        seconds, self.now = min(now - (self.now or now), 0.1), now
        self.link.receive(b'' if self.is_silent else received)
        self._watch_for_losses()
        self._fly(seconds)
        data = self.link.send()
        return b'' if self.is_silent else data

    def close(self):
        pass

    def hear_setpoint(self, setpoint):
        if self.is_px4 or (self.mode == 'follow' and not self.is_landed):
            self.setpoint_time = self.now
            if self.accepts(setpoint) and (self.is_px4 or self._is_inside_fence(setpoint)):
                self.setpoint = None if self.parameters.get('GUID_OPTIONS') else setpoint
        if not self.is_px4:
            self._climb_to = None

    def hear_command(self, order):
        """Return whether it accepts it, or None if the command is lost."""
        self.commands.append((self.now, order.command))
        if self._random.random() < 0.3:
            return self._is_lookalike or None
        if order.command == mavlink.MAV_CMD_DO_SET_MODE and int(order.param1) & 1:
            number = (
                int(order.param2) << 16 | int(order.param3) << 24 if self.is_px4 else order.param2
            )
            (self.mode,) = (name for name, known in self.modes.items() if known == number)
            return self.modes[self.mode] == number
        if order.command == mavlink.MAV_CMD_COMPONENT_ARM_DISARM:
            return self._arm(order.param1)
        if order.command == mavlink.MAV_CMD_NAV_TAKEOFF and self.armed:
            if self.is_px4 and not (self._is_lookalike and self.mode == 'follow'):
                assert math.isnan(order.param5), 'it would fly to that latitude'
                self.mode = 'takeoff'
                self._climb_to = order.param7 - SEA_LEVEL
                if self._is_lookalike:
                    self._climb_to = min(self._climb_to, self._ground + 1.5)
            elif not self.is_px4 and self.mode == 'follow' and self.is_landed:
                self._climb_to, self.setpoint = self.home[2] + order.param7, None
        return True

    def _arm(self, is_wanted):
        if is_wanted and self.parameters.get('NAV_DLL_ACT') and not self.link.hears_a_station(10):
            self.link.say('Preflight Fail: No connection to the GCS')
            return False
        if is_wanted and self.refusals:
            self.link.say(*self.refusals)
            return False
        self.disarm_heights += [] if is_wanted else [self.position[2] - self._ground]
        if is_wanted and not self.armed:
            self.armings, self.home = self.armings + 1, self.estimate
        self.armed, self._airborne_time = bool(is_wanted) or not self.is_landed, self.now
        return True

    def _is_inside_fence(self, place):
        limits, (east, north, up) = self.parameters, place - self.home
        is_inside = (
            math.hypot(east, north) < limits['FENCE_RADIUS'] and up < limits['FENCE_ALT_MAX']
        )
        return is_inside or not limits['FENCE_ENABLE']

    def _watch_for_losses(self):
        limits = self.parameters
        if self.is_px4:
            is_lost = self.now - self.setpoint_time > limits.get('COM_OF_LOSS_T', 1)
            self.failsafe = None
            if self.armed and self._intended == 'follow' and (is_lost or self.fix_type < 3):
                self.failsafe = OFFBOARD_LOSS[limits.get('COM_OBL_RC_ACT', 5)]
        elif self.armed and self.mode == 'follow' and limits['FS_GCS_ENABLE']:
            silence = self.now - self.link.heartbeats.get(limits['SYSID_MYGCS'], math.inf)
            if silence > 5:
                self.mode = STATION_LOSS[limits['FS_GCS_ENABLE']]
                self.link.say('GCS Failsafe', severity=mavlink.MAV_SEVERITY_NOTICE)

    def _goal(self):
        here = self.estimate
        is_over_home = math.dist(here[:2], self.home[:2]) < 0.1
        if self.mode == 'pilot' and self.stick is not None:
            return self.stick
        if self.mode == 'land' or (self.mode == 'return' and is_over_home):
            return [*here[:2], here[2] - 2]
        if self.mode == 'return':
            return [*self.home[:2], here[2]]
        if self._climb_to is not None:
            if self.is_px4 and here[2] > self._climb_to - 0.2:
                self.mode = 'hold'
                return here
            return [*here[:2], min(self._climb_to, here[2] + 0.5)]
        if self.mode == 'follow' and self.setpoint is not None and not self.is_landed:
            return self.setpoint
        return here

    def _fly(self, seconds):
        ahead = 3 * np.subtract(self._goal(), self.estimate) * self.armed
        self.velocity = ahead * min(1, self.speed / (np.linalg.norm(ahead) + 1e-9))
        self.position = self.position + seconds * self.velocity
        self.yaw_rate = 0.0
        if self.mode == 'follow' and self.yaw_setpoint is not None and not self.is_landed:
            self.yaw_rate = np.clip(5 * math.remainder(self.yaw_setpoint - self.yaw, 360), -60, 60)
        self.yaw += seconds * self.yaw_rate
        self.position[2] = max(self.position[2], self._ground)
        self.velocity[2] *= not self.is_landed
        self.height_error += (self.gps_error - self.height_error) * seconds / 4
        if not self.is_landed:
            self._airborne_time = self.now
        self.armed &= self.now - self._airborne_time < 4 or not self.disarms_by_itself
