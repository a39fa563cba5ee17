"""The units that a log's columns may be in."""

import math
import re
from collections.abc import Sequence

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.inputs.columns import METRES_PER, MILLIWATTS_PER, bare, split_heading
from sensor_game_planner.inputs.errors import InputError

DEGREES_PER = {'rad': 180 / math.pi, 'radians': 180 / math.pi, 'deg': 1, 'degrees': 1, '\xb0': 1}
DBM_AT_ZERO = {'db': 0, 'dbm': 0, 'dbw': 30}
_SECONDS_PER = {
    **dict.fromkeys(['ms', 'msec', 'millisecond', 'milliseconds'], 1e-3),
    **dict.fromkeys(['us', '\u03bcs', 'usec', 'microsecond', 'microseconds'], 1e-6),
    'ns': 1e-9,
}
_KNOWN = {*METRES_PER, *DEGREES_PER, *MILLIWATTS_PER, *DBM_AT_ZERO}


def is_row_of_units(cells: Sequence[str]) -> bool:
    has_number = any(re.fullmatch(r'[-+]?[\d.,]+', cell) for cell in cells)
    return not has_number and any(bare(cell) in _KNOWN for cell in cells)


def units_of(header: Sequence[str], below: Sequence[str] = ()) -> list[str]:
    """Return each column's unit, from its heading or else from a row of units."""
    return [
        split_heading(heading)[1] or bare(cell)
        for heading, cell in zip(header, below or [''] * len(header), strict=True)
    ]


def seconds_per(unit: str) -> float:
    return _SECONDS_PER.get(unit, 1)


def metres_per(unit: str, heading: str) -> float:
    if (unit or 'm') not in METRES_PER:
        raise InputError(f"the unit of '{heading}' is not m, cm, mm, km, ft or in")
    return METRES_PER[unit or 'm']


def in_decibels(values: Array, unit: str) -> Array:
    """Return dBm, or dB as they are given. A power of zero or less becomes minus infinity."""
    if unit not in MILLIWATTS_PER:
        return values + DBM_AT_ZERO.get(unit, 0)
    with np.errstate(divide='ignore', over='ignore'):
        return 10 * np.log10(values.clip(0) * MILLIWATTS_PER[unit])
