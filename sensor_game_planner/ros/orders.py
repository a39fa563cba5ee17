"""Calling a team's services, without needing the `ros2` command."""

import re
import time
from collections.abc import Callable, Sequence
from typing import Any

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from std_srvs.srv import Trigger

from sensor_game_planner.flight.operator import Reply
from sensor_game_planner.ros import topics

_DISCOVERY_TIMEOUT = 5.0  # seconds
_REPLY_TIMEOUT = 5.0  # seconds
_NOT_HEARD = Reply(
    False, 'it is not heard; is its node running, with this ROS_DOMAIN_ID and --team?'
)


class Orders:
    """Finds the team by its diagnostics, and gives it one order."""

    def __init__(self, team: str) -> None:
        rclpy.init()
        self._node = rclpy.create_node('operator', namespace=f'/{team}')
        self._pattern = re.compile(re.escape(f'/{team}'.rstrip('/')) + r'/(uav\d+)/[^/]+')
        self._heard: set[str] = set()
        self._size = 0
        self._node.create_subscription(DiagnosticArray, '/diagnostics', self._hear, topics.QUEUE)

    def close(self) -> None:
        self._node.destroy_node()
        rclpy.try_shutdown()

    def to_team(self, word: str) -> dict[str, Reply]:
        """Send an order to one UAV, which relays it. A pause goes to each, as none may miss it."""
        if word == 'pause':
            return self.to_each(word, ())
        self._wait_for(lambda: 0 < self._size == len(self._heard), _DISCOVERY_TIMEOUT)
        replies = {}
        for name in sorted(self._heard, key=_number) or ['uav1']:
            replies[name] = self._call(name, word)
            if replies[name].success:
                return {name: replies[name]}
        return replies

    def to_each(self, word: str, names: Sequence[str]) -> dict[str, Reply]:
        """Send an order to the named UAVs, or to all. Each gets it as soon as it is discovered."""
        replies: dict[str, Reply] = {}

        def wanted() -> list[str]:
            return list(names) or [f'uav{n}' for n in range(1, max(self._size, 1) + 1)]

        def due() -> list[str]:
            return [name for name in wanted() if name in self._heard and name not in replies]

        while not (replies and len(replies) == len(wanted())) and self._wait_for(
            due, _DISCOVERY_TIMEOUT
        ):
            name = due()[0]
            replies[name] = self._call(name, word)
        return {name: replies.get(name, _NOT_HEARD) for name in wanted()}

    def _hear(self, message: DiagnosticArray) -> None:
        for status in message.status:
            size = {pair.key: pair.value for pair in status.values}.get('team size', '')
            if (match := self._pattern.fullmatch(status.name)) and size.isdigit():
                self._heard.add(match[1])
                self._size = int(size)

    def _call(self, name: str, word: str) -> Reply:
        client = self._node.create_client(Trigger, f'{name}/{word}')
        if name not in self._heard or not self._wait_for(
            client.service_is_ready, _DISCOVERY_TIMEOUT
        ):
            return _NOT_HEARD
        answer = client.call_async(Trigger.Request())
        if not self._wait_for(answer.done, _REPLY_TIMEOUT):
            return Reply(False, 'it did not answer, so the order may or may not have reached it')
        return Reply(answer.result().success, answer.result().message)

    def _wait_for(self, condition: Callable[[], Any], seconds: float) -> bool:
        deadline = time.monotonic() + seconds
        while not condition() and time.monotonic() < deadline:
            rclpy.spin_once(self._node, timeout_sec=0.05)
        return bool(condition())


def _number(name: str) -> int:
    return int(name.removeprefix('uav'))
