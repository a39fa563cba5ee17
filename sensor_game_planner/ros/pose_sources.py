"""The message types in which a vehicle may report its position."""

import math
import re
from typing import Any, ClassVar

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import NavSatFix, NavSatStatus

from sensor_game_planner.arrays import Point
from sensor_game_planner.fusion.poses import Pose
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.ros.conversions import attitude_of, position_of, stamp_seconds
from sensor_game_planner.scenario.scenario import Scenario
from sensor_game_planner.sensors.encodings import BadReading

_MAX_STATED_ERROR = 1000.0  # metres, beyond which a position counts as unknown
_NOT_EAST_NORTH_UP = re.compile(
    r'(^|[_/])(ned|frd|nwu|base_link|base_footprint|body|optical|earth|ecef)($|[_/])', re.IGNORECASE
)


class LocalPoses:
    """Reads PoseStamped: metres east, north and up from the vehicle's zero, which is at `origin`."""

    message_type: ClassVar[Any] = PoseStamped

    def __init__(self, scenario: Scenario, origin: Point, frame: str) -> None:
        if _NOT_EAST_NORTH_UP.search(frame):
            raise InputError(f'frame: {frame!r} is not east-north-up, which poses must be')
        self._origin, self._frame = origin, frame

    def frame_warning(self, message: Any) -> str | None:
        """Return a warning if the pose's frame is not the expected one."""
        if (frame := message.header.frame_id.lstrip('/')) in ('', self._frame):
            return None
        return (
            f'{frame[:40]!r} is taken to be {self._frame!r}, east-north-up; '
            'if that is right, set the parameter frame to it'
        )

    def read(self, message: Any) -> Pose:
        """Return the pose in the team's frame, or raise `BadReading`."""
        return self._in_team_frame(message, message)

    def _in_team_frame(self, holder: Any, message: Any) -> Pose:
        if _NOT_EAST_NORTH_UP.search(frame := message.header.frame_id):
            detail = f'it is {frame[:40]!r}, and must be {self._frame!r}, east-north-up'
            raise BadReading('in the wrong frame', detail)
        x, y, z = (sum(parts) for parts in zip(position_of(holder), self._origin, strict=True))
        return Pose((x, y, z), stamp_seconds(message), attitude_of(holder))


class OdometryPoses(LocalPoses):
    """Reads Odometry: a local pose with a covariance."""

    message_type = Odometry

    def read(self, message: Any) -> Pose:
        error = _stated_error(message.pose.covariance[:15:7])
        return self._in_team_frame(message.pose, message)._replace(stated_error=error)


class Fixes(LocalPoses):
    """Reads NavSatFix: latitude, longitude and height above the ellipsoid, with no attitude."""

    message_type = NavSatFix

    def __init__(self, scenario: Scenario, origin: Point, frame: str) -> None:
        if not (datum := scenario.datum) or datum.geoid is None:
            raise InputError(
                "pose_type: a fix's height is above the ellipsoid, and the scenario's are above sea "
                'level. Give the scenario a `datum` with its `altitude` and `geoid`, the height of '
                'sea level above the ellipsoid there'
            )
        self._datum, self._zero = datum, datum.altitude + datum.geoid

    def frame_warning(self, message: Any) -> str | None:
        """Never warn: a fix's frame only names its antenna."""
        return None

    def read(self, message: Any) -> Pose:
        if message.status.status < NavSatStatus.STATUS_FIX:
            raise BadReading('no fix')
        if not math.isfinite(message.latitude + message.longitude + message.altitude):
            raise BadReading('a fix with no position or no altitude')
        if not (place := self._datum.nearby(message.latitude, message.longitude)):
            raise BadReading(
                'far from the datum', f'at {message.latitude:.5f}, {message.longitude:.5f}'
            )
        is_stated = message.position_covariance_type != NavSatFix.COVARIANCE_TYPE_UNKNOWN
        error = _stated_error(message.position_covariance[::4]) if is_stated else 0.0
        return Pose((*place, message.altitude - self._zero), stamp_seconds(message), None, error)


POSE_SOURCES = {'pose': LocalPoses, 'odometry': OdometryPoses, 'fix': Fixes}


def _stated_error(variances: Any) -> float:
    """Return one standard deviation for all axes: the worse horizontal one, or the RMS if larger.

    A variance of zero, minus one or NaN means that it is unknown.
    """
    east, north, up = (value if value > 0 else 0.0 for value in map(float, variances))
    if max(east, north) > _MAX_STATED_ERROR**2:
        raise BadReading('its covariance says that the position is unknown')
    return math.sqrt(
        max(east, north, (east + north + (up if up < _MAX_STATED_ERROR**2 else 0)) / 3)
    )
