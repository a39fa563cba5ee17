"""A vehicle that gives its poses and takes its waypoints on topics, as MAVROS does.

A pilot takes off first, since setpoints alone do not lift ArduPilot or Firmament off the ground.
"""

import contextlib
import importlib
from collections.abc import Callable
from typing import Any

from std_msgs.msg import Bool

from sensor_game_planner.arrays import Point
from sensor_game_planner.flight.modes import Mode
from sensor_game_planner.flight.uav import Uav
from sensor_game_planner.flight.watchdog import Watchdog
from sensor_game_planner.fusion.poses import Pose
from sensor_game_planner.inputs import schema
from sensor_game_planner.ros import topics
from sensor_game_planner.ros.pose_sources import POSE_SOURCES, Fixes
from sensor_game_planner.ros.runtime import BaseNode
from sensor_game_planner.ros.waypoint_stream import WaypointStream
from sensor_game_planner.sensors.encodings import BadReading

_FOLLOWING_MODES = ('OFFBOARD', 'GUIDED')
_MAVROS_STATE = 'mavros/state'


class TopicVehicle:
    """Connects a UAV to a vehicle's topics.

    `uav` returns the UAV, which a simulated crash may replace. `take_pose` gives it a pose.
    """

    def __init__(
        self, node: BaseNode, uav: Callable[[], Uav], take_pose: Callable[[Pose], None]
    ) -> None:
        self._node, self._uav, self._take_pose = node, uav, take_pose
        scenario, index = uav().scenario, uav().index
        given = node.untyped_setting(
            'origin', list(scenario.uavs.origin_of(index)), "the vehicle's zero in the team's frame"
        )
        x, y, z = schema.sequence(schema.number(), 3, 3)(given, 'origin')
        kind = node.setting('pose_type', 'pose', 'what `pose` carries: pose, odometry or fix')
        self._poses = POSE_SOURCES[schema.choice(POSE_SOURCES)(kind, 'pose_type')](
            scenario, (x, y, z), node.frame
        )
        datum = scenario.datum if isinstance(self._poses, Fixes) else None
        self._waypoints = WaypointStream(node, (x, y, z), datum, Watchdog(scenario))
        self.trouble = ''
        """Why the vehicle cannot be flown, if it has reported that."""
        self._source = ''  # the topic that reports it; `engaged` overrides MAVROS's
        self._is_live = False

        streams = topics.QUEUE if scenario.sensors[index].rate else topics.STREAM
        node.expect(self._poses.message_type, 'pose', self._on_pose, streams)
        node.expect(Bool, 'engaged', self._on_live_engaged, topics.QUEUE, is_optional=True)
        # A message latched before this node started reaches only a latched subscription.
        node.subscribe_quietly(Bool, 'engaged', self._on_latched_engaged, topics.latched(1))
        self._state_topics = ['engaged']
        with contextlib.suppress(ImportError):
            state = importlib.import_module('mavros_msgs.msg').State
            node.expect(state, _MAVROS_STATE, self._on_state, topics.QUEUE, is_optional=True)
            self._state_topics.append(_MAVROS_STATE)
        if _MAVROS_STATE not in self._state_topics and 'mavros' in node.resolve_topic_name('pose'):
            node.get_logger().warning(
                'without mavros_msgs, this node cannot tell when a pilot takes over; publish `engaged`'
            )

    def poll(self) -> None:
        """Do nothing: the subscriptions deliver the vehicle's messages."""

    def steer(self, waypoint: Point | None) -> None:
        if (yaw := self._uav().yaw) is not None:
            self._waypoints.yaw = yaw
        self._waypoints.set(waypoint)

    def close(self) -> None:
        self._waypoints.close()

    def _on_pose(self, message: Any) -> None:
        uav, now = self._uav(), self._node.seconds()
        try:
            pose = self._poses.read(message)
        except BadReading as fault:
            uav.incidents.note(f'dropped pose: {fault.reason}', now, fault.detail)
            return
        if warning := self._poses.frame_warning(message):
            uav.incidents.note('poses in another frame', now, warning)
        if not self._source and not uav.supervisor.has_started:
            self._await_state()
        if pose.yaw is not None and uav.supervisor.mode in (Mode.GROUND, Mode.MANUAL):
            self._waypoints.yaw = pose.yaw  # which it keeps, unless it has an antenna to point
        self._take_pose(pose)

    def _await_state(self) -> None:
        """Treat the vehicle as not engaged while a publisher of its state has yet to send it."""
        for topic in self._state_topics:
            if self._node.count_publishers(self._node.resolve_topic_name(topic)):
                self._set_state(f'nothing has come on {topic} yet', None)

    def _on_live_engaged(self, message: Bool) -> None:
        self._is_live = True
        self._on_engaged(message)

    def _on_latched_engaged(self, message: Bool) -> None:
        if not self._is_live:
            self._on_engaged(message)

    def _on_engaged(self, message: Bool) -> None:
        self._source = 'engaged'
        self._set_state(
            '' if message.data else '`engaged` is false', False if message.data else None
        )

    def _on_state(self, state: Any) -> None:
        if self._source == 'engaged':
            return
        self._source, trouble = _MAVROS_STATE, ''
        if not state.connected:
            trouble = 'MAVROS has no link to the autopilot'
        elif not state.armed:
            trouble = 'the vehicle is disarmed'
        elif state.mode not in _FOLLOWING_MODES:
            trouble = f'the mode is {state.mode[:30]!r}, not OFFBOARD or GUIDED'
        self._set_state(trouble, True if state.connected and not state.armed else None)

    def _set_state(self, trouble: str, on_ground: bool | None) -> None:
        self.trouble = trouble
        self._uav().on_engaged(not trouble, on_ground, self._node.seconds())
        self.steer(self._uav().waypoint)
