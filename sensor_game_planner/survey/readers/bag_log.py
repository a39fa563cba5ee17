"""Reading ranges from a ROS 2 bag. Recording times are used, as headers may be on several clocks."""

import array
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.inputs.errors import InputError, import_extra
from sensor_game_planner.survey.log import RangeLog
from sensor_game_planner.survey.readers.pairing import Pair, pair_topics

_RANGE = 'sensor_msgs/msg/Range'
_POSES = (
    'geometry_msgs/msg/PoseStamped',
    'geometry_msgs/msg/PoseWithCovarianceStamped',
    'nav_msgs/msg/Odometry',
)
_LONGEST_GAP = 2.0  # seconds between poses that may be interpolated
_SIMULTANEOUS = 0.01  # seconds; a pose this near needs no second one


def is_bag(path: Path) -> bool:
    return path.is_dir() or path.suffix in ('.db3', '.mcap') or path.name == 'metadata.yaml'


def read_bag_log(path: Path, given: Sequence[str]) -> RangeLog:
    highlevel = import_extra('rosbags.highlevel', 'data', f'Reading {path}')
    typesys = import_extra('rosbags.typesys', 'data', f'Reading {path}')
    # Only bags from Humble and before lack their own definitions.
    humble = typesys.get_typestore(typesys.Stores.ROS2_HUMBLE)
    try:
        bag = path.parent if path.name == 'metadata.yaml' else path
        with highlevel.AnyReader([bag], default_typestore=humble) as reader:
            ranges, poses = (
                sorted({each.topic for each in reader.connections if each.msgtype in kinds})
                for kinds in ((_RANGE,), _POSES)
            )
            pairs = pair_topics(ranges, poses, given)
            series = _series(reader, {*pairs, *(pair.pose for pair in pairs.values())})
    except InputError as error:
        raise InputError(f'{path}: {error}') from None
    except Exception as error:  # sqlite, MCAP and the deserialiser each have their own
        raise InputError(f'{path}: cannot be read as a ROS 2 bag: {error}') from None
    log = RangeLog(path)
    for topic, pair in pairs.items():
        _add_topic(log, topic, pair, series[topic], series[pair.pose])
    return log


def _series(reader: Any, topics: set[str]) -> dict[str, Array]:
    """Return rows of time and position, or of time, range and its two limits."""
    numbers: dict[str, array.array[float]] = defaultdict(lambda: array.array('d'))
    connections = [each for each in reader.connections if each.topic in topics]
    for connection, nanoseconds, raw in reader.messages(connections):
        message = reader.deserialize(raw, connection.msgtype)
        if connection.msgtype == _RANGE:
            values = message.range, message.min_range, message.max_range
        else:
            point = getattr(message.pose, 'pose', message.pose).position
            values = point.x, point.y, point.z
        numbers[connection.topic].extend(((nanoseconds - reader.start_time) * 1e-9, *values))
    tables = {topic: np.array(numbers[topic]).reshape(-1, 4) for topic in topics}
    return {topic: rows[np.argsort(rows[:, 0], kind='stable')] for topic, rows in tables.items()}


def _add_topic(log: RangeLog, topic: str, pair: Pair, ranges: Array, poses: Array) -> None:
    poses, times = poses[np.isfinite(poses).all(axis=1)], ranges[:, 0]
    padded = np.concatenate([[-np.inf], poses[:, 0], [np.inf]])
    before, after = (
        padded[np.searchsorted(padded, times, 'right') - 1],
        padded[np.searchsorted(padded, times)],
    )
    known = (after - before <= _LONGEST_GAP) | (
        np.minimum(times - before, after - times) < _SIMULTANEOUS
    )
    if not known.all():
        log.skip('no pose at that time', topic, int((~known).sum()))
    if known.any():
        places = np.column_stack(
            [np.interp(times[known], poses[:, 0], axis) for axis in poses.T[1:]]
        )
        for (time, value, low, high), place in zip(
            ranges[known].tolist(), places.tolist(), strict=True
        ):
            log.add(f'{topic} at {time:.2f} s', pair.beacon, time, place, value, (low, high))
