"""What the values of a terrain file mean: their unit, their zero, and which are no heights."""

import re
from typing import Any

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.geo.datum import Datum
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.lazy import ndimage

UNITS = ('metres', 'meters', 'feet')
_METRES_PER_UNIT = {
    **dict.fromkeys(['m', 'metre', 'meter', 'metres', 'meters'], 1.0),
    **dict.fromkeys(['ft', 'foot', 'feet', 'international foot'], 0.3048),
    **dict.fromkeys(['us survey foot', 'us survey feet', 'us-ft', 'ftus', 'foot_us'], 1200 / 3937),
}
_LOWEST, _HIGHEST = -500, 9000  # metres; other values are codes for a hole
_PIT = 10.0  # metres; no pond at sea level has a wall as high as this all round
_CLIFF = 100.0  # metres; hardly a coast is as high as this all along


def stated_unit(file: Any) -> str:
    unit = (file.units[0] or file.crs.to_dict().get('vunits', '')).lower()
    return '' if unit in ('unknown', 'unspecified') else unit


def is_ellipsoidal(file: Any) -> bool:
    pattern = r'ellipsoidal height|(VERTCRS|VDATUM)\["[^"]*ellips'
    return bool(re.search(pattern, file.crs.to_wkt(version='WKT2_2019'), re.I))


def above_sea_level(values: Array, file: Any, unit: str | None, datum: Datum) -> tuple[Array, bool]:
    """Return the file's values in metres, with NaN for holes, and whether some zeros are doubtful."""
    values = values * _metres_per_unit(file, unit)
    values[(values < _LOWEST) | (values > _HIGHEST)] = np.nan
    is_void, is_doubtful = _voids(values)
    values[is_void] = np.nan
    if is_ellipsoidal(file):
        if not datum.geoid:
            raise InputError(
                'its heights are above the ellipsoid, not sea level; give `datum.geoid`, which is '
                'how far sea level is above the ellipsoid there'
            )
        values -= datum.geoid
    return values, is_doubtful


def _metres_per_unit(file: Any, given: str | None) -> float:
    if not (unit := stated_unit(file) or given):
        if file.crs.is_projected and file.crs.linear_units_factor[1] != 1:
            raise InputError(
                f'its grid is in {file.crs.linear_units!r}, and it does not say what its heights '
                'are in; give `terrain_unit: feet` or `terrain_unit: metres`'
            )
        return 1.0
    if unit not in _METRES_PER_UNIT:
        raise InputError(f'its values are in {unit!r}, and heights need metres or feet')
    if given and abs(_METRES_PER_UNIT[given] - _METRES_PER_UNIT[unit]) > 1e-3:
        raise InputError(f'it says that its heights are in {unit!r}, and terrain_unit says {given}')
    return _METRES_PER_UNIT[unit]


def _voids(values: Array) -> tuple[Array, bool]:
    """Return where zeros stand for no data, and whether others might.

    Land comes down to the sea somewhere, so each patch of zeros is judged by its lowest neighbour.
    A patch that reaches the edge of what was read may be sea under a cliff.
    """
    patches, count = ndimage.label(is_zero := values == 0, np.ones((3, 3)))
    if not count:
        return is_zero, False
    land = np.where(is_zero | np.isnan(values), np.inf, np.abs(values))
    beside = ndimage.minimum_filter(land, 3)
    is_edge = is_zero & np.isfinite(beside)
    shores, inland = np.full((2, count + 1), np.inf)
    np.minimum.at(shores, patches[is_edge], beside[is_edge])
    # Resampling blurs a void's wall into a pixel of any height, so look one pixel further too.
    np.minimum.at(
        inland, patches[is_edge], ndimage.maximum_filter(np.nan_to_num(values), 5)[is_edge]
    )
    limits = np.full(count + 1, _PIT)
    limits[np.r_[patches[0], patches[-1], patches[:, 0], patches[:, -1]]] = _CLIFF
    is_void = np.isfinite(shores) & (shores > limits)
    return is_void[patches], bool((~is_void & ((shores > _PIT) | (inland > _CLIFF)))[1:].any())
