"""Choosing the beacons and rows of a log that a fit should rest on.

A beacon's rows are (readings, 4): the vehicle's x, y and z, and the range, in metres.
"""

from collections.abc import Sequence

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.sensors.calibration import robust_deviation
from sensor_game_planner.survey.log import RangeLog

RANGE = 3  # the column, after the position's
_FEWEST_READINGS = 5
_MOST_TRUE_ZEROS = 0.02  # a larger share of zero ranges stands for "no reply"
_CHANGE_PER_MOVE, _CHANGE_SLACK = 2, 5  # ranges may vary by twice the path's extent, and 5 m
_CELLS_PER_RANGE = 30  # seen from the beacon, a cell is about two degrees across
_SMALLEST_CELL = 1e-3  # metres
_CELL_STRIDES = (1, 1e5, 1e10)  # make one number of a cell's three
_DWELLING = 3  # times the readings of a typical place
_FEW_PLACES, _READINGS_AT_FEW_PLACES = 10, 200  # of so few places, keep so many in all


def usable_beacons(log: RangeLog, wanted: Sequence[str]) -> dict[str, Array]:
    found = log.beacons()
    if unknown := [name for name in wanted if name not in found]:
        raise InputError(f"{log.path}: no beacon '{unknown[0]}'; there are {', '.join(found)}")
    named = {}
    for name, rows in found.items():
        if wanted and name not in wanted:
            continue
        if (zeros := rows[:, RANGE] == 0).mean() > _MOST_TRUE_ZEROS:
            log.skip('range is zero, as for no reply', f'beacon {name}', int(zeros.sum()))
            rows = rows[~zeros]
        if len(rows) >= _FEWEST_READINGS:
            named[name] = rows
        elif len(rows):
            log.skip(f'fewer than {_FEWEST_READINGS} readings', f'beacon {name}', len(rows))
    if not named:
        raise InputError(f'{log.path}: no beacon has the {_FEWEST_READINGS} readings that it takes')
    # A range cannot change by more than the vehicle has moved.
    extents = [np.linalg.norm(np.ptp(rows[:, :3], axis=0)) for rows in named.values()]
    changes = [robust_deviation(rows[:, RANGE]) for rows in named.values()]
    if np.median(changes) > _CHANGE_PER_MOVE * np.median(extents) + _CHANGE_SLACK:
        raise InputError(
            f'{log.path}: the ranges change far more than the vehicle moves. If they are in '
            "millimetres or centimetres, head the column 'range (mm)' or 'range (cm)'; positions "
            'must be lengths, not degrees'
        )
    return named


def places_of(rows: Array) -> Array:
    """Return (readings,): the number, from 0, of the grid cell in which each was taken."""
    side = max(np.median(rows[:, RANGE]) / _CELLS_PER_RANGE, _SMALLEST_CELL)
    cells = np.floor((rows[:, :3] - rows[0, :3]) / side + 0.5)
    return np.unique(cells @ _CELL_STRIDES, return_inverse=True)[1]


def without_dwelling(rows: Array) -> Array:
    """Keep few readings of any one place: a parked vehicle repeats one error, or one value."""
    places = places_of(rows)
    counts = np.bincount(places)
    most = _DWELLING * float(np.median(counts))
    if len(counts) < _FEW_PLACES:
        most = max(most, _READINGS_AT_FEW_PLACES / len(counts))
    return rows[np.random.default_rng(0).random(len(rows)) * counts[places] < most]
