"""One UAV's planner as a node. It only carries messages to and from a `Uav`."""

import secrets
from functools import partial
from typing import TYPE_CHECKING, Any

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.logging import LoggingSeverity
from std_msgs.msg import Float64MultiArray
from std_srvs.srv import Trigger

from sensor_game_planner.estimation.belief import Belief
from sensor_game_planner.flight import operator
from sensor_game_planner.flight.uav import Uav
from sensor_game_planner.fusion.poses import MEMORY, Pose
from sensor_game_planner.fusion.step_report import StepReport
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.protocol.messages import WORDS, Phase
from sensor_game_planner.protocol.names import RECEIVER, for_target
from sensor_game_planner.protocol.reader import MAX_WHOLE
from sensor_game_planner.protocol.timing import timing_for
from sensor_game_planner.ros import topics, track_feed
from sensor_game_planner.ros.checklist import ChecklistPublisher
from sensor_game_planner.ros.conversions import message_class, stamp_seconds
from sensor_game_planner.ros.diagnostics import diagnostics_message
from sensor_game_planner.ros.job_thread import JobThread
from sensor_game_planner.ros.mavlink_port import check_mavlink
from sensor_game_planner.ros.memory_file import MemoryFile
from sensor_game_planner.ros.runtime import BaseNode, spin
from sensor_game_planner.ros.topic_vehicle import TopicVehicle
from sensor_game_planner.ros.uav_outputs import UavOutputs
from sensor_game_planner.scenario.cautions import cautions, collision_hazards
from sensor_game_planner.scenario.memory import require_memory
from sensor_game_planner.scenario.scenario import Scenario
from sensor_game_planner.sensors.encodings import BadReading, Encoding

if TYPE_CHECKING:
    from sensor_game_planner.ros.mavlink_vehicle import MavlinkVehicle
    from sensor_game_planner.simulation.host import Host

_POLL_PERIOD = 0.05  # seconds
_MAX_REPORT_DELAY = 2.0  # seconds for which a game may delay a report


class UavNode(BaseNode):
    """Carries a vehicle's topics to a `Uav`, and its packets and waypoints back."""

    def __init__(self, only_checks: bool = False, **options: Any) -> None:
        """With `only_checks`, the node publishes its pre-flight check and flies nothing."""
        super().__init__('planner', **options)
        self._only_checks = only_checks
        scenario = self.load_scenario(Scenario)
        parent, _, last = self.get_namespace().rpartition('/')
        name = self.setting('uav', last, 'which UAV this is; by default its namespace says')
        if name not in scenario.uavs.names:
            raise InputError(
                f"'{name}' is not one of uav1 to uav{scenario.uavs.count}: start the node in such "
                "a namespace (-r __ns:=/uav1), or set its parameter 'uav'"
            )
        require_memory(scenario, 1)
        sim = self.setting('sim', False, "suffer the scenario's `network` and `faults`")
        index, new_life = scenario.uavs.names.index(name), partial(secrets.randbelow, MAX_WHOLE)
        self._jobs = JobThread(self, self._advance)
        self._memory_file = None
        url = self.setting('mavlink', '', 'where the autopilot is; empty: use topics')
        self._is_rehearsal = self.setting('rehearse', False, 'say that the readings are made up')
        self._driver: Uav | Host
        if sim:
            from sensor_game_planner.simulation import host  # a real flight never loads it

            self._driver = host.Host(scenario, index, new_life, self._jobs.submit)
        else:
            if (scenario.uavs.keeps_apart or url) and not only_checks:
                self._memory_file = MemoryFile(scenario, f'{parent}/{name}')
            memory = self._memory_file.read() if self._memory_file else None
            self._driver = Uav(scenario, index, new_life(), memory, self._jobs.submit)
        self._sensor = scenario.sensors[index]
        self._use_stamps = self.setting(
            'use_stamps', True, 'false: pair readings with poses on arrival'
        )
        self._unpublished: list[tuple[StepReport, list[Belief], float]] = []

        team, channel = f'{parent}/', topics.team_channel(scenario.uavs.count)
        self._team = self.create_publisher(Float64MultiArray, team + topics.MESSAGES, channel)
        self._outputs = UavOutputs(self, team, scenario)
        self._vehicle = self._connect_vehicle(url)
        streams = topics.QUEUE if self._sensor.rate else topics.STREAM
        encodings = dict([(self._sensor.kind, self._sensor.encoding), self._sensor.stamped_topic])
        for target in range(len(scenario.targets)):
            for topic, encoding in encodings.items():
                kind, hear = message_class(encoding.message_type), self._on_reading
                self.expect(
                    kind,
                    for_target(target, topic),
                    partial(hear, target, encoding),
                    streams,
                    is_optional=topic != self._sensor.kind,
                )
        self.subscribe_in_batches(
            Float64MultiArray, team + topics.MESSAGES, self._on_packets, channel
        )
        if only_checks:
            self.get_logger().set_level(LoggingSeverity.ERROR)
        else:
            for word in (*WORDS, 'return_home'):
                self.create_service(Trigger, word, partial(self._on_service, word))
        for caution in [*cautions(scenario), *(() if sim else collision_hazards(scenario))]:
            self.get_logger().warning(caution)
        self._checklist = ChecklistPublisher(self, is_logged=bool(url))
        self._health = self.create_publisher(DiagnosticArray, '/diagnostics', topics.RELIABLE)
        self.every(timing_for(scenario).resend, self._advance)
        # This feeds the watchdog while simulated time is paused.
        self.every_wall_time(_POLL_PERIOD, self._advance)
        self.every_wall_time(1.0, self._report_health)
        if not sim:  # the simulator publishes the true poses
            self._poses = self.create_publisher(Float64MultiArray, team + topics.POSES, channel)
            self.every(track_feed.PERIOD, self._report_pose)

    @property
    def uav(self) -> Uav:
        return self._driver if isinstance(self._driver, Uav) else self._driver.uav

    @property
    def _is_up(self) -> bool:
        return isinstance(self._driver, Uav) or self._driver.is_up

    def close(self) -> None:
        self._jobs.close()
        self._vehicle.close()
        if self._memory_file and self.uav.link.is_team_at_rest(self.seconds()):
            self._memory_file.clear()

    def _connect_vehicle(self, url: str) -> 'TopicVehicle | MavlinkVehicle':
        if not url:
            return TopicVehicle(self, lambda: self.uav, self._on_pose)
        check_mavlink(url, self.uav.scenario)
        from sensor_game_planner.ros.mavlink_vehicle import MavlinkVehicle  # it needs the extra

        return MavlinkVehicle(self, self.uav, url, self._only_checks, self._is_rehearsal)

    def _on_pose(self, pose: Pose) -> None:
        self._driver.on_pose(pose, self.seconds())
        self._advance()

    def _on_reading(self, target: int, encoding: Encoding, message: Any) -> None:
        uav = self.uav
        self.topic_watch.awaited.pop(for_target(target, self._sensor.kind), None)
        stamp, now = stamp_seconds(message) if self._use_stamps else 0.0, self.seconds()
        if warning := encoding.warning(message):
            uav.incidents.note(f'{self._sensor.noun} in an unknown frame', now, warning)
        age = None
        if stamp and RECEIVER in message.header.frame_id.split('/'):
            age = min(max(self.get_clock().now().nanoseconds * 1e-9 - stamp, 0), MEMORY)
        try:
            value = encoding.read(message, uav.attitude_at(stamp, now - (age or 0)))
        except BadReading as fault:
            uav.receiver.drop(fault, now)
        else:
            uav.on_reading(target, value, now, encoding.limits(message), stamp, age)
        if uav.planner.phase == Phase.SENSING:
            self._advance()

    def _on_packets(self, messages: list[Float64MultiArray]) -> None:
        now = self.seconds()
        for message in messages:
            self._driver.on_packet(message.data, now)
        self._advance()

    def _on_service(
        self, word: str, _: Trigger.Request, response: Trigger.Response
    ) -> Trigger.Response:
        self._advance()
        if not self._is_up:
            reply = operator.Reply(False, 'this UAV is down')
        elif word in WORDS:
            reply = operator.give_order(self.uav, word, self._vehicle.trouble, self.seconds())
        else:
            reply = operator.return_home(self.uav, self.seconds())
        response.success, response.message = reply
        self._advance()
        return response

    def _report_health(self) -> None:
        if self._is_up:
            health = diagnostics_message(self, self.uav, self._vehicle.trouble, self._is_rehearsal)
            self._health.publish(health)
            self._checklist.publish(self.uav)
            if notice := operator.return_notice(self.uav):
                self.get_logger().info(notice, once=True)

    def _report_pose(self) -> None:
        if pose := self.uav.vehicle.poses.newest:
            self._poses.publish(
                track_feed.poses_message(self.uav.index, [pose.position], [pose.yaw or 0.0])
            )

    def _save_memory(self, now: float) -> None:
        file, uav = self._memory_file, self.uav
        if file and (memory := uav.memory(now)) and (error := file.keep(memory)):
            uav.incidents.note('a restart of this node could go unnoticed', now, error)

    def _advance(self) -> None:
        self._vehicle.poll()
        busy = True
        while busy:
            packets, reports, busy = self._driver.advance(now := self.seconds())
            self._vehicle.steer(self._driver.waypoint)
            if packets:  # save before any vote is sent
                self._save_memory(now)
            for packet in packets:
                self._team.publish(Float64MultiArray(data=packet))
            self._unpublished += [
                (report, self.uav.planner.reporter.beliefs, now) for report in reports
            ]
        # Teammates and the vehicle are waiting for the game, so reports wait until it ends.
        is_deciding = self.uav.planner.phase in (Phase.GATHERING, Phase.PLAYING)
        while self._unpublished and not (
            is_deciding and now - self._unpublished[0][2] < _MAX_REPORT_DELAY
        ):
            report, beliefs, made = self._unpublished.pop(0)
            self._outputs.publish(report._replace(age=self.seconds() - made), beliefs)
        for warning in self.uav.incidents.take_warnings():
            self.get_logger().warning(warning)


def main() -> None:
    spin(lambda: [UavNode()])


if __name__ == '__main__':
    main()
