"""Topic names and their quality of service."""

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

MESSAGES = 'team/messages'
REPORTS = 'team/reports'
PREFLIGHT = 'preflight'
PAGE_WATCHED = 'page/watched'
MARKERS = 'markers'
POSES = 'team/poses'
TRUE_POSES = 'simulator/poses'
SIMULATOR_TIME = 'simulator/time'

# A best-effort subscription hears publishers of either kind, and only the newest value matters.
STREAM = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
# Where every reading counts, those that arrive while the planner is busy are queued.
QUEUE = QoSProfile(depth=200, reliability=ReliabilityPolicy.BEST_EFFORT)
RELIABLE = QoSProfile(depth=10)
# A receiver reports several pulses and silences at once.
BURSTS = QoSProfile(depth=200)


def latched(depth: int) -> QoSProfile:
    return QoSProfile(depth=depth, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def team_channel(team_size: int) -> QoSProfile:
    """Return best-effort QoS: the protocol repairs its losses, and DDS retries would add delay."""
    return QoSProfile(depth=50 + 4 * team_size, reliability=ReliabilityPolicy.BEST_EFFORT)
