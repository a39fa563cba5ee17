"""Conversions between ROS messages and plain values."""

import array
import importlib
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped, TwistWithCovarianceStamped
from sensor_msgs.msg import NavSatFix, NavSatStatus, PointCloud2, PointField
from std_msgs.msg import Header

from sensor_game_planner.arrays import Array, Point
from sensor_game_planner.fusion.answer import Answer
from sensor_game_planner.geo.datum import Datum
from sensor_game_planner.sensors.attitude import Quaternion, level_attitude


def message_class(name: str) -> Any:
    """Return the class of a type such as 'std_msgs/Float32'."""
    package, kind = name.split('/')
    return getattr(importlib.import_module(f'{package}.msg'), kind)


def new_message(name: str, **fields: Any) -> Any:
    return message_class(name)(**fields)


def stamp_seconds(message: Any) -> float:
    """Return the stamp in seconds, or zero if the message has no header."""
    if not hasattr(message, 'header'):
        return 0.0
    return message.header.stamp.sec + 1e-9 * message.header.stamp.nanosec


def position_of(message: Any) -> Point:
    position = message.pose.position
    return position.x, position.y, position.z


def attitude_of(message: Any) -> Quaternion:
    q = message.pose.orientation
    return q.x, q.y, q.z, q.w


def pose_message(position: Sequence[float], header: Header, yaw: float = 0.0) -> PoseStamped:
    """Return a level pose. `yaw` is in degrees."""
    message = PoseStamped(header=header)
    point = message.pose.position
    point.x, point.y, point.z = map(float, position)
    message.pose.orientation.z, message.pose.orientation.w = level_attitude(yaw)[2:]
    return message


def estimate_message(answer: Answer, header: Header) -> PoseWithCovarianceStamped:
    message = PoseWithCovarianceStamped(header=header)
    message.pose.pose = pose_message(answer.position.tolist(), header).pose
    message.pose.covariance = np.pad(answer.covariance, (0, 3)).ravel()
    return message


def fix_message(
    datum: Datum, position: Any, header: Header, covariance: Array | None = None
) -> NavSatFix:
    """Return a NavSatFix. Its altitude is above the ellipsoid, so it is NaN without the geoid."""
    latitude, longitude = map(float, datum.geographic(position))
    altitude = (
        math.nan if datum.geoid is None else datum.altitude + datum.geoid + float(position[2])
    )
    message = NavSatFix(header=header, latitude=latitude, longitude=longitude, altitude=altitude)
    message.status.status = NavSatStatus.STATUS_FIX
    if covariance is not None:
        message.position_covariance = covariance.ravel()
        message.position_covariance_type = NavSatFix.COVARIANCE_TYPE_KNOWN
    return message


def velocity_message(answer: Answer, header: Header) -> TwistWithCovarianceStamped:
    message = TwistWithCovarianceStamped(header=header)
    linear = message.twist.twist.linear
    linear.x, linear.y = answer.velocity.tolist()
    message.twist.covariance = np.pad(answer.velocity_covariance, (0, 4)).ravel()
    return message


def cloud_message(points: Array, header: Header) -> PointCloud2:
    """Return a point cloud of the (M, 3) `points`."""
    xyz = np.ascontiguousarray(points, '<f4')
    return PointCloud2(
        header=header,
        height=1,
        width=len(xyz),
        fields=[
            PointField(name=name, offset=4 * axis, datatype=PointField.FLOAT32, count=1)
            for axis, name in enumerate('xyz')
        ],
        point_step=12,
        row_step=xyz.nbytes,
        data=array.array('B', xyz.tobytes()),
        is_dense=True,
    )
