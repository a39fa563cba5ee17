"""A flight as a ROS 2 bag in MCAP: per UAV and step, the pose, the readings and the estimates."""

import math
import shutil
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from sensor_game_planner.fusion.step_report import StepReport
from sensor_game_planner.inputs.errors import import_extra
from sensor_game_planner.protocol.names import FRAME, for_target
from sensor_game_planner.scenario.scenario import Scenario
from sensor_game_planner.sensors.attitude import level_attitude

BAG = 'bag'
_VERSION = 8  # of rosbag2's metadata


def require_bags() -> ModuleType:
    return import_extra('rosbags.rosbag2', 'data', 'Recording a bag')


class BagWriter:
    """Keeps the reports as serialised messages, and writes them out on demand."""

    def __init__(self, folder: Path, scenario: Scenario) -> None:
        self._rosbag2 = require_bags()
        typesys = import_extra('rosbags.typesys', 'data', 'Recording a bag')
        self._store = typesys.get_typestore(typesys.Stores.ROS2_JAZZY)
        self._folder, self._names, self._sensors = folder, scenario.uavs.names, scenario.sensors
        self._scenario = scenario
        self._messages: list[tuple[str, str, int, bytes]] = []

    def add(self, report: StepReport, seconds: float) -> None:
        new, nanoseconds = self._new, round(seconds * 1e9)
        stamp = new(
            'builtin_interfaces/Time', sec=nanoseconds // 10**9, nanosec=nanoseconds % 10**9
        )
        header = new('std_msgs/Header', stamp=stamp, frame_id=FRAME)
        messages = {
            topic: new(
                'geometry_msgs/PoseStamped', header=header, pose=self._pose(*place, report.yaw)
            )
            for topic, place in (('pose', report.position), ('waypoint', report.waypoint))
        }
        sensor = self._sensors[report.uav]
        for target, value in enumerate(report.readings):
            if not math.isnan(value):
                messages[for_target(target, sensor.kind)] = sensor.encoding.write(
                    new, header, value, self._scenario.farthest_for(report.uav)
                )
            estimate = new(
                'geometry_msgs/PoseWithCovariance',
                pose=self._pose(*report.answers[target].position),
                covariance=np.pad(report.answers[target].covariance, (0, 3)).ravel(),
            )
            messages[for_target(target, 'estimate')] = new(
                'geometry_msgs/PoseWithCovarianceStamped', header=header, pose=estimate
            )
        for topic, message in messages.items():
            data = bytes(self._store.serialize_cdr(message, message.__msgtype__))
            self._messages.append(
                (f'/{self._names[report.uav]}/{topic}', message.__msgtype__, nanoseconds, data)
            )

    def write(self) -> None:
        """Write the bag to a scratch folder, then move it into place: a truncated bag has no index."""
        scratch = self._folder / f'{BAG}.partial'
        shutil.rmtree(scratch, ignore_errors=True)
        mcap = self._rosbag2.StoragePlugin.MCAP
        with self._rosbag2.Writer(scratch / BAG, version=_VERSION, storage_plugin=mcap) as writer:
            writer.set_custom_data('sensor_game_planner_format', '1')
            connections = {}
            for topic, kind, nanoseconds, data in self._messages:
                if topic not in connections:
                    connections[topic] = writer.add_connection(topic, kind, typestore=self._store)
                writer.write(connections[topic], nanoseconds, data)
        (self._folder / BAG).mkdir(exist_ok=True)
        for file in sorted((scratch / BAG).iterdir()):
            file.replace(self._folder / BAG / file.name)
        shutil.rmtree(scratch)

    def _new(self, name: str, **fields: Any) -> Any:
        """Return a message in which, as in rclpy, numbers that are not given are zero."""
        name = name.replace('/', '/msg/')
        zeros = {field: 0 for field, _ in self._store.fielddefs[name][1]}
        return self._store.types[name](**{**zeros, **fields})

    def _pose(self, x: float, y: float, z: float, yaw: float = 0.0) -> Any:
        return self._new(
            'geometry_msgs/Pose',
            position=self._new('geometry_msgs/Point', x=x, y=y, z=z),
            orientation=self._new(
                'geometry_msgs/Quaternion', **dict(zip('xyzw', level_attitude(yaw), strict=True))
            ),
        )
