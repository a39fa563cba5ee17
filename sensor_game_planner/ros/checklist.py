"""The pre-flight check on the topic `preflight`, and in the log."""

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus

from sensor_game_planner.flight.checks import Check, Level
from sensor_game_planner.flight.preflight import checklist
from sensor_game_planner.flight.uav import Uav
from sensor_game_planner.ros import topics
from sensor_game_planner.ros.runtime import BaseNode

_LEVELS = {
    Level.READY: DiagnosticStatus.OK,
    Level.WARNING: DiagnosticStatus.WARN,
    Level.WAITING: DiagnosticStatus.STALE,
    Level.BLOCKED: DiagnosticStatus.ERROR,
}
_STABLE_COUNT = 3  # of identical publications before the checks are logged


def read_checks(message: DiagnosticArray) -> list[Check]:
    levels = {number: level for level, number in _LEVELS.items()}
    return [
        Check(each.name, levels.get(each.level, Level.BLOCKED), each.message)
        for each in message.status
    ]


class ChecklistPublisher:
    """Publishes the checks, and until take-off logs those whose level has changed."""

    def __init__(self, node: BaseNode, is_logged: bool) -> None:
        self._node, self._is_logged = node, is_logged
        self._publisher = node.create_publisher(
            DiagnosticArray, topics.PREFLIGHT, topics.latched(1)
        )
        self._recent: list[set[tuple[str, Level]]] = []
        self._logged: set[tuple[str, Level]] = set()

    def publish(self, uav: Uav) -> None:
        checks, name = checklist(uav, self._node.seconds()), uav.scenario.uavs.names[uav.index]
        statuses = [
            DiagnosticStatus(level=_LEVELS[level], name=item, message=text, hardware_id=name)
            for item, level, text in checks
        ]
        self._publisher.publish(DiagnosticArray(header=self._node.header(), status=statuses))
        levels = {check[:2] for check in checks}
        self._recent = [*self._recent[1 - _STABLE_COUNT :], levels]
        is_steady = self._recent.count(levels) == _STABLE_COUNT
        is_waiting = not uav.supervisor.has_started or uav.vehicle.is_grounded
        if self._is_logged and is_waiting and is_steady and not uav.supervisor.reason_to_return:
            if changed := [f'  {check}' for check in checks if check[:2] not in self._logged]:
                self._node.get_logger().info('\n'.join(['pre-flight check:', *changed]))
            self._logged = levels
