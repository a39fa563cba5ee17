"""What the values of a terrain file mean: their unit, their zero, and which are no heights."""

import re
from typing import NamedTuple

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.geo.datum import Datum
from sensor_game_planner.geo.raster_files import Raster
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.lazy import ndimage

UNITS = ('metres', 'meters', 'feet')
_METRES_PER_UNIT = {  # by the start of the unit's name, which may go on as 'm above sea level' does
    r'm|met(re|er)s?|masl': 1.0,
    r'dm|decimet(re|er)s?': 0.1,
    r'cm|centimet(re|er)s?': 0.01,
    r'mm|millimet(re|er)s?': 0.001,
    r'u\.?s\.?[ _-]?(survey[ _])?(ft|foot|feet)|(ft|foot|feet)[ _(]*us': 1200 / 3937,
    r'(international )?(ft|foot|feet)': 0.3048,
}
_LOWEST, _HIGHEST = -500, 9000  # metres; other values are codes for a hole
_PIT = 10.0  # metres; no pond at sea level has a wall as high as this all round
_CLIFF = 100.0  # metres; hardly a coast is as high as this all along
_DEEP = (
    50.0  # metres; a flat floor this far below both sea level and its edge is a code, such as -99
)


class Heights(NamedTuple):
    metres: Array  # above sea level, with NaN for holes
    has_doubtful_sea: bool  # zeros that are taken as the sea, and may be a void


def stated_unit(raster: Raster) -> str:
    vertical = re.search(r'VERTCRS\[.*?LENGTHUNIT\["([^"]*)"', _systems(raster))
    units = raster.unit, raster.file.units[0], vertical and vertical[1]
    names = [unit.strip().lower() for unit in units if unit]
    return next((name for name in names if name not in ('unknown', 'unspecified')), '')


def ellipsoid_evidence(raster: Raster) -> str:
    """Return what says that the heights are above the ellipsoid, or '' if nothing does.

    Most such files state no vertical system, and only their names tell.
    """
    systems, tags = _systems(raster), raster.file.tags(1)
    if re.search(r'ellipsoidal height|(VERTCRS|VDATUM)\["[^"]*ellips', systems, re.I):
        return 'its coordinate system'
    if 'ellipsoid' in tags.get('standard_name', ''):
        return 'its standard_name'
    name = raster.short_name.lower()
    is_named = re.search(r'ellip|(srtm_?gl1|aw3d30)_e\b', name)
    if is_named and 'VERTCRS' not in systems and not re.search('geoid|egm|msl|ortho', name):
        return 'its name'
    return ''


def above_sea_level(
    values: Array, needed: tuple[slice, ...], raster: Raster, unit: str | None, datum: Datum
) -> Heights:
    """Return the `needed` part of a file's values in metres. The rest helps to tell voids from sea."""
    values = values * _metres_per_unit(raster, unit)
    values[(values < _LOWEST) | (values > _HIGHEST)] = np.nan
    if (lowest := np.nanmin(values, initial=0)) < -_DEEP:
        patches, walls = _flat_patches(values, lowest)
        values[(np.isfinite(walls) & (walls > _DEEP))[patches]] = np.nan
    is_void, values = _zero_voids(values, needed), values[needed]
    values[is_void] = np.nan
    has_doubtful_sea = _has_sea_without_shore(values)
    if evidence := ellipsoid_evidence(raster):
        if not datum.geoid:
            raise InputError(
                f'by {evidence}, its heights are above the ellipsoid, not sea level; give '
                '`datum.geoid`, which is how far sea level is above the ellipsoid there'
            )
        values -= datum.geoid
    return Heights(values, has_doubtful_sea)


def _systems(raster: Raster) -> str:
    """Return the WKT of the system in use, and of the file's own, which a mosaic may leave out."""
    return ' '.join(crs.to_wkt(version='WKT2_2019') for crs in (raster.crs, raster.file.crs) if crs)


def _metres_per_unit(raster: Raster, given: str | None) -> float:
    if not (unit := stated_unit(raster) or given):
        if raster.crs.is_projected and raster.crs.linear_units_factor[1] != 1:
            raise InputError(
                f'its grid is in {raster.crs.linear_units!r}, and it does not say what its heights '
                'are in; give `terrain_unit: feet` or `terrain_unit: metres`'
            )
        return 1.0
    if given and abs(_in_metres(given) - _in_metres(unit)) > 1e-3:
        raise InputError(f'it says that its heights are in {unit!r}, and terrain_unit says {given}')
    return _in_metres(unit)


def _in_metres(unit: str) -> float:
    for name, metres in _METRES_PER_UNIT.items():
        if re.fullmatch(rf'({name})\)?([ _(][a-z (][a-z (.)_]+\d*\)?)?', unit):
            return metres
    raise InputError(f'its values are in {unit!r}, and heights need metres or feet')


def _flat_patches(values: Array, level: float) -> tuple[Array, Array]:
    """Return each pixel's patch of exactly this level, and the least step at each patch's edge.

    Patch 0 is all other pixels. It has an infinite step, and so has a patch with no ground beside it.
    """
    patches, count = ndimage.label(is_level := values == level, np.ones((3, 3)))
    walls = np.full(count + 1, np.inf)
    if count:
        steps = np.where(is_level | np.isnan(values), np.inf, np.abs(values - level))
        beside = ndimage.minimum_filter(steps, 3)
        is_edge = is_level & np.isfinite(beside)
        np.minimum.at(walls, patches[is_edge], beside[is_edge])
    return patches, walls


def _zero_voids(values: Array, needed: tuple[slice, ...]) -> Array:
    """Return where zeros stand for no data, in the `needed` part.

    Land comes down to the sea somewhere, so a patch of zeros with a low neighbour is sea. Any
    other is a void, unless it runs out of what was read and could be sea under a low cliff.
    """
    patches, walls = _flat_patches(values, 0)
    is_enclosed = np.ones(len(walls), bool)
    is_enclosed[np.r_[patches[0], patches[-1], patches[:, 0], patches[:, -1]]] = False
    has_no_shore = np.isfinite(walls) & (walls > _PIT)
    near_patches, near_walls = _flat_patches(values[needed], 0)
    is_under_cliff = (np.isfinite(near_walls) & (near_walls > _CLIFF))[near_patches]
    patches = patches[needed]
    return has_no_shore[patches] & ((is_enclosed | (walls > _CLIFF))[patches] | is_under_cliff)


def _has_sea_without_shore(values: Array) -> bool:
    """Return whether a patch of zeros has no low ground beside it.

    Resampling blurs a void's wall into a pixel of any height, so look one pixel further too.
    """
    patches, walls = _flat_patches(values, 0)
    if len(walls) == 1:
        return False
    is_edge = (patches > 0) & ndimage.maximum_filter(np.nan_to_num(values) != 0, 3)
    inland = np.full(len(walls), np.inf)
    np.minimum.at(
        inland, patches[is_edge], ndimage.maximum_filter(np.nan_to_num(values), 5)[is_edge]
    )
    return bool(((walls > _PIT) | (inland > _CLIFF))[1:].any())
