"""Choosing the column that says where the vehicle's nose pointed."""

import numpy as np

from sensor_game_planner.inputs.columns import split_heading
from sensor_game_planner.survey.readers.columns import LogTable
from sensor_game_planner.survey.readers.headings import Headings

_SAME_ANGLE = 2.0  # degrees


def take_yaw(table: LogTable, headings: Headings) -> None:
    """Take a yaw before a heading, which may be the course over the ground.

    If the two agree, take the heading, because its name says that it is a compass's.
    """
    is_named = 'yaw' in headings.index
    if (column := headings.take('yaw')) is None:
        return
    if (yaws := table.sample_numbers(column)) is None:
        del headings.index['yaw']
        return
    for other in headings.unused:
        if is_named or split_heading(table.header[other])[0] != 'heading':
            continue
        angles = table.sample_numbers(other)
        if angles is not None and len(angles) == len(yaws) and angles.any():
            apart = (angles - [yaws, np.degrees(yaws)] + 180) % 360 - 180
            if np.quantile(np.abs(apart), 0.9, axis=1).min() < _SAME_ANGLE:
                headings.index['yaw'] = other
