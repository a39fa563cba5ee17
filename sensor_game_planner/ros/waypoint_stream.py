"""Repeating the waypoint, even while the planner is busy."""

import threading

from geometry_msgs.msg import PoseStamped
from sensor_msgs.msg import NavSatFix

from sensor_game_planner.arrays import Point
from sensor_game_planner.geo.datum import Datum
from sensor_game_planner.ros import topics
from sensor_game_planner.ros.conversions import fix_message, pose_message
from sensor_game_planner.ros.runtime import BaseNode

_PERIOD = 0.05


class WaypointStream:
    """An autopilot leaves offboard mode when setpoints pause, so they have their own thread."""

    def __init__(self, node: BaseNode, origin: Point, datum: Datum | None) -> None:
        """With a datum, each waypoint is also published in degrees."""
        self._node, self._origin, self._datum = node, origin, datum
        self.yaw = 0.0
        self._publisher = node.create_publisher(PoseStamped, 'waypoint', topics.RELIABLE)
        self._fixes = datum and node.create_publisher(NavSatFix, 'waypoint/fix', topics.RELIABLE)
        self._waypoint: Point | None = None
        self._lock = threading.Lock()  # an old waypoint must never follow a new one
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._repeat, daemon=True)
        self._thread.start()

    def set(self, waypoint: Point | None) -> None:
        if waypoint != self._waypoint:
            self._waypoint = waypoint
            self._publish()

    def close(self) -> None:
        self._closing.set()
        self._thread.join()

    def _repeat(self) -> None:
        while not self._closing.wait(_PERIOD):
            self._publish()

    def _publish(self) -> None:
        with self._lock:
            if waypoint := self._waypoint:
                local = [team - own for team, own in zip(waypoint, self._origin, strict=True)]
                self._publisher.publish(pose_message(local, self._node.stamp(), self.yaw))
                if self._fixes and self._datum:
                    self._fixes.publish(fix_message(self._datum, waypoint, self._node.stamp()))
