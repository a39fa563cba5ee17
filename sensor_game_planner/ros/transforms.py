"""A static transform, without which RViz does not know the team's frame."""

import importlib
from collections.abc import Mapping
from typing import Any

from geometry_msgs.msg import TransformStamped

from sensor_game_planner.arrays import Point
from sensor_game_planner.ros.runtime import BaseNode


def broadcast_origins(node: BaseNode, origins: Mapping[str, Point]) -> Any:
    """Broadcast a child frame per origin. Return the broadcaster, to be kept alive, or None."""
    try:
        broadcaster = importlib.import_module('tf2_ros').StaticTransformBroadcaster(node)
    except ImportError:
        return None
    transforms = []
    for name, origin in origins.items():
        child = f'{node.get_namespace()}/{name}/origin'.lstrip('/')
        transforms.append(TransformStamped(header=node.header(), child_frame_id=child))
        shift = transforms[-1].transform.translation
        shift.x, shift.y, shift.z = origin
    broadcaster.sendTransform(transforms)
    return broadcaster
