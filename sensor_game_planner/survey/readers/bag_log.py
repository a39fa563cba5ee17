"""A log from a ROS 1 or ROS 2 bag, by recording time: headers may be on several clocks."""

import array
import math
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.inputs.errors import InputError, import_extra
from sensor_game_planner.sensors.encodings import (
    BadReading,
    Encoding,
    is_vehicle_frame,
    reading_fault,
)
from sensor_game_planner.sensors.kinds import BUILT_IN
from sensor_game_planner.survey.log import Entries, SurveyLog
from sensor_game_planner.survey.readers.headings import READINGS
from sensor_game_planner.survey.readers.pairing import pair_topics
from sensor_game_planner.survey.readers.track import NO_POSE, Track

_FIX = 'sensor_msgs/msg/NavSatFix'
_POSES = (
    'geometry_msgs/msg/PoseStamped',
    'geometry_msgs/msg/PoseWithCovarianceStamped',
    'nav_msgs/msg/Odometry',
    _FIX,
)
_LEVEL = (0.0, 0.0, 0.0, 1.0)


def is_bag(path: Path) -> bool:
    return path.is_dir() or path.suffix in ('.bag', '.db3', '.mcap') or path.name == 'metadata.yaml'


def read_bag_log(path: Path, given: Sequence[str], kind: str | None = None) -> SurveyLog:
    highlevel = import_extra('rosbags.highlevel', 'data', f'Reading {path}')
    typesys = import_extra('rosbags.typesys', 'data', f'Reading {path}')
    # Only bags from Humble and before lack their own definitions.
    humble, log = typesys.get_typestore(typesys.Stores.ROS2_HUMBLE), SurveyLog(path)
    try:
        bag = path.parent if path.name == 'metadata.yaml' else path
        with highlevel.AnyReader([bag], default_typestore=humble) as reader:
            types = {each.topic: each.msgtype for each in reader.connections}
            log.kind = kind or _kind_in(types)
            encoding = BUILT_IN[log.kind].encoding
            readings = sorted(
                t for t in types if types[t].replace('/msg', '') == encoding.message_type
            )
            pairs = pair_topics(
                readings, sorted(t for t in types if types[t] in _POSES), given, log.kind
            )
            series, frames = _series(
                reader, {*pairs, *(pair.pose for pair in pairs.values())}, encoding
            )
        if len(in_degrees := {types[pair.pose] == _FIX for pair in pairs.values()}) > 1:
            raise InputError('some of its poses are fixes and some are local; pair only one kind')
    except InputError as error:
        raise InputError(f'{path}: {error}') from None
    except Exception as error:  # sqlite, MCAP and the deserialiser each have their own
        raise InputError(f'{path}: cannot be read as a ROS bag: {error}') from None

    names: dict[str, int] = {}
    parts = []
    for number, (topic, pair) in enumerate(pairs.items()):
        poses, (times, values, is_faulty, is_turned, frame) = series[pair.pose], series[topic].T
        track = Track(poses[:, 0], poses[:, 1:4], poses[:, 4], True in in_degrees).at(times)
        own = [_beacon(pair.beacon, topic, name, len(frames[topic])) for name in frames[topic]]
        beacons = np.array([names.setdefault(name, len(names)) for name in own], int)[
            frame.astype(int)
        ]
        values = np.where(is_turned, values + track.yaws, values)
        yaws = np.where(is_turned, np.nan, track.yaws)  # or it could be added twice
        parts.append(
            np.column_stack(
                [beacons, times, track.places, values, is_faulty, 0 * times + number, yaws]
            )
        )
        log.columns[topic] = pair.pose
    rows, topics = np.vstack(parts), list(pairs)
    entries = Entries(
        rows[:, 0].astype(int),
        list(names),
        rows[:, 1],
        rows[:, 2:5],
        rows[:, 5],
        rows[:, 8],
        lambda row: f'{topics[int(rows[row, 7])]} at {rows[row, 1]:.2f} s',
    )
    log.has_heights, log.bearings, log.headings = True, 'east', 'east'
    limits = f"{log.kind} is outside the sensor's limits"
    log.fill(entries, True in in_degrees, {NO_POSE: np.isnan(rows[:, 2]), limits: rows[:, 6] > 0})
    return log


def _kind_in(types: dict[str, str]) -> str:
    """Plain numbers and vectors can be anything, so those count only on a topic named for the kind."""
    if 'sensor_msgs/msg/Range' in types.values():
        return READINGS[0]
    names = {topic.rpartition('/')[2] for topic in types}
    return next((kind for kind in READINGS if kind in names), READINGS[0])


def _beacon(name: str, topic: str, frame: str, frames: int) -> str:
    """One topic may carry several beacons, which its frames tell apart."""
    if frames == 1:
        return name
    return frame if name in ('1', topic) and frame else f'{name}/{frame}'


def _series(
    reader: Any, topics: set[str], encoding: Encoding
) -> tuple[dict[str, Array], dict[str, dict[str, int]]]:
    """Return each topic's rows, which start with the time, and a number for each of its frames."""
    numbers: dict[str, array.array[float]] = defaultdict(lambda: array.array('d'))
    frames: dict[str, dict[str, int]] = {topic: {} for topic in topics}
    for connection, nanoseconds, raw in reader.messages(
        [c for c in reader.connections if c.topic in topics]
    ):
        message, known = reader.deserialize(raw, connection.msgtype), frames[connection.topic]
        if connection.msgtype in _POSES:
            values = _pose(message, connection.msgtype == _FIX)
        else:
            frame = message.header.frame_id if hasattr(message, 'header') else ''
            values = (*_reading(message, encoding), known.setdefault(frame, len(known)))
        numbers[connection.topic].extend(((nanoseconds - reader.start_time) * 1e-9, *values))
    return {topic: np.array(numbers[topic]).reshape(-1, 5) for topic in topics}, frames


def _pose(message: Any, is_fix: bool) -> tuple[float, ...]:
    """Return the place and the yaw."""
    if is_fix:
        latitude = message.latitude if message.status.status >= 0 else math.nan
        return latitude, message.longitude, message.altitude, math.nan
    pose = getattr(message.pose, 'pose', message.pose)
    q, point = pose.orientation, pose.position
    yaw = math.atan2(2 * (q.w * q.z + q.x * q.y), q.w**2 + q.x**2 - q.y**2 - q.z**2)
    return point.x, point.y, point.z, math.degrees(yaw)


def _reading(message: Any, encoding: Encoding) -> tuple[float, ...]:
    """Return the value, whether it is beyond its limits, and whether it turns with the vehicle."""
    try:
        value = encoding.read(message, _LEVEL)
    except BadReading:
        value = math.nan
    is_outside = math.isfinite(value) and bool(reading_fault(value, *encoding.limits(message)))
    return value, is_outside, hasattr(message, 'vector') and is_vehicle_frame(message)
