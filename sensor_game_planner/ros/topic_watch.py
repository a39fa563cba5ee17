"""Warning about the topics that a node is waiting for."""

import time
from typing import Any

_FIRST_WARNING_DELAY = 4.0  # seconds
_WARNING_PERIOD = 10.0  # seconds


class TopicWatch:
    """Watches the topics on which no message has arrived yet."""

    def __init__(self, node: Any, needs_clock: bool) -> None:
        self._node, self._needs_clock = node, needs_clock
        self.awaited: dict[str, tuple[Any, bool]] = {}
        """By topic: the message type, and whether the topic is optional."""
        self._next_warning = time.monotonic() + _FIRST_WARNING_DELAY

    def complaints(self) -> list[str]:
        node, found = self._node, []
        if self._needs_clock and not node.get_clock().now().nanoseconds:
            found.append('waiting for /clock, as use_sim_time is set')
        for topic, (kind, is_optional) in self.awaited.items():
            name = node.resolve_topic_name(topic)
            wanted = f'{kind.__module__.split(".")[0]}/msg/{kind.__name__}'
            offered = {each.topic_type for each in node.get_publishers_info_by_topic(name)}
            if offered - {wanted}:
                found.append(
                    f'{name} carries {", ".join(sorted(offered - {wanted}))}, and must be {wanted}'
                )
            elif not is_optional:
                found.append(
                    f'waiting for {name} ({wanted}){"" if offered else ", which nobody publishes"}'
                )
        return found

    def warn(self) -> None:
        if time.monotonic() >= self._next_warning:
            self._next_warning = time.monotonic() + _WARNING_PERIOD
            for complaint in self.complaints():
                self._node.get_logger().warning(complaint)
