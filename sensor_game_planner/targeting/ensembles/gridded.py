"""Reading NetCDF and GRIB ensembles. Only the points that are needed are loaded."""

import math
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.inputs.errors import InputError, import_extra, suggestion
from sensor_game_planner.targeting.samples import Samples, without_fills
from sensor_game_planner.targeting.scenario import MAX_POINTS, Box

_SPELLINGS = {
    'latitude': ('latitude', 'lat', 'lats', 'nav_lat', 'xlat', 'degrees_north', 'degree_north'),
    'longitude': (
        'longitude',
        'lon',
        'long',
        'lons',
        'nav_lon',
        'xlong',
        'degrees_east',
        'degree_east',
    ),
}
_MEMBER_NAMES = ('number', 'member', 'members', 'realization', 'ensemble', 'ens')
_BACKDROP_POINTS = 10_000
_BACKDROP_MEMBERS = 200
_MAX_VALUES = 50_000_000
_DECIMALS = 5  # of a degree; more would be the rounding of float32
_FLOAT32_ROUNDING = 1e-7
_SIGNATURE_BYTES = 1024  # a bulletin header may come before "GRIB"
_MOST_LISTED = 8  # values in a message


class Field:
    """One variable, reduced to its members and its horizontal dimensions."""

    def __init__(
        self,
        path: Path,
        variable: str | None,
        members: str | None,
        select: Mapping[str, str],
        key: str,
        inherited: Mapping[str, str] | None = None,
    ) -> None:
        """`inherited` selections apply only to dimensions that this variable has."""
        self._path, self._key = path, key
        dataset, data = self._variable(variable)
        self._axes = [self._axis(dataset, data, name) for name in ('longitude', 'latitude')]
        self._plane = [dim for dim in data.dims if any(dim in axis.dims for axis in self._axes)]
        usable = {name: value for name, value in (inherited or {}).items() if name in data.dims}
        chosen = dict(self._index(data, *item) for item in {**usable, **select}.items())
        if key != 'ensemble' and members not in data.dims:  # another file may name them otherwise
            members = None
        self._data = self._reduced(data.isel(chosen), members)

    def inside(self, box: Box, name: str) -> Samples:
        longitudes, latitudes = self._places({})
        where = np.nonzero(box.holds(longitudes, latitudes))
        if not len(where[0]):
            raise self._error(
                f'the {name} box holds no grid point; the grid has longitudes {longitudes.min():g} '
                f'to {longitudes.max():g} and latitudes {latitudes.min():g} to {latitudes.max():g}'
            )
        if len(where[0]) > MAX_POINTS or len(where[0]) * len(self._data) > _MAX_VALUES:
            raise self._error(
                f'the {name} box holds {len(where[0]):,} points of {len(self._data):,} members, and '
                f'the limits are {MAX_POINTS:,} points and {_MAX_VALUES:,} values'
            )
        lines = {dim: np.unique(index) for dim, index in zip(self._plane, where, strict=True)}
        block = self._samples(lines)
        longitudes, latitudes = block.coordinates['longitude'], block.coordinates['latitude']
        # A global grid may hold the seam twice.
        _, distinct = np.unique(
            np.column_stack([box.unwrap(longitudes), latitudes]).round(_DECIMALS),
            axis=0,
            return_index=True,
        )
        return block.at(distinct[box.holds(longitudes, latitudes)[distinct]])

    def backdrop(self) -> Samples:
        """Return the whole field, thinned, as the background of a map."""
        points = math.prod(self._data.shape[1:])
        stride = slice(None, None, math.ceil((points / _BACKDROP_POINTS) ** (1 / len(self._plane))))
        members = {
            self._data.dims[0]: slice(None, None, math.ceil(len(self._data) / _BACKDROP_MEMBERS))
        }
        return self._samples({**members, **dict.fromkeys(self._plane, stride)})

    def _places(self, part: Mapping[str, Any]) -> list[Array]:
        sizes = {dim: self._data.sizes[dim] for dim in self._plane}
        axes = [axis.set_dims(sizes).isel(part, missing_dims='ignore') for axis in self._axes]
        return [np.asarray(axis.values, float).round(_DECIMALS) for axis in axes]

    def _samples(self, part: Mapping[str, Any]) -> Samples:
        block = self._data.isel(part)
        longitudes, latitudes = (values.ravel() for values in self._places(part))
        values = without_fills(block.values.reshape(len(block), -1))
        labels = block[block.dims[0]].values if block.dims[0] in block.coords else None
        return Samples(values, {'latitude': latitudes, 'longitude': longitudes}, labels)

    def _variable(self, name: str | None) -> tuple[Any, Any]:
        found: dict[str, list[Any]] = {}
        for dataset in _open(self._path):
            for key, data in dataset.data_vars.items():
                if data.ndim >= 2 and data.dtype.kind in 'fiu' and not _is_bounds(key):
                    found.setdefault(key, []).append(dataset)
        if not found:
            raise self._error('there is no field at its top level, and groups are not read')
        name = name or (next(iter(found)) if len(found) == 1 else '')
        if name not in found:
            problem = f"there is no variable '{name}'" if name else 'say which variable to use'
            raise self._error(f'{self._key}.variable: {problem}; {suggestion(name, found)}')
        if len(found[name]) > 1:
            raise self._error(f"'{name}' is on several kinds of level or grid; split the file")
        return found[name][0], found[name][0][name]

    def _axis(self, dataset: Any, data: Any, name: str) -> Any:
        for key, axis in dataset.variables.items():
            words = (key, axis.attrs.get('standard_name'), axis.attrs.get('units'))
            named = any(str(word).lower() in _SPELLINGS[name] for word in words)
            if named and axis.ndim and set(axis.dims) <= set(data.dims):
                axis = axis.to_base_variable().load()
                # Some models repeat the grid at every time.
                repeats = [
                    dim
                    for dim in axis.dims[:-2]
                    if axis.equals(axis.isel({dim: [0] * axis.sizes[dim]}))
                ]
                return axis.isel(dict.fromkeys(repeats, 0))
        raise self._error(f"'{data.name}' has no {name} coordinate among {list(data.coords)}")

    def _index(self, data: Any, name: str, wanted: str) -> tuple[str, int]:
        known = [str(key) for key in {*data.dims, *data.coords} if data[key].ndim == 1]
        if name not in known or data[name].dims[0] in self._plane:
            hint = suggestion(name, sorted(k for k in known if data[k].dims[0] not in self._plane))
            raise self._error(f"{self._key}.select: '{name}' cannot be selected; {hint}")
        matches = np.flatnonzero(_equals(data[name].values, wanted))
        if len(matches) != 1:
            listing = _listing(data[name].values)
            raise self._error(f'{self._key}.select.{name}: {wanted} is not one of {listing}')
        return data[name].dims[0], int(matches[0])

    def _reduced(self, data: Any, members: str | None) -> Any:
        others = [dim for dim in data.dims if dim not in self._plane]
        long = [dim for dim in others if data.sizes[dim] > 1]
        guesses = [dim for dim in long if dim.lower() in _MEMBER_NAMES or len(long) == 1]
        members = members or (guesses[0] if len(guesses) == 1 else '')
        if members not in others:
            raise self._error(
                f"ensemble.members: name the dimension of '{data.name}' that holds the samples; "
                + (suggestion(members, others) if others else 'it has none left')
            )
        extra = [f'{dim} ({_listing(data[dim].values)})' for dim in long if dim != members]
        if extra:
            raise self._error(f'{self._key}.select: choose one value of ' + ' and of '.join(extra))
        return data.isel({d: 0 for d in others if d != members}).transpose(members, *self._plane)

    def _error(self, text: str) -> InputError:
        return InputError(f'{self._path}: {text}')


def _open(path: Path) -> list[Any]:
    try:
        with path.open('rb') as stream:
            head = stream.read(_SIGNATURE_BYTES)
    except OSError as error:
        raise InputError(f'{path}: {error.strerror}') from None
    is_netcdf = head.startswith((b'CDF', b'\x89HDF'))
    if not is_netcdf and b'GRIB' not in head:
        raise InputError(
            f'{path}: neither NetCDF nor GRIB; for a table, give verification.stations'
        )
    xarray = import_extra('xarray', 'data', f'Reading {path}')
    reader = import_extra('netCDF4' if is_netcdf else 'cfgrib', 'data', f'Reading {path}')
    try:
        with warnings.catch_warnings():
            warnings.simplefilter('ignore')  # advice to the libraries' own programmers
            if not is_netcdf:  # no index file: the folder may be read-only
                options = {'indexpath': '', 'errors': 'raise'}
                return reader.open_datasets(str(path), backend_kwargs=options)
            try:
                return [xarray.open_dataset(path, engine='netcdf4')]
            except ValueError:  # a calendar such as "months since"
                return [xarray.open_dataset(path, engine='netcdf4', decode_times=False)]
    except Exception as error:  # each library has errors of its own for a damaged file
        raise InputError(f'{path}: cannot be read: {error}') from None


def _is_bounds(name: str) -> bool:
    spellings = {word for words in _SPELLINGS.values() for word in words}
    return 'bounds' in name or 'bnds' in name or name.lower() in spellings


def _plain(values: Array) -> Array:
    """Forecast steps are given in hours."""
    return values / np.timedelta64(1, 'h') if values.dtype.kind == 'm' else values


def _equals(values: Array, wanted: str) -> Array:
    values = _plain(values)
    try:
        if values.dtype.kind == 'M':
            exact = values == (moment := np.datetime64(wanted.rstrip('Z')))
            return exact if exact.any() else values.astype(moment.dtype) == moment
        if values.dtype.kind in 'fiu':
            return np.isclose(values, float(wanted), rtol=_FLOAT32_ROUNDING, atol=0)
    except ValueError:
        return np.zeros(len(values), bool)
    words = values.astype(str)  # dates of other calendars too, which may be given without a time
    return (words == wanted) | np.char.startswith(words, wanted.replace('T', ' ') + ' ')


def _listing(values: Array) -> str:
    words = (
        _plain(values.astype('M8[m]') if values.dtype.kind == 'M' else values).astype(str).tolist()
    )
    return ', '.join(
        words if len(words) <= _MOST_LISTED else [*words[: _MOST_LISTED // 2], '...', words[-1]]
    )
