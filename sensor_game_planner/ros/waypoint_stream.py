"""Repeating the waypoint at a steady rate, for as long as the supervisor checks it."""

import threading
import time

from geometry_msgs.msg import PoseStamped
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.parameter import Parameter
from sensor_msgs.msg import NavSatFix
from std_msgs.msg import Header

from sensor_game_planner.arrays import Point
from sensor_game_planner.flight.watchdog import Watchdog
from sensor_game_planner.geo.datum import Datum
from sensor_game_planner.ros import topics
from sensor_game_planner.ros.conversions import fix_message, pose_message
from sensor_game_planner.ros.runtime import BaseNode

_PERIOD = 0.05


class WaypointStream:
    """Streams the waypoint from its own thread, as an autopilot leaves offboard mode in a gap."""

    def __init__(
        self, node: BaseNode, origin: Point, datum: Datum | None, watchdog: Watchdog
    ) -> None:
        """With a datum, each waypoint is also published in degrees."""
        self._node, self._origin, self._datum = node, origin, datum
        self.yaw, self._clock, self._watchdog = 0.0, node.get_clock(), watchdog
        self._publisher = node.create_publisher(PoseStamped, 'waypoint', topics.RELIABLE)
        self._fixes = datum and node.create_publisher(NavSatFix, 'waypoint/fix', topics.RELIABLE)
        self._waypoint: Point | None = None
        self._lock = threading.Lock()  # an old waypoint must never follow a new one
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._repeat, daemon=True)
        self._thread.start()

    def set(self, waypoint: Point | None) -> None:
        self._watchdog.feed()
        if waypoint != self._waypoint:
            self._waypoint = waypoint
            self._publish()

    def close(self) -> None:
        self._closing.set()
        self._thread.join()

    def _repeat(self) -> None:
        if not self._node.get_parameter('use_sim_time').value:
            while not self._closing.wait(_PERIOD):
                self._publish()
            return
        # The UAV's node gets no /clock during a callback, so another node keeps the pace.
        pacer = Node(
            f'{self._node.get_name()}_setpoints',
            namespace=self._node.get_namespace(),
            use_global_arguments=False,
            start_parameter_services=False,
            parameter_overrides=[Parameter('use_sim_time', value=True)],
        )
        pacer.create_timer(_PERIOD, self._publish)
        executor, self._clock = SingleThreadedExecutor(), pacer.get_clock()
        executor.add_node(pacer)
        while not self._closing.is_set():
            executor.spin_once(timeout_sec=_PERIOD)
        executor.shutdown()
        pacer.destroy_node()

    def _publish(self) -> None:
        with self._lock:
            if not self._watchdog.has_expired(time.monotonic()) and (waypoint := self._waypoint):
                header = Header(stamp=self._clock.now().to_msg(), frame_id=self._node.frame)
                local = [team - own for team, own in zip(waypoint, self._origin, strict=True)]
                self._publisher.publish(pose_message(local, header, self.yaw))
                if self._fixes and self._datum:
                    self._fixes.publish(fix_message(self._datum, waypoint, header))
