"""One UAV's planner as a node. It only carries messages to and from a `Uav`."""

import secrets
from functools import partial
from typing import TYPE_CHECKING, Any

from diagnostic_msgs.msg import DiagnosticArray
from std_msgs.msg import Float64MultiArray
from std_srvs.srv import Trigger

from sensor_game_planner.estimation.belief import Belief
from sensor_game_planner.inputs import schema
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.protocol.messages import Phase
from sensor_game_planner.protocol.names import for_target
from sensor_game_planner.protocol.reader import MAX_WHOLE
from sensor_game_planner.ros import topics
from sensor_game_planner.ros.conversions import (
    message_class,
    stamp_seconds,
    yaw_of,
)
from sensor_game_planner.ros.diagnostics import diagnostics_message
from sensor_game_planner.ros.pose_sources import POSE_SOURCES, Fixes
from sensor_game_planner.ros.runtime import BaseNode, spin
from sensor_game_planner.ros.uav_outputs import UavOutputs
from sensor_game_planner.ros.waypoint_stream import WaypointStream
from sensor_game_planner.scenario.cautions import cautions
from sensor_game_planner.scenario.scenario import Scenario
from sensor_game_planner.sensors.encodings import BadReading
from sensor_game_planner.team.step_report import StepReport
from sensor_game_planner.team.timing import timing_for
from sensor_game_planner.team.uav import Uav

if TYPE_CHECKING:
    from sensor_game_planner.simulation.host import Host


class UavNode(BaseNode):
    """Carries a vehicle's topics to a `Uav`, and its packets and waypoints back."""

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
        index, new_life = scenario.uavs.names.index(name), partial(secrets.randbelow, MAX_WHOLE)
        self._driver: Uav | Host
        if sim:
            from sensor_game_planner.simulation import host  # a real flight never loads it

            self._driver = host.Host(scenario, index, new_life)
        else:
            self._driver = Uav(scenario, index, new_life())
        self._sensor = scenario.sensors[index]
        origin = self.setting(
            'origin',
            list(scenario.uavs.origin_of(self.uav.index)),
            "the vehicle's zero in the team's frame",
        )
        x, y, z = schema.sequence(schema.number(), 3, 3)(list(origin), 'origin')
        pose_type = self.setting('pose_type', 'pose', 'what `pose` carries: pose, odometry or fix')
        self._poses = POSE_SOURCES[schema.choice(POSE_SOURCES)(pose_type, 'pose_type')](
            scenario, (x, y, z)
        )
        self._use_stamps = self.setting(
            'use_stamps', True, 'false: pair readings with poses on arrival'
        )
        self._unpublished: list[tuple[StepReport, list[Belief], float]] = []

        team, channel = f'{parent}/', topics.team_channel(scenario.uavs.count)
        self._team = self.create_publisher(Float64MultiArray, team + topics.MESSAGES, channel)
        self._outputs = UavOutputs(self, team, scenario)
        self._waypoints = WaypointStream(
            self, (x, y, z), scenario.datum if isinstance(self._poses, Fixes) else None
        )
        streams = topics.QUEUE if self._sensor.rate else topics.STREAM
        self.create_subscription(self._poses.message_type, 'pose', self._on_pose, streams)
        for target in range(len(scenario.targets)):
            topic, hear = for_target(target, self._sensor.kind), partial(self._on_reading, target)
            kind = message_class(self._sensor.encoding.message_type)
            self.create_subscription(kind, topic, hear, streams)
        self.create_subscription(
            Float64MultiArray, team + topics.MESSAGES, self._on_packet, channel
        )
        for service, paused in (('start', False), ('pause', True), ('resume', False)):
            self.create_service(Trigger, service, partial(self._on_order, paused))
        for caution in cautions(scenario):
            self.get_logger().warning(caution)
        self._health = self.create_publisher(DiagnosticArray, '/diagnostics', topics.RELIABLE)
        self.every(timing_for(scenario).resend, self._advance)
        self.every(1.0, self._report_health)

    @property
    def uav(self) -> Uav:
        return self._driver if isinstance(self._driver, Uav) else self._driver.uav

    @property
    def _is_up(self) -> bool:
        return isinstance(self._driver, Uav) or self._driver.is_up

    def close(self) -> None:
        self._waypoints.close()

    def _on_pose(self, message: Any) -> None:
        try:
            pose = self._poses.read(message)
        except BadReading as fault:
            self.uav.incidents.note(f'dropped pose: {fault.reason}', self.seconds(), fault.detail)
            return
        if pose.attitude and self.uav.phase == Phase.JOINING:
            self._waypoints.yaw = yaw_of(
                pose.attitude
            )  # the planner has no reason to turn a vehicle
        self._driver.on_pose(pose, self.seconds())
        self._advance()

    def _on_reading(self, target: int, message: Any) -> None:
        uav, encoding = self.uav, self._sensor.encoding
        stamp, now = stamp_seconds(message) if self._use_stamps else 0.0, self.seconds()
        if warning := encoding.warning(message):
            uav.incidents.note(f'{self._sensor.noun} in an unknown frame', now, warning)
        try:
            value = encoding.read(message, uav.attitude_at(stamp, now))
        except BadReading as fault:
            uav.receiver.drop(fault, now)
        else:
            uav.on_reading(target, value, now, encoding.limits(message), stamp)
        if uav.phase == Phase.SENSING:
            self._advance()

    def _on_packet(self, message: Float64MultiArray) -> None:
        self._driver.on_packet(message.data, self.seconds())
        self._advance()

    def _on_order(
        self, paused: bool, _: Trigger.Request, response: Trigger.Response
    ) -> Trigger.Response:
        response.success = self._is_up and self.uav.phase != Phase.DONE
        if response.success:
            self.uav.link.give_order(paused)
            heard = len(self.uav.link.teammates(self.seconds()))
            response.message = f'{"pausing" if paused else "flying"}; {heard} teammates in touch'
        else:
            response.message = 'this flight is over'
        return response

    def _report_health(self) -> None:
        if self._is_up:
            self._health.publish(diagnostics_message(self, self.uav))

    def _advance(self) -> None:
        busy = True
        while busy:
            packets, reports, busy = self._driver.advance(now := self.seconds())
            self._waypoints.set(self._driver.waypoint)
            for packet in packets:
                self._team.publish(Float64MultiArray(data=packet))
            self._unpublished += [(report, self.uav.reporter.beliefs, now) for report in reports]
        # Teammates and the vehicle are waiting on the game; onlookers can wait for its end.
        while self._unpublished and self.uav.phase != Phase.PLAYING:
            report, beliefs, made = self._unpublished.pop(0)
            self._outputs.publish(report._replace(age=self.seconds() - made), beliefs)
        for warning in self.uav.incidents.take_warnings():
            self.get_logger().warning(warning)


def main() -> None:
    spin(lambda: [UavNode()])


if __name__ == '__main__':
    main()
