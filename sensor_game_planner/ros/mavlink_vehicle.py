"""A vehicle that a UAV node flies over MAVLink."""

import threading
import time

from geometry_msgs.msg import PoseStamped

from sensor_game_planner.arrays import Point
from sensor_game_planner.autopilot.announcements import Announcer
from sensor_game_planner.autopilot.conversation import Conversation
from sensor_game_planner.autopilot.events import Event, Notice, SlowState
from sensor_game_planner.autopilot.handover import deliver, steering_of
from sensor_game_planner.autopilot.preflight import fault_check
from sensor_game_planner.flight.modes import Mode
from sensor_game_planner.flight.uav import Uav
from sensor_game_planner.fusion.poses import Pose
from sensor_game_planner.ros import topics
from sensor_game_planner.ros.conversions import pose_message
from sensor_game_planner.ros.mavlink_port import MavlinkPort, split_system
from sensor_game_planner.ros.runtime import BaseNode

_PERIOD = 0.025  # seconds
_MAX_EVENTS = 20_000


class MavlinkVehicle:
    """Talks to the autopilot on its own thread, so that it never waits for the planner."""

    def __init__(
        self, node: BaseNode, uav: Uav, url: str, only_listens: bool, is_rehearsal: bool
    ) -> None:
        self._node, self._uav, self._port = node, uav, MavlinkPort(url)
        system = split_system(url)[1] or uav.vehicle.system
        self._conversation = Conversation(
            uav.scenario, uav.index, system, uav.vehicle.correction, only_listens
        )
        self._announcer = Announcer(uav.scenario, is_rehearsal)
        self._poses = node.create_publisher(PoseStamped, 'pose', topics.RELIABLE)
        self._waypoints = node.create_publisher(PoseStamped, 'waypoint', topics.RELIABLE)
        self._lock, self._closing = threading.Lock(), threading.Event()
        deliver([self._conversation.control_state], uav, node.seconds())
        self.steer(None)
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    @property
    def trouble(self) -> str:
        """Why the vehicle cannot be flown; empty if it can."""
        return self._port.error or self._conversation.control_state.trouble

    def poll(self) -> None:
        """Give the UAV the autopilot's events since the last call."""
        if not self._thread.is_alive():
            raise ChildProcessError('the link to the autopilot has failed')
        with self._lock:
            events, self._conversation.events = self._conversation.events, []
        deliver(events, self._uav, self._node.seconds())
        if poses := [event for event in events if isinstance(event, Pose)]:
            message = pose_message(poses[-1].position, self._node.header())
            orientation = message.pose.orientation
            orientation.x, orientation.y, orientation.z, orientation.w = poses[-1].attitude or (
                0.0,
                0.0,
                0.0,
                1.0,
            )
            self._poses.publish(message)
            if waypoint := self._uav.waypoint:
                yaw = poses[-1].yaw if self._uav.yaw is None else self._uav.yaw
                self._waypoints.publish(pose_message(waypoint, message.header, yaw or 0.0))

    def steer(self, _: Point | None) -> None:
        uav = self._uav
        is_down = uav.supervisor.mode == Mode.LANDED
        with self._lock:
            self._conversation.steer(steering_of(uav, self._node.seconds()))
            for text in self._announcer.texts(uav.planner.reporter.answers, is_down):
                self._conversation.announce(text)

    def close(self) -> None:
        self._closing.set()
        self._thread.join(timeout=2)  # it may be waiting for a host that does not answer

    def _run(self) -> None:
        conversation = self._conversation
        while not self._closing.wait(_PERIOD):
            received = self._port.read(time.monotonic())
            with self._lock:
                known = len(conversation.events)
                data = conversation.advance(received, time.monotonic())
                conversation.events[known:] = map(self._annotated, conversation.events[known:])
                del conversation.events[:-_MAX_EVENTS]
            self._port.write(data, time.monotonic())
        self._port.close()

    def _annotated(self, event: Event) -> Event:
        """Stamp a pose with the node's clock, like the readings, and add any port error to others."""
        if isinstance(event, Pose):
            return event._replace(stamp=self._node.get_clock().now().nanoseconds * 1e-9)
        if isinstance(event, Notice) and self._port.error:
            return event._replace(detail=self._port.error)
        if isinstance(event, SlowState) and self._port.error:
            return event._replace(
                checks=(fault_check(('the link does not open', self._port.error)),)
            )
        return event
