"""The topics that a UAV publishes for observers after each step."""

from collections import deque
from collections.abc import Sequence

from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped, TwistWithCovarianceStamped
from nav_msgs.msg import Path
from sensor_msgs.msg import NavSatFix, NavSatStatus, PointCloud2
from std_msgs.msg import String

from sensor_game_planner.estimation.belief import Belief
from sensor_game_planner.fusion.step_report import StepReport
from sensor_game_planner.protocol.names import for_target
from sensor_game_planner.ros import conversions, topics
from sensor_game_planner.ros.runtime import BaseNode
from sensor_game_planner.scenario.scenario import Scenario

_PATH_STEPS = 200
_CLOUD_POINTS = 2000


class UavOutputs:
    """A UAV node's publishers of its report, path, estimates and particles."""

    def __init__(self, node: BaseNode, team: str, scenario: Scenario) -> None:
        self._node, self._datum, targets = node, scenario.datum, scenario.targets
        latest = topics.latched(1)
        self._reports = node.create_publisher(String, team + topics.REPORTS, topics.latched(50))
        self._path = node.create_publisher(Path, 'path', latest)
        self._poses: deque[PoseStamped] = deque(maxlen=_PATH_STEPS)
        self._per_target = [
            (
                node.create_publisher(PoseWithCovarianceStamped, for_target(t, 'estimate'), latest),
                node.create_publisher(PointCloud2, for_target(t, 'particles'), latest),
            )
            for t in range(len(targets))
        ]
        self._fixes = [
            node.create_publisher(NavSatFix, for_target(t, 'estimate/fix'), latest)
            for t in range(len(targets) if self._datum else 0)
        ]
        self._velocities = {
            t: node.create_publisher(
                TwistWithCovarianceStamped, for_target(t, 'estimate/velocity'), latest
            )
            for t, target in enumerate(targets)
            if target.speed
        }

    def publish(self, report: StepReport, beliefs: Sequence[Belief]) -> None:
        header = self._node.header(report.age)
        self._reports.publish(String(data=report.to_json()))
        self._poses.append(conversions.pose_message(report.position, header))
        self._path.publish(Path(header=header, poses=list(self._poses)))
        for fixes, answer in zip(self._fixes, report.answers, strict=False):
            assert self._datum
            fix = conversions.fix_message(self._datum, answer.position, header, answer.covariance)
            if not answer.is_consistent or not answer.heard:
                fix.status.status = NavSatStatus.STATUS_NO_FIX
            fixes.publish(fix)
        for target, velocity in self._velocities.items():
            velocity.publish(conversions.velocity_message(report.answers[target], header))
        for target, (estimate, particles) in enumerate(self._per_target):
            estimate.publish(conversions.estimate_message(report.answers[target], header))
            places = beliefs[target].cloud.thinned(_CLOUD_POINTS).places
            particles.publish(conversions.cloud_message(places, header))
