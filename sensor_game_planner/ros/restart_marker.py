"""A file by which a node knows that it has restarted in the middle of a flight."""

import contextlib
import os
import time
from pathlib import Path

from sensor_game_planner.ros.description import PACKAGE
from sensor_game_planner.scenario.scenario import Scenario

_LIFETIME = 3600.0  # seconds since it was last touched, after which that flight is over


class RestartMarker:
    """An empty file per scenario, domain and UAV. A UAV that finds it may have voted before."""

    def __init__(self, scenario: Scenario, node_name: str) -> None:
        home = Path(os.path.expanduser(os.getenv('ROS_HOME') or '~/.ros'))  # noqa: PTH111
        name = f'{scenario.fingerprint}-{os.getenv("ROS_DOMAIN_ID") or 0}{node_name}'
        self._path = home / PACKAGE / name.replace('/', '-')
        self.is_set = False
        """Whether this run of the node has written it, or tried to."""

    def is_found(self) -> bool:
        try:
            return time.time() - self._path.stat().st_mtime < _LIFETIME
        except OSError:
            return False

    def set(self) -> str:
        """Write it, or renew it. Return what went wrong, if anything did."""
        self.is_set = True
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            self._path.touch()
        except OSError as error:
            return f'{error}; set ROS_HOME to a folder that it may write to'
        return ''

    def clear(self) -> None:
        with contextlib.suppress(OSError):
            self._path.unlink()
