"""The yaw setpoint of a vehicle with a directional sensor."""

import math
from typing import NamedTuple

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.fusion.incidents import Incidents
from sensor_game_planner.fusion.poses import PoseHistory
from sensor_game_planner.sensors.attitude import level_attitude

_MAX_LEAD = 60.0  # degrees ahead of the vehicle; past 180 it would turn the wrong way
_SPIN_UP_SECONDS = 0.9  # from rest to the full rate, as a multirotor has little yaw torque
_LOOK_AHEAD = 0.6  # seconds
_MAX_TIME_STEP = 0.5  # seconds
_STUCK_SECONDS = 8.0  # without turning, before a warning
_MIN_TURN = 10.0  # degrees that count as turning


class YawPlan(NamedTuple):
    """Unwrapped yaws in degrees, at times in seconds since the plan was requested."""

    times: Array
    yaws: Array


class YawController:
    """Moves the yaw setpoint smoothly along the plan, at no more than `rate`. With no plan it spins."""

    def __init__(self, rate: float, poses: PoseHistory, incidents: Incidents) -> None:
        self._rate, self._poses, self._incidents = rate, poses, incidents
        self.yaw: float | None = None
        """Degrees from +x towards +y; None while the vehicle should keep its current yaw."""
        self.yaw_rate = 0.0
        """Feed-forward in degrees a second. Given only the yaw, autopilots lag by a second."""
        self.is_attitude_unset = False
        """Whether the poses keep a message's default orientation despite a command to turn."""
        self._plan, self._time = YawPlan(np.array([-math.inf]), np.zeros(1)), 0.0
        self._turned = 0.0, 0.0  # the yaw and the time at which the vehicle last followed

    def follow(self, plan: YawPlan, start_time: float) -> None:
        self._plan = plan._replace(times=start_time + plan.times)

    def advance(self, is_searching: bool, now: float) -> None:
        seconds, self._time = min(now - self._time, _MAX_TIME_STEP), now
        actual = pose.yaw if (pose := self._poses.newest) else None
        was_turned = self.is_attitude_unset or abs(self.yaw or 0) > _MIN_TURN
        self.is_attitude_unset = (
            was_turned and pose is not None and pose.attitude == level_attitude(0)
        )
        if actual is None or not (is_searching or self.yaw_rate):
            self.yaw, self.yaw_rate, self._turned = None, 0.0, (actual or 0.0, now)
            return
        yaw, wanted = actual if self.yaw is None else self.yaw, self._rate * is_searching
        if is_searching and now <= self._plan.times[-1]:
            turn = _wrapped(float(np.interp(now + _LOOK_AHEAD, *self._plan)) - yaw)
            wanted = _clamped(turn / _LOOK_AHEAD, self._rate)
        self.yaw_rate += _clamped(wanted - self.yaw_rate, self._rate * seconds / _SPIN_UP_SECONDS)
        lead = _wrapped(yaw + self.yaw_rate * seconds - actual)
        self.yaw = _wrapped(actual + _clamped(lead, _MAX_LEAD))
        if abs(lead) < _MAX_LEAD / 2 or abs(_wrapped(actual - self._turned[0])) > _MIN_TURN:
            self._turned = actual, now
        elif now - self._turned[1] > _STUCK_SECONDS:
            detail = "it should follow the waypoint's orientation, and give its own in its poses"
            self._incidents.note('the vehicle does not turn as it is asked', now, detail)


def _wrapped(degrees: float) -> float:
    return math.remainder(degrees, 360)


def _clamped(value: float, limit: float) -> float:
    return min(max(value, -limit), limit)
