"""Choosing the yaw for the next seconds of a route that is already chosen.

One reading changes a task little, so the potential is nearly linear in each. The best yaws are
then the highest-reward path through a table of times and directions, found by dynamic programming.
"""

import math
from collections.abc import Callable

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.planning.route_tasks import CandidatePoses
from sensor_game_planner.sensors.sensor import Sensor

_DIRECTIONS = 40
_STEP = 360 / _DIRECTIONS  # degrees
_LEAST_TURN = 5  # steps that the nose can make between two times of the table
_FEWEST_TIMES, _PERIODS = 10, 2.5  # a plan lasts for so many of the planner's periods, at least
_TURN_COST = 1e-3  # of the best reading's worth, for each step turned, so that it does not dither


def pointing_times(yaw_rate: float, period: float) -> Array:
    """Return the (K,) seconds for which yaws are chosen, if they are chosen again after `period`."""
    spacing = max(_LEAST_TURN * _STEP / yaw_rate, 1.0)
    return spacing * np.arange(1, 1 + max(_FEWEST_TIMES, math.ceil(_PERIODS * period / spacing)))


def best_yaws(
    sensor: Sensor,
    positions: Array,
    yaw: float,
    most_turn: float,
    worth_of: Callable[[CandidatePoses], Array],
) -> Array:
    """Return (K,) yaws for (K, 3) positions, each within `most_turn` degrees of the one before.

    The nose starts at `yaw`. `worth_of` returns the reward of a reading from each pose.
    """
    directions = np.arange(_DIRECTIONS)
    worths = worth_of(CandidatePoses(sensor, positions, yaw + _STEP * directions)).reshape(
        -1, _DIRECTIONS
    )
    reach = min(int(most_turn / _STEP + 1e-9), _DIRECTIONS // 2 - 1)
    turns = np.arange(-reach, reach + 1)
    nexts, efforts = (
        (directions[:, None] + turns) % _DIRECTIONS,
        (_TURN_COST * worths.max() + 1e-30) * np.abs(turns),
    )
    to_go, choices = np.zeros(_DIRECTIONS), []
    for worth in worths[::-1]:
        totals = (worth + to_go)[nexts] - efforts
        to_go = totals.max(axis=1)
        choices.append(turns[totals.argmax(axis=1)])
    path = [0]
    for choice in reversed(choices):
        path.append(path[-1] + int(choice[path[-1] % _DIRECTIONS]))
    return yaw + _STEP * np.array(path[1:])
