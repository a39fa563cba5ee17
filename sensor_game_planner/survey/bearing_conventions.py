"""The ways in which a bearing may be measured, and may be ambiguous."""

from typing import NamedTuple

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.survey.log import VALUE, YAW

TWIN = YAW + 1  # the column of the other direction that a reading may mean
_COMPASS_WORDS = ('heading', 'hdg', 'compass', 'bearing', 'azimuth')


def is_named_for_compass(column: str) -> bool:
    """Return whether a column's name suggests angles that are clockwise from north."""
    return any(word in column.lower() for word in _COMPASS_WORDS)


class Twin(NamedTuple):
    """An array that reads b cannot tell it from `zero + sign b`."""

    words: str
    zero: float
    sign: float


NO_TWIN = Twin('', 0, 1)
TWINS = (
    Twin('180 degrees out, as from an array that cannot tell front from back', 180, 1),
    Twin('mirrored, as from a row of antennas that cannot tell front from back', 180, -1),
    Twin('mirrored, as from a row of antennas that cannot tell left from right', 0, -1),
)


class Convention(NamedTuple):
    """A reading b, with the vehicle's yaw, is `zero + sign b + yaw_sign yaw` anticlockwise from east."""

    words: str
    zero: float
    sign: float
    yaw_sign: float = 0

    def turned(self, rows: Array, twin: Twin) -> Array:
        """Return the rows with each reading as a direction, and its twin's in a last column."""
        yaws = self.yaw_sign * rows[:, YAW] if self.yaw_sign else 0
        own, other = (
            (self.zero + self.sign * reading + yaws) % 360
            for reading in (rows[:, VALUE], twin.zero + twin.sign * rows[:, VALUE])
        )
        return np.column_stack([rows[:, :VALUE], own, rows[:, YAW], other])


CONVENTIONS = {
    'compass': Convention('clockwise from north, as on a compass', 90, -1),
    'east': Convention('anticlockwise from east, or +x', 0, 1),
    'relative': Convention('anticlockwise from the yaw, which is anticlockwise from east', 0, 1, 1),
    'relative-compass': Convention(
        'clockwise from the heading, which is as on a compass', 90, -1, -1
    ),
}
