"""Where the vehicle is told to point, if its sensor is directional."""

import math
from typing import NamedTuple

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.fusion.incidents import Incidents
from sensor_game_planner.fusion.poses import PoseHistory
from sensor_game_planner.sensors.attitude import level_attitude

_MOST_LEAD = 60.0  # degrees ahead of the vehicle; past 180 it would turn the wrong way
_SPIN_UP = 0.9  # seconds from rest to the full rate. A multirotor has little torque in yaw
_AHEAD, _LONGEST_TICK, _PATIENCE = 0.6, 0.5, 8.0  # seconds
_STUCK = 10.0  # degrees


class YawPlan(NamedTuple):
    """Yaws in degrees, with no jump of 360 between them, at seconds from when the plan was asked for."""

    times: Array
    yaws: Array


class Nose:
    """Moves the yaw setpoint smoothly along the plan, at no more than `rate`. With no plan it spins."""

    def __init__(self, rate: float, poses: PoseHistory, incidents: Incidents) -> None:
        self._rate, self._poses, self._incidents = rate, poses, incidents
        self.yaw: float | None = None
        """Degrees from +x towards +y; None while the vehicle is to keep the yaw that it has."""
        self.yaw_rate = 0.0
        """Degrees a second at which that changes. Told only the yaw, autopilots lag by a second."""
        self.is_attitude_unset = False
        """Its poses keep a message's default orientation, though it was told to turn."""
        self._plan, self._time = YawPlan(np.array([-math.inf]), np.zeros(1)), 0.0
        self._turned = 0.0, 0.0  # the yaw and the time at which it last followed

    def follow(self, plan: YawPlan, start_time: float) -> None:
        self._plan = plan._replace(times=start_time + plan.times)

    def advance(self, is_searching: bool, now: float) -> None:
        seconds, self._time = min(now - self._time, _LONGEST_TICK), now
        actual = pose.yaw if (pose := self._poses.newest) else None
        was_turned = self.is_attitude_unset or abs(self.yaw or 0) > _STUCK
        self.is_attitude_unset = (
            was_turned and pose is not None and pose.attitude == level_attitude(0)
        )
        if actual is None or not (is_searching or self.yaw_rate):
            self.yaw, self.yaw_rate, self._turned = None, 0.0, (actual or 0.0, now)
            return
        yaw, wanted = actual if self.yaw is None else self.yaw, self._rate * is_searching
        if is_searching and now <= self._plan.times[-1]:
            turn = _short_way(float(np.interp(now + _AHEAD, *self._plan)) - yaw)
            wanted = _within(turn / _AHEAD, self._rate)
        self.yaw_rate += _within(wanted - self.yaw_rate, self._rate * seconds / _SPIN_UP)
        lead = _short_way(yaw + self.yaw_rate * seconds - actual)
        self.yaw = _short_way(actual + _within(lead, _MOST_LEAD))
        if abs(lead) < _MOST_LEAD / 2 or abs(_short_way(actual - self._turned[0])) > _STUCK:
            self._turned = actual, now
        elif now - self._turned[1] > _PATIENCE:
            detail = "it should follow the waypoint's orientation, and give its own in its poses"
            self._incidents.note('the vehicle does not turn as it is asked', now, detail)


def _short_way(degrees: float) -> float:
    return math.remainder(degrees, 360)


def _within(value: float, limit: float) -> float:
    return min(max(value, -limit), limit)
