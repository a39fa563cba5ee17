"""A flight as a ROS 2 bag in MCAP: per UAV and step, the pose and ranges used, and the estimates."""

import math
import shutil
from pathlib import Path
from typing import Any

import numpy as np

from sensor_game_planner.inputs.errors import import_extra
from sensor_game_planner.protocol.names import FRAME, for_target
from sensor_game_planner.scenario.scenario import Scenario
from sensor_game_planner.team.step_report import StepReport

BAG = 'bag'
_VERSION = 8  # of rosbag2's metadata


class BagWriter:
    def __init__(self, folder: Path, scenario: Scenario) -> None:
        self._rosbag2 = import_extra('rosbags.rosbag2', 'data', 'Recording a bag')
        typesys = import_extra('rosbags.typesys', 'data', 'Recording a bag')
        self._store = typesys.get_typestore(typesys.Stores.ROS2_JAZZY)
        self._folder, self._names = folder, scenario.uavs.names
        self._messages: list[tuple[str, str, int, bytes]] = []

    def add(self, report: StepReport, seconds: float) -> None:
        nanoseconds = round(seconds * 1e9)
        header = self._new(
            'std_msgs/Header',
            self._new('builtin_interfaces/Time', *divmod(nanoseconds, 10**9)),
            FRAME,
        )
        messages = {
            'pose': self._new('geometry_msgs/PoseStamped', header, self._pose(*report.position)),
            'waypoint': self._new(
                'geometry_msgs/PoseStamped', header, self._pose(*report.waypoint)
            ),
        }
        for target, value in enumerate(report.ranges):
            if not math.isnan(value):
                messages[for_target(target, 'range')] = self._new(
                    'sensor_msgs/Range', header, 0, 0, 0, 0, value, 0
                )
            covariance = np.pad(report.covariances[target], (0, 4)).ravel()
            estimate = self._new(
                'geometry_msgs/PoseWithCovariance',
                self._pose(*np.append(report.estimates[target], 0)),
                covariance,
            )
            messages[for_target(target, 'estimate')] = self._new(
                'geometry_msgs/PoseWithCovarianceStamped', header, estimate
            )
        for topic, message in messages.items():
            data = bytes(self._store.serialize_cdr(message, message.__msgtype__))
            self._messages.append(
                (f'/{self._names[report.uav]}/{topic}', message.__msgtype__, nanoseconds, data)
            )

    def write(self) -> None:
        """Write a whole bag beside the last and move it into place: a cut-off one has no index."""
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

    def _new(self, name: str, *fields: Any) -> Any:
        return self._store.types[name.replace('/', '/msg/')](*fields)

    def _pose(self, x: float, y: float, z: float) -> Any:
        point, level = (
            self._new('geometry_msgs/Point', x, y, z),
            self._new('geometry_msgs/Quaternion', 0, 0, 0, 1),
        )
        return self._new('geometry_msgs/Pose', point, level)
