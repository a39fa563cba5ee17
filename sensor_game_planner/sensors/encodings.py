"""Conversion between readings and ROS messages, for the nodes and for bags.

This module does not import ROS: the caller passes in a message factory.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from sensor_game_planner.inputs.schema import LARGEST
from sensor_game_planner.sensors.attitude import Quaternion, is_attitude
from sensor_game_planner.sensors.noise import NOTHING_HEARD

NewMessage = Callable[..., Any]  # from a type's name, such as 'std_msgs/Float32', and its fields
_WORLD_FRAMES = ('', 'map', 'odom', 'world')
_VERTICAL = 1e-6  # a vector whose horizontal part is a smaller share of it has no bearing


class BadReading(Exception):
    """A reading to drop. The `reason` is from a small fixed set, since each is counted."""

    def __init__(self, reason: str, detail: str = '') -> None:
        super().__init__(reason)
        self.reason, self.detail = reason, detail


class Encoding:
    """A reading as a `std_msgs/Float32`. Either infinity means no detection."""

    message_type = 'std_msgs/Float32'

    def write(self, new: NewMessage, header: Any, reading: float, farthest: float) -> Any:
        """Return the message for a reading. `farthest` is the sensor's maximum range in metres."""
        return new(self.message_type, data=-math.inf if reading == NOTHING_HEARD else reading)

    def read(self, message: Any, attitude: Quaternion | None) -> float:
        """Return the reading. `attitude` is the vehicle's at that moment, if it is known."""
        return NOTHING_HEARD if math.isinf(message.data) else message.data

    def limits(self, message: Any) -> tuple[float, float]:
        """Return the minimum and maximum reading that the message declares; zero is unset."""
        return 0, 0

    def warning(self, message: Any) -> str | None:
        """Return a warning if decoding the message needed a doubtful assumption."""
        return None


class StampedEncoding(Encoding):
    """A plain number with its time, as the point's x. ROS has no stamped number."""

    message_type = 'geometry_msgs/PointStamped'

    def write(self, new: NewMessage, header: Any, reading: float, farthest: float) -> Any:
        point = new('geometry_msgs/Point', x=-math.inf if reading == NOTHING_HEARD else reading)
        return new(self.message_type, header=header, point=point)

    def read(self, message: Any, attitude: Quaternion | None) -> float:
        return NOTHING_HEARD if math.isinf(message.point.x) else message.point.x


class RangeEncoding(Encoding):
    """Metres, as in REP 117: +inf is "heard nothing", and -inf is "too near to measure"."""

    message_type = 'sensor_msgs/Range'

    def write(self, new: NewMessage, header: Any, reading: float, farthest: float) -> Any:
        """Widen the limits to include a noisy reading, since REP 117 discards those outside them."""
        most = reading if farthest < reading < math.inf else farthest
        return new(
            self.message_type,
            header=header,
            range=reading,
            min_range=min(reading, 0.0),
            max_range=most,
        )

    def read(self, message: Any, attitude: Quaternion | None) -> float:
        return message.range

    def limits(self, message: Any) -> tuple[float, float]:
        return message.min_range, message.max_range


class BearingEncoding(Encoding):
    """A vector of any length towards the target, in the world's frame or in the vehicle's."""

    message_type = 'geometry_msgs/Vector3Stamped'

    def write(self, new: NewMessage, header: Any, reading: float, farthest: float) -> Any:
        x = y = 0.0
        if reading != NOTHING_HEARD:
            x, y = math.cos(math.radians(reading)), math.sin(math.radians(reading))
        return new(self.message_type, header=header, vector=new('geometry_msgs/Vector3', x=x, y=y))

    def read(self, message: Any, attitude: Quaternion | None) -> float:
        vector = np.array([message.vector.x, message.vector.y, message.vector.z])
        if not np.isfinite(vector).all():
            return math.nan
        if not vector.any():
            return NOTHING_HEARD
        vector /= np.abs(vector).max()
        if is_vehicle_frame(message):
            vector = _rotated(vector, attitude)
        if math.hypot(*vector[:2]) < _VERTICAL:
            raise BadReading('straight up or down')
        return math.degrees(math.atan2(vector[1], vector[0])) % 360

    def warning(self, message: Any) -> str | None:
        frame = message.header.frame_id
        if is_vehicle_frame(message) or frame.rpartition('/')[2] in _WORLD_FRAMES:
            return None
        return (
            f'the frame {frame!r} is taken as east-north-up; '
            "a frame that turns with the vehicle must end in 'base_link'"
        )


def is_vehicle_frame(message: Any) -> bool:
    return message.header.frame_id.endswith('base_link')


def _rotated(vector: np.ndarray, attitude: Quaternion | None) -> np.ndarray:
    """v + 2 u x (u x v + w v), for the unit quaternion (u, w)."""
    if not is_attitude(attitude):
        raise BadReading("in the vehicle's frame, and the pose has no attitude")
    length = math.hypot(*attitude)
    axis, w = np.array(attitude[:3]) / length, attitude[3] / length
    return vector + 2 * np.cross(axis, np.cross(axis, vector) + w * vector)


def reading_fault(value: float, least: float, most: float) -> str | None:
    """Return why a reading is unusable, or None if it is valid. A limit of zero is unset."""
    if math.isnan(value):
        return 'NaN or blank'
    if abs(value) > LARGEST:
        return 'infinite'
    if (least > 0 and value < least) or 0 < most < value:
        return "outside the sensor's limits"
    return None
