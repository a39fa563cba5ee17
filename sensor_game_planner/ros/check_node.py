"""Gathers every UAV's pre-flight check, from a running team or from listen-only nodes."""

import time
from functools import partial

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.parameter import Parameter

from sensor_game_planner.flight.checks import Check, Level
from sensor_game_planner.ros import topics
from sensor_game_planner.ros.checklist import read_checks
from sensor_game_planner.ros.description import FlightOptions
from sensor_game_planner.ros.runtime import BaseNode, spin
from sensor_game_planner.scenario.scenario import Scenario

_DISCOVERY_SECONDS = 2.5  # for DDS to find the running nodes
_STABLE_SECONDS = 4.0  # for which a result with warnings must be unchanged
_NOT_HEARD = Check(
    'node', Level.BLOCKED, 'it is not heard; start it, or give its link with --mavlink'
)


class CheckNode(BaseNode):
    """Collects the checks until the team is ready, or the time is up."""

    def __init__(self, scenario: Scenario, team: str, seconds: float) -> None:
        super().__init__('check', namespace=f'/{team}')
        self.lists = {name: [_NOT_HEARD] for name in scenario.uavs.names}
        self._seconds, self._changed_time = seconds, 0.0
        for name in self.lists:
            hear = partial(self._hear, name)
            self.create_subscription(
                DiagnosticArray, f'{name}/{topics.PREFLIGHT}', hear, topics.latched(1)
            )
        self.every_wall_time(0.2, self._tick)

    def is_running(self, name: str) -> bool:
        return self.count_publishers(self.resolve_topic_name(f'{name}/{topics.PREFLIGHT}')) > 0

    def _hear(self, name: str, message: DiagnosticArray) -> None:
        before, self.lists[name] = self.lists[name], read_checks(message)
        if [check[:2] for check in before] != [check[:2] for check in self.lists[name]]:
            self._changed_time = self.seconds()

    def _tick(self) -> None:
        worst = max(check.level for checks in self.lists.values() for check in checks)
        is_steady = self.seconds() - self._changed_time > _STABLE_SECONDS * (worst > Level.READY)
        self.finished = (worst < Level.WAITING and is_steady) or self.seconds() > self._seconds


def running_uavs(scenario: Scenario, team: str) -> list[str]:
    """Return the UAVs that already have a node, whose link must not be opened again."""
    found: list[str] = []

    def look() -> list[BaseNode]:
        node = CheckNode(scenario, team, 0)
        time.sleep(_DISCOVERY_SECONDS)
        found.extend(filter(node.is_running, scenario.uavs.names))
        node.finished = True
        return [node]

    spin(look)
    return found


def gather_checks(
    scenario: Scenario, options: FlightOptions, seconds: float
) -> dict[str, list[Check]]:
    """Return each UAV's checks. A listen-only node is started for each link in `options`."""
    from sensor_game_planner.ros.uav_node import UavNode

    nodes: list[CheckNode] = []

    def make() -> list[BaseNode]:
        nodes.append(CheckNode(scenario, options.team, seconds))
        return [
            *nodes,
            *(
                UavNode(
                    only_checks=True,
                    namespace=f'/{options.team}/{name}'.replace('//', '/'),
                    parameter_overrides=[
                        Parameter(key, value=value)
                        for key, value in {**options.shared_parameters, 'mavlink': url}.items()
                    ],
                )
                for name, url in options.mavlink.items()
            ),
        ]

    spin(make)
    return nodes[0].lists
