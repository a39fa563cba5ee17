"""Samples at named stations, from tables or NetCDF, in one file or many."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.inputs.columns import Column, Layout, split_heading
from sensor_game_planner.inputs.errors import InputError, suggestion
from sensor_game_planner.targeting.ensembles import conventions
from sensor_game_planner.targeting.ensembles.files import file_key, format_of
from sensor_game_planner.targeting.ensembles.request import Request
from sensor_game_planner.targeting.ensembles.slices import Slices, parts_of
from sensor_game_planner.targeting.ensembles.station_table import TOTALS, StationTable, station_key
from sensor_game_planner.targeting.identities import codes_of, words_for
from sensor_game_planner.targeting.samples import MAX_VALUES, Samples
from sensor_game_planner.targeting.scenario import MAX_POINTS

_FEWEST_PARTS = 3  # of a total
_ROUNDED = 0.02  # of its spread: how far a total may be from the true one


class Stations:
    """The stations of some files. Those that are not `named` are read only if `with_others`."""

    def __init__(
        self, request: Request, named: Sequence[str], with_others: bool, notes: list[str]
    ) -> None:
        self._request, self._notes = request, notes
        with request.naming_files():
            if format_of(request.paths[0]) == 'table':
                tables = [
                    StationTable(path, named, request, notes).read(with_others)
                    for path in request.paths
                ]
                self._all = _merged(tables, request.paths) if tables[1:] else tables[0]
            else:
                self._all = _netcdf_stations(request, named, notes)
        self._names = self._all.coordinates['station'].tolist()

    def read(self, names: Sequence[str]) -> Samples:
        index = {station_key(name): point for point, name in enumerate(self._names)}
        with self._request.naming_files():
            if not 0 < len(names) <= MAX_POINTS:
                raise InputError(f'{len(names):,} stations; there must be 1 to {MAX_POINTS:,}')
            if missing := [name for name in names if station_key(name) not in index]:
                raise InputError(
                    f"the station '{missing[0]}' is missing; {suggestion(missing[0], self._names[:200])}"
                )
            if len(points := np.array([index[station_key(name)] for name in names])) > len(
                set(points)
            ):
                raise InputError('the scenario lists a station twice')
        return self._all.at(points)

    def others(self, names: Sequence[str]) -> list[str]:
        """Return the stations not in `names`, without columns that are totals or row counters."""
        taken, values, found = set(map(station_key, names)), self._all.values, []
        for name, column, is_total in zip(self._names, values.T, _are_totals(values), strict=True):
            is_counter = (
                len(column) > _FEWEST_PARTS
                and column[0] != column[1]
                and not np.diff(column, 2).any()
            )
            if station_key(name) in taken:
                continue
            if is_counter or is_total or split_heading(name)[0] in TOTALS:
                kind = 'counts the rows' if is_counter else 'sums up the others'
                self._notes.append(
                    f"'{name}' {kind}, and is left out; if it is a station, list it in search.stations"
                )
            else:
                found.append(name)
        return found


def with_places(samples: Samples, path: Path, notes: list[str]) -> Samples:
    """Add latitudes and longitudes from a table, in which some other column holds the stations' names."""
    layout = Layout(path, {name: Column(words) for name, words in conventions.SPELLINGS.items()})
    rows = list(layout.table.rows())
    names = list(map(station_key, samples.coordinates['station'].tolist()))
    columns = [n for n in range(len(layout.table.header)) if n not in layout.index.values()]
    by_column = [{station_key(row[1][n]): row for row in rows} for n in columns]
    rows_by_name = max(by_column, key=lambda found: len(found.keys() & names), default={})
    if absent := [
        name
        for name, key in zip(samples.coordinates['station'], names, strict=True)
        if key not in rows_by_name
    ]:
        notes.append(f'{path.name} has no place for {len(absent)} stations, such as {absent[0]}')
    places = {}
    for (axis, column), read in zip(
        layout.index.items(), layout.table.number_readers([*layout.index.values()]), strict=True
    ):
        cells = [rows_by_name[name][1][column] if name in rows_by_name else '' for name in names]
        places[axis], is_bad = read.read_all(cells)
        if len(
            bad := np.flatnonzero(
                is_bad | (np.abs(places[axis]) > (90 if axis == 'latitude' else 360))
            )
        ):
            raise InputError(
                f'{path}, line {rows_by_name[names[bad[0]]][0]}: '
                f'{cells[bad[0]]!r} is no {axis} in decimal degrees'
            )
    return replace(samples, coordinates={**samples.coordinates, **dict(sorted(places.items()))})


def _are_totals(values: Array) -> Array:
    """Return (stations,): whether each is the sum or the mean of all the others."""
    if (
        values.shape[1] <= _FEWEST_PARTS
        or len(values := values[~np.isnan(values).any(axis=1)]) < 10
    ):
        return np.zeros(values.shape[1], bool)
    rest = values.sum(axis=1, keepdims=True) - values
    misfits = [np.abs(values - rest / count).max(axis=0) for count in (1, values.shape[1] - 1)]
    found = np.min(misfits, axis=0) < _ROUNDED * values.std(axis=0)
    return found & (found.sum() == 1)  # stations that are all alike are each other's mean


def _netcdf_stations(request: Request, named: Sequence[str], notes: list[str]) -> Samples:
    """Read stations from NetCDF, along the dimension whose labels match most of the `named` ones."""
    parts = parts_of(request)
    (_, dataset, data), wanted, found = parts[0], set(map(station_key, named)), {}
    for key, variable in dataset.variables.items():
        if variable.ndim == 1 and variable.dims[0] in data.dims and variable.dtype.kind in 'iuSUO':
            names = words_for(conventions.labels_of(variable))
            is_declared = variable.attrs.get('cf_role') == 'timeseries_id'
            found[
                len(wanted & set(map(station_key, names))),
                is_declared,
                variable.dtype.kind not in 'iu',
            ] = key, names
    if not found or not any(max(found)):
        raise InputError(
            f"'{data.name}' has no station '{named[0]}'; for a grid, give latitudes and longitudes"
        )
    key, names = found[max(found)]
    if differing := [
        part.path
        for part in parts
        if key not in part.dataset.variables
        or not part.dataset[key].variable.equals(dataset[key].variable)
    ]:
        raise InputError(f'{differing[0]}: its stations are not those of the first file')
    slices = Slices(parts, list(dataset[key].dims), request, notes)
    if len(slices) * len(names) > MAX_VALUES:
        raise InputError(
            f'{len(slices):,} samples of {len(names):,} stations are more than {MAX_VALUES:,} values'
        )
    axes = {
        name: conventions.horizontal_axis(dataset, data, name) for name in conventions.SPELLINGS
    }
    places = {
        name: axis.values.astype(float).round(5)
        for name, axis in axes.items()
        if axis is not None and axis.dims == dataset[key].dims
    }
    return Samples(slices.read({}), {'station': np.array(names), **places}, slices.keys)


def _merged(tables: list[Samples], paths: list[Path]) -> Samples:
    """Join tables by sample and station. If their values conflict, each file is an ensemble member."""
    for table, path in zip(tables, paths, strict=True):
        if [key.role for key in table.keys] != [key.role for key in tables[0].keys]:
            raise InputError(f'{path}: its samples are not labelled like those of {paths[0].name}')
    names = {
        station_key(name): name
        for table in tables
        for name in table.coordinates['station'].tolist()
    }
    point_of = {key: point for point, key in enumerate(names)}
    sizes = [len(table.values) for table in tables]
    points = [
        [point_of[station_key(name)] for name in table.coordinates['station'].tolist()]
        for table in tables
    ]
    keys = [
        same[0]._replace(labels=np.concatenate([key.labels for key in same]))
        for same in zip(*(table.keys for table in tables), strict=True)
    ]
    by_file = file_key(paths).at(np.repeat(np.arange(len(paths)), sizes))
    for tried in (keys, [*keys, by_file]) if keys else ([],):
        rows = codes_of(tried, sum(sizes)) if tried else np.arange(sum(sizes))
        own_rows = np.split(rows, np.cumsum(sizes)[:-1])
        values = np.full((rows.max() + 1, len(names)), np.nan)
        for table, own, columns in zip(tables, own_rows, points, strict=True):
            values[np.ix_(own, columns)] = table.values
        if all(
            np.array_equal(values[np.ix_(own, columns)], table.values, equal_nan=True)
            for table, own, columns in zip(tables, own_rows, points, strict=True)
        ):
            first = np.unique(rows, return_index=True)[1]
            return Samples(
                values,
                {'station': np.array(list(names.values()))},
                tuple(key.at(first) for key in tried),
            )
    raise InputError(
        'a file holds one sample twice; name what tells them apart in ensemble.members'
    )
