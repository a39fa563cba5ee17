"""Simulates readings for real vehicles, from the positions that they report."""

import math
from functools import partial

import numpy as np
from geometry_msgs.msg import PoseStamped
from std_msgs.msg import Header, String

from sensor_game_planner.fusion.step_report import parse_report
from sensor_game_planner.ros import topics
from sensor_game_planner.ros.conversions import attitude_of, position_of
from sensor_game_planner.ros.reading_publishers import ReadingPublishers
from sensor_game_planner.ros.runtime import BaseNode, spin
from sensor_game_planner.scenario.scenario import Scenario
from sensor_game_planner.sensors.attitude import yaw_of
from sensor_game_planner.simulation.vehicles import Observed
from sensor_game_planner.simulation.world import World


class RehearsalNode(BaseNode):
    """Publishes simulated readings. The targets' clock starts at the first report, like the monitor's."""

    def __init__(self) -> None:
        super().__init__('rehearsal')
        self._scenario = scenario = self.load_scenario(Scenario)
        self._vehicles = Observed(scenario)
        self._world, self._readings = (
            World(scenario, self._vehicles),
            ReadingPublishers(self, scenario),
        )
        self._headers: dict[int, Header] = {}  # of the poses that have no readings yet
        self._start = math.inf
        for uav, name in enumerate(scenario.uavs.names):
            self.create_subscription(
                PoseStamped, f'{name}/pose', partial(self._on_pose, uav), topics.STREAM
            )
        self.create_subscription(String, topics.REPORTS, self._on_report, topics.latched(10))
        self.every(self._world.period, self._tick)

    def _on_pose(self, uav: int, message: PoseStamped) -> None:
        if np.isfinite(position := position_of(message)).all():
            self._vehicles.positions[uav], self._headers[uav] = position, message.header
            self._world.yaws[uav] = self._world.yaw_setpoints[uav] = (
                yaw_of(attitude_of(message)) or 0.0
            )

    def _on_report(self, message: String) -> None:
        if report := parse_report(message.data, self._scenario):
            self._start = min(self._start, self.seconds() - report.age)
            self._world.note_step(report.step)

    def _tick(self) -> None:
        self._world.advance(max(self.seconds() - self._start - self._world.time, 0))
        readings, (headers, self._headers) = self._world.readings().tolist(), (self._headers, {})
        for uav, header in headers.items():
            self._readings.publish(uav, readings[uav], header)


def main() -> None:
    spin(lambda: [RehearsalNode()])


if __name__ == '__main__':
    main()
