"""The team's poses, sent to the monitor for the record's track. No UAV depends on them."""

from array import array
from collections.abc import Iterator, Sequence

import numpy as np
from std_msgs.msg import Float64MultiArray

from sensor_game_planner.arrays import Array
from sensor_game_planner.inputs.schema import LARGEST

PERIOD = 0.25  # seconds


def poses_message(
    first_uav: int, positions: Sequence[Sequence[float]] | Array, yaws: Sequence[float]
) -> Float64MultiArray:
    """Return a message with a row per UAV: its index, x, y, z and yaw in degrees."""
    rows = (
        (uav, *position, yaw)
        for uav, (position, yaw) in enumerate(zip(positions, yaws, strict=True), first_uav)
    )
    return Float64MultiArray(data=array('d', (number for row in rows for number in row)))


def read_poses(message: Float64MultiArray, uavs: int) -> Iterator[tuple[int, Array]]:
    """Yield each valid row, as the UAV and its x, y, z and yaw."""
    if len(message.data) % 5 == 0:
        for row in np.reshape(message.data, (-1, 5)):
            if (np.abs(row) <= LARGEST).all() and row[0] in range(uavs):
                yield int(row[0]), row[1:]
