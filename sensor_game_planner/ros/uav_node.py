"""One UAV's planner as a node. It only carries messages to and from a `Uav`."""

import math
import secrets
from functools import partial
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped
from sensor_msgs.msg import Range
from std_msgs.msg import Float64MultiArray
from std_srvs.srv import Trigger

from sensor_game_planner.estimation.filter import Belief
from sensor_game_planner.inputs import schema
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.protocol.messages import Phase
from sensor_game_planner.protocol.names import for_target
from sensor_game_planner.protocol.wire import MAX_WHOLE
from sensor_game_planner.ros import topics
from sensor_game_planner.ros.conversions import position_of, stamp_seconds, yaw_of
from sensor_game_planner.ros.diagnostics import diagnostics_message
from sensor_game_planner.ros.runtime import BaseNode, spin
from sensor_game_planner.ros.uav_outputs import UavOutputs
from sensor_game_planner.ros.waypoint_stream import WaypointStream
from sensor_game_planner.scenario.scenario import Scenario
from sensor_game_planner.simulation.host import Host
from sensor_game_planner.team.step_report import StepReport
from sensor_game_planner.team.timing import timing_for
from sensor_game_planner.team.uav import Uav

_SAME_CLOCK = 1.0  # stamps further apart than this many seconds are not compared


class UavNode(BaseNode):
    def __init__(self, **options: Any) -> None:
        super().__init__('planner', **options)
        scenario = self.load_scenario(Scenario)
        parent, _, last = self.get_namespace().rpartition('/')
        name = self.setting('uav', last, 'which UAV this is; by default its namespace says')
        if name not in scenario.uavs.names:
            raise InputError(
                f"'{name}' is not one of uav1 to uav{scenario.uavs.count}: start the node in such "
                "a namespace (-r __ns:=/uav1), or set its parameter 'uav'"
            )
        sim = self.setting('sim', False, "suffer the scenario's `network` and `faults`")
        self._host = Host(
            scenario, scenario.uavs.names.index(name), partial(secrets.randbelow, MAX_WHOLE), sim
        )
        origin = self.setting(
            'origin',
            list(scenario.uavs.origin_of(self.uav.index)),
            "the vehicle's zero in the team's frame",
        )
        x, y, z = schema.sequence(schema.number(), 3, 3)(list(origin), 'origin')
        self._origin = x, y, z
        self._arrival_stamp = -math.inf
        self._unpublished: list[tuple[StepReport, list[Belief]]] = []

        team, channel = f'{parent}/', topics.team_channel(scenario.uavs.count)
        self._team = self.create_publisher(Float64MultiArray, team + topics.MESSAGES, channel)
        self._outputs = UavOutputs(self, team, len(scenario.targets))
        self._waypoints = WaypointStream(self, self._origin)
        self.create_subscription(PoseStamped, 'pose', self._on_pose, topics.STREAM)
        for target in range(len(scenario.targets)):
            topic = for_target(target, 'range')
            self.create_subscription(Range, topic, partial(self._on_range, target), topics.STREAM)
        self.create_subscription(
            Float64MultiArray, team + topics.MESSAGES, self._on_packet, channel
        )
        for service, paused in (('start', False), ('pause', True), ('resume', False)):
            self.create_service(Trigger, service, partial(self._on_order, paused))
        self._health = self.create_publisher(DiagnosticArray, '/diagnostics', topics.RELIABLE)
        self.every(timing_for(scenario).resend, self._advance)
        self.every(1.0, self._report_health)

    @property
    def uav(self) -> Uav:
        return self._host.uav

    def close(self) -> None:
        self._waypoints.close()

    def _on_pose(self, message: PoseStamped) -> None:
        if self.uav.phase != Phase.SENSING:
            self._arrival_stamp = stamp_seconds(message)
        if self.uav.phase == Phase.JOINING:
            self._waypoints.yaw = yaw_of(message)  # the planner has no reason to turn a vehicle
        x, y, z = (sum(parts) for parts in zip(position_of(message), self._origin, strict=True))
        self._host.on_pose((x, y, z), self.seconds())
        self._advance()

    def _on_range(self, target: int, message: Range) -> None:
        # Topics keep no order among them, so a range from before the arrival may come after it.
        early = 0 < self._arrival_stamp - stamp_seconds(message) < _SAME_CLOCK
        sensing = self.uav.phase == Phase.SENSING
        if not (sensing and early):
            self.uav.on_range(
                target, message.range, self.seconds(), (message.min_range, message.max_range)
            )
        if sensing:
            self._advance()

    def _on_packet(self, message: Float64MultiArray) -> None:
        self._host.on_packet(message.data, self.seconds())
        self._advance()

    def _on_order(
        self, paused: bool, _: Trigger.Request, response: Trigger.Response
    ) -> Trigger.Response:
        response.success = self._host.is_up and self.uav.phase != Phase.DONE
        if response.success:
            self.uav.link.give_order(paused)
            heard = len(self.uav.link.teammates(self.seconds()))
            response.message = f'{"pausing" if paused else "flying"}; {heard} teammates in touch'
        else:
            response.message = 'this flight is over'
        return response

    def _report_health(self) -> None:
        if self._host.is_up:
            self._health.publish(diagnostics_message(self, self.uav))

    def _advance(self) -> None:
        busy = True
        while busy:
            packets, reports, busy = self._host.advance(self.seconds())
            self._waypoints.set(self._host.waypoint)
            for packet in packets:
                self._team.publish(Float64MultiArray(data=packet))
            self._unpublished += [(r, self.uav.estimator.beliefs(r.step)) for r in reports]
        # Teammates and the vehicle are waiting on the game; onlookers can wait for its end.
        while self._unpublished and self.uav.phase != Phase.PLAYING:
            self._outputs.publish(*self._unpublished.pop(0))
        for warning in self.uav.incidents.take_warnings():
            self.get_logger().warning(warning)


def main() -> None:
    spin(lambda: [UavNode()])


if __name__ == '__main__':
    main()
