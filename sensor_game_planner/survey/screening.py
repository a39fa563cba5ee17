"""Choosing the beacons and rows of a log that a fit should rest on."""

from collections.abc import Sequence

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.sensors.calibration import robust_deviation
from sensor_game_planner.survey.range_log import RangeLog

_FEWEST_READINGS = 5


def usable_beacons(log: RangeLog, wanted: Sequence[str]) -> dict[str, Array]:
    found = log.beacons()
    if unknown := [name for name in wanted if name not in found]:
        raise InputError(f"{log.path}: no beacon '{unknown[0]}'; there are {', '.join(found)}")
    named = {}
    for name, rows in found.items():
        if wanted and name not in wanted:
            continue
        if (zeros := rows[:, 3] == 0).mean() > 0.02:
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
    changes = [robust_deviation(rows[:, 3]) for rows in named.values()]
    if np.median(changes) > 2 * np.median(extents) + 5:
        raise InputError(
            f'{log.path}: the ranges change far more than the vehicle moves. If they are in '
            "millimetres or centimetres, head the column 'range (mm)' or 'range (cm)'; positions "
            'must be lengths, not degrees'
        )
    return named


def places_of(rows: Array) -> Array:
    """Number the places of the readings. Seen from the beacon, each is about two degrees across."""
    cells = np.floor((rows[:, :3] - rows[0, :3]) / max(np.median(rows[:, 3]) / 30, 1e-3) + 0.5)
    return np.unique(cells @ [1, 1e5, 1e10], return_inverse=True)[1]


def without_dwelling(rows: Array) -> Array:
    """Keep few readings of any one place: a parked vehicle repeats one error, or one value."""
    places = places_of(rows)
    counts = np.bincount(places)
    most = max(3 * np.median(counts), 200 / len(counts) if len(counts) < 10 else 3)
    return rows[np.random.default_rng(0).random(len(rows)) * counts[places] < most]
