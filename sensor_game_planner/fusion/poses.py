"""A vehicle's recent poses, so that each reading can be paired with the pose at its own stamp."""

import bisect
import math
from collections import deque
from typing import NamedTuple

from sensor_game_planner.arrays import Point, between
from sensor_game_planner.sensors.attitude import Quaternion, attitude_between, yaw_of

MEMORY = 60.0  # seconds; a stamp further than this from the poses' is on another clock
_MOST_POSES = 20_000
_REORDERED = 1.0  # seconds; a stamp that goes back further shows a clock that was reset
_DELAYS = 40


class Pose(NamedTuple):
    """One pose, in the team's frame."""

    position: Point
    stamp: float = 0.0  # seconds on the vehicle's clock; zero if there is none
    attitude: Quaternion | None = None
    stated_error: float = 0.0  # metres per axis; zero if the vehicle gave none

    @property
    def yaw(self) -> float | None:
        """Degrees from +x towards +y, if it has an attitude."""
        return yaw_of(self.attitude)


class PoseHistory:
    """A buffer of poses to interpolate. Its times are their stamps, or if unstamped, their arrivals."""

    def __init__(self, longest_gap: float) -> None:
        self._longest_gap = longest_gap
        self._poses: list[Pose] = []
        self._delays: deque[float] = deque(maxlen=_DELAYS)  # the node's time less the stamp
        self._are_stamped, self.arrival_time = False, -math.inf

    @property
    def newest(self) -> Pose | None:
        return self._poses[-1] if self._poses else None

    def add(self, pose: Pose, now: float) -> bool:
        """Store a pose. Return False if its clock was reset, which invalidates earlier times."""
        self._are_stamped, stamp, poses = pose.stamp > 0, pose.stamp or now, self._poses
        self.arrival_time = now
        behind = poses[-1].stamp - stamp if poses else -_REORDERED
        if not (is_continuous := -MEMORY < behind <= _REORDERED):
            self._delays.clear()
            poses.clear()
        elif behind > 0:
            return True
        elif behind == 0:
            poses.pop()
        poses.append(Pose(pose.position, stamp, pose.attitude, pose.stated_error))
        self._delays.append(now - stamp)
        if stamp - poses[0].stamp > 2 * MEMORY or len(poses) > _MOST_POSES:
            del poses[: len(poses) // 2]
        return is_continuous

    def forget(self) -> None:
        """Keep only the newest pose, so that nothing is paired across a jump."""
        del self._poses[:-1]

    def moment(self, stamp: float, now: float) -> float:
        """Return when a reading was made: at its stamp, or on arrival if that cannot be compared."""
        return stamp if self.shares_clock(stamp) else now - self._delays[-1]

    def shares_clock(self, stamp: float) -> bool:
        return self._are_stamped and stamp > 0 and abs(stamp - self._poses[-1].stamp) < MEMORY

    def node_time(self, moment: float) -> float:
        """Convert a pose time to the node's clock, by the smallest recent delay."""
        return moment + min(self._delays)

    def at(self, moment: float) -> Pose | None:
        """Return the interpolated pose, or the newest if none is later; None in a gap."""
        poses = self._poses
        index = bisect.bisect_left(poses, moment, key=lambda pose: pose.stamp)
        if index == len(poses):
            return self.newest
        after = poses[index]
        if after.stamp == moment:
            return after
        if not index or after.stamp - (before := poses[index - 1]).stamp > self._longest_gap:
            return None
        share = (moment - before.stamp) / (after.stamp - before.stamp)
        position = between(before.position, after.position, share)
        attitude = attitude_between(before.attitude, after.attitude, share)
        return (after if share > 0.5 else before)._replace(
            position=position, stamp=moment, attitude=attitude
        )
