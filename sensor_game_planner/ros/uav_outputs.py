"""What a UAV publishes for onlookers after each step."""

from collections import deque
from collections.abc import Sequence

from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import Path
from sensor_msgs.msg import PointCloud2
from std_msgs.msg import String

from sensor_game_planner.estimation.belief import Belief
from sensor_game_planner.protocol.names import for_target
from sensor_game_planner.ros import conversions, topics
from sensor_game_planner.ros.runtime import BaseNode
from sensor_game_planner.team.step_report import StepReport

_PATH_STEPS = 200
_CLOUD_POINTS = 2000


class UavOutputs:
    """A UAV node's publishers of its report, path, estimates and particles."""

    def __init__(self, node: BaseNode, team: str, targets: int) -> None:
        self._node = node
        latest = topics.latched(1)
        self._reports = node.create_publisher(String, team + topics.REPORTS, topics.latched(50))
        self._path = node.create_publisher(Path, 'path', latest)
        self._poses: deque[PoseStamped] = deque(maxlen=_PATH_STEPS)
        self._per_target = [
            (
                node.create_publisher(PoseWithCovarianceStamped, for_target(t, 'estimate'), latest),
                node.create_publisher(PointCloud2, for_target(t, 'particles'), latest),
            )
            for t in range(targets)
        ]

    def publish(self, report: StepReport, beliefs: Sequence[Belief]) -> None:
        stamp = self._node.stamp()
        self._reports.publish(String(data=report.to_json()))
        self._poses.append(conversions.pose_message(report.position, stamp))
        self._path.publish(Path(header=conversions.header(stamp), poses=list(self._poses)))
        for belief, (estimate, particles) in zip(beliefs, self._per_target, strict=True):
            estimate.publish(conversions.estimate_message(*belief.estimate, stamp))
            places = belief.cloud.thinned(_CLOUD_POINTS).places
            particles.publish(conversions.cloud_message(places, stamp))
