"""Where every UAV was, a few times a second."""

import numpy as np
from numpy.typing import ArrayLike

from sensor_game_planner.arrays import Array
from sensor_game_planner.report.output import Document

_PERIOD = 0.25  # seconds
_DECIMALS = 7  # so that rounding cannot show as a breach of the separation


class Track:
    """Keeps a sample of the team's poses every `_PERIOD`, and the last one."""

    def __init__(self, uavs: int) -> None:
        self._uavs = uavs
        self._times: list[float] = []
        self._poses: list[Array] = []

    def add(self, time: float, positions: ArrayLike, yaws: ArrayLike = 0.0) -> None:
        """Take (UAVs, 3) positions in metres, and (UAVs,) yaws in degrees from +x towards +y."""
        times = self._times
        if times and time <= times[-1]:
            return
        if len(times) > 1 and times[-1] - times[-2] < _PERIOD - 1e-6:
            del times[-1], self._poses[-1]
        poses = np.empty((self._uavs, 4))
        poses[:, :3], poses[:, 3] = positions, yaws
        times.append(time)
        self._poses.append(poses)

    def document(self, zero: float = 0.0) -> Document:
        """Return the record's `track`, with times counted from `zero`."""
        poses = np.reshape(self._poses, (-1, self._uavs, 4)).round(_DECIMALS)
        return {
            'time': (np.array(self._times) - zero).round(_DECIMALS).tolist(),
            'positions': poses[..., :3].tolist(),
            'yaws': poses[..., 3].round(2).tolist(),
        }
