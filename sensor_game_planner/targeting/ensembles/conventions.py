"""Interpreting NetCDF and GRIB variables: by the CF conventions, or failing those by name."""

import re
from typing import Any

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.inputs.columns import split_heading
from sensor_game_planner.targeting.identities import MEMBER_NAMES

SPELLINGS = {
    'latitude': ('latitude', 'lat', 'lats', 'nav_lat', 'xlat', 'xlat_m', 'clat', 'latcell'),
    'longitude': (
        'longitude',
        'lon',
        'long',
        'lons',
        'nav_lon',
        'xlong',
        'xlong_m',
        'clon',
        'loncell',
    ),
}
_LENGTHS = {'m', 'km', 'cm', 'meter', 'meters', 'metre', 'metres'}
_PRESSURES = {'pa', 'hpa', 'kpa', 'mb', 'mbar', 'millibar', 'millibars', 'dbar'}
_VERTICAL_NAME = re.compile(
    r'z|k|zt|.*(lev|depth|height|layer|pres|isobaric|altitude|sigma|hybrid|bottomtop).*'
)
_MONTHS_SINCE = re.compile(r'(month|year)s? since (\d{1,4})-(\d\d?)\b.*')


def is_field(name: str, variable: Any) -> bool:
    is_place = (
        any(name.lower() in words for words in SPELLINGS.values())
        or variable.attrs.get('standard_name') in SPELLINGS
    )
    is_bounds = 'bounds' in name or 'bnds' in name
    least = 1 if 'GRIB_gridType' in variable.attrs else 2  # one member on a reduced grid is a line
    return (
        variable.ndim >= least and variable.dtype.kind in 'fiu' and not is_place and not is_bounds
    )


def horizontal_axis(dataset: Any, data: Any, name: str) -> Any:
    """Return the latitude or the longitude of `data` in degrees, or None."""
    usable = [
        key
        for key, axis in dataset.variables.items()
        if axis.ndim and set(axis.dims) <= set(data.dims) and key != data.name
    ]
    declared = _declared(dataset.set_coords(usable).cf.coordinates, name)
    named = [
        key for key in usable if key.lower() in SPELLINGS[name] and not _is_projected(dataset[key])
    ]
    found = [key for key in usable if key in declared] or sorted(
        named, key=lambda key: is_bare_index(dataset[key])
    )
    if not found:
        return None
    axis = dataset.variables[found[0]].to_base_variable().load()
    # Some models repeat the grid at every time.
    repeats = [
        dim for dim in axis.dims[:-2] if axis.equals(axis.isel({dim: [0] * axis.sizes[dim]}))
    ]
    axis = axis.isel(dict.fromkeys(repeats, 0))
    return np.degrees(axis.astype(float)) if _unit(axis).startswith('rad') else axis


def is_bare_index(axis: Any) -> bool:
    """Return whether the axis has no unit and merely counts up from 0 or 1."""
    values = np.ravel(axis.values)
    return not _unit(axis) and values[0] in (0, 1) and bool((np.diff(values) == 1).all())


def is_vertical(data: Any, name: str) -> bool:
    if name in _declared(data.cf.coordinates, 'vertical') | _declared(data.cf.axes, 'Z'):
        return True
    return _unit(data[name]) in _PRESSURES | _LENGTHS or bool(
        _VERTICAL_NAME.fullmatch(split_heading(name)[0])
    )


def is_member(data: Any, name: str) -> bool:
    return (
        data[name].attrs.get('standard_name') == 'realization'
        or split_heading(name)[0] in MEMBER_NAMES
    )


def labels_of(coordinate: Any) -> Array:
    """Return a coordinate's values, with durations as hours, bytes as text and month counts as dates."""
    values = np.asarray(coordinate.values)
    if values.dtype.kind == 'm':
        return values / np.timedelta64(1, 'h')
    if since := _MONTHS_SINCE.fullmatch(_unit(coordinate)):
        months = np.floor(values * (12 if since[1] == 'year' else 1) + 1e-6).astype(int)
        return (np.datetime64(f'{since[2]:0>4}-{since[3]:0>2}') + months).astype('M8[s]')
    if values.dtype.kind in 'SO' and isinstance(values.flat[0], str | bytes):
        words = [
            each.decode(errors='replace') if isinstance(each, bytes) else str(each)
            for each in values.flat
        ]
        return np.char.strip(words).reshape(values.shape)
    return values


def within_valid_range(data: Any, values: Array) -> Array:
    """Return the values with NaN outside the declared valid range, which xarray does not apply.

    Integer limits of packed data are themselves packed.
    """
    attributes, packing = data.attrs, data.encoding
    stated = [attributes.get('valid_min'), attributes.get('valid_max')]
    values = np.array(values, float)
    for limit, sign in zip(attributes.get('valid_range', stated), (-1, 1), strict=False):
        if (limit := np.asarray(limit)).dtype.kind not in 'fiu':
            continue
        scale, offset = packing.get('scale_factor', 1), packing.get('add_offset', 0)
        if limit.dtype.kind != 'f' and (scale, offset) != (1, 0):
            limit, sign = (limit + sign / 2) * scale + offset, sign * np.sign(scale)
        values[sign * values > sign * limit.astype(float)] = np.nan
    return values


def _declared(found: dict[str, list[str]], role: str) -> set[str]:
    return set(found.get(role, ()))


def _is_projected(axis: Any) -> bool:
    return _unit(axis) in _LENGTHS or str(axis.attrs.get('standard_name')).startswith(
        ('grid_', 'projection_')
    )


def _unit(variable: Any) -> str:
    return str(variable.attrs.get('units', '')).strip().lower()
