"""A stand-in for vehicles and sensors: it follows `waypoint`, and streams `pose` and readings."""

import math
from functools import partial

import numpy as np
from geometry_msgs.msg import PoseStamped
from std_msgs.msg import Float64, Float64MultiArray, String

from sensor_game_planner.fusion.step_report import parse_report
from sensor_game_planner.ros import topics
from sensor_game_planner.ros.conversions import (
    attitude_of,
    pose_message,
    position_of,
)
from sensor_game_planner.ros.reading_publishers import ReadingPublishers
from sensor_game_planner.ros.runtime import BaseNode, spin
from sensor_game_planner.ros.track_feed import poses_message
from sensor_game_planner.scenario.scenario import Scenario
from sensor_game_planner.sensors.attitude import yaw_of
from sensor_game_planner.simulation.world import World

_MAX_TIME_STEP = 0.5  # seconds; a longer stall of the process also pauses the world


class SimulatorNode(BaseNode):
    """Runs a `World` in real time."""

    def __init__(self) -> None:
        super().__init__('simulator')
        scenario = self.load_scenario(Scenario)
        self._world = World(scenario)
        self._origins = np.array(
            [scenario.uavs.origin_of(uav) for uav in range(scenario.uavs.count)]
        )
        self._poses, self._readings = [], ReadingPublishers(self, scenario)
        for uav, name in enumerate(scenario.uavs.names):
            follow = partial(self._on_waypoint, uav)
            self.create_subscription(PoseStamped, f'{name}/waypoint', follow, topics.STREAM)
            self._poses.append(self.create_publisher(PoseStamped, f'{name}/pose', topics.RELIABLE))
        self._scenario = scenario
        if any(target.wander for target in scenario.targets):
            self.create_subscription(String, topics.REPORTS, self._on_report, topics.latched(10))
        self._time = self.seconds()
        self._clock_topic = self.create_publisher(Float64, topics.SIMULATOR_TIME, topics.STREAM)
        self._truth = self.create_publisher(Float64MultiArray, topics.TRUE_POSES, topics.STREAM)
        self.every(self._world.period, self._tick)

    def _on_waypoint(self, uav: int, message: PoseStamped) -> None:
        if all(map(math.isfinite, position_of(message))):
            self._world.waypoints[uav] = position_of(message) + self._origins[uav]
        if (yaw := yaw_of(attitude_of(message))) is not None:
            self._world.yaw_setpoints[uav] = yaw

    def _on_report(self, message: String) -> None:
        if report := parse_report(message.data, self._scenario):
            self._world.note_step(report.step)

    def _tick(self) -> None:
        before, self._time = self._time, self.seconds()
        self._world.advance(min(self._time - before, _MAX_TIME_STEP))
        self._clock_topic.publish(Float64(data=self._world.time))
        self._truth.publish(poses_message(0, self._world.positions, self._world.yaws.tolist()))
        header, poses = self.header(), self._world.poses() - self._origins
        for uav, readings in enumerate(self._world.readings().tolist()):
            self._poses[uav].publish(pose_message(poses[uav], header, self._world.yaws[uav]))
            self._readings.publish(uav, readings, header)


def main() -> None:
    spin(lambda: [SimulatorNode()])


if __name__ == '__main__':
    main()
