"""A table of stations: wide, with a column for each, or long, with a row per station and sample."""

import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.inputs.columns import split_heading
from sensor_game_planner.inputs.errors import InputError, suggestion
from sensor_game_planner.inputs.table import Table
from sensor_game_planner.targeting.ensembles.conventions import SPELLINGS
from sensor_game_planner.targeting.ensembles.request import Request, matching
from sensor_game_planner.targeting.ensembles.table_keys import TableKeys, is_date, is_label
from sensor_game_planner.targeting.identities import codes_of
from sensor_game_planner.targeting.samples import MAX_VALUES, Samples, without_fills

TOTALS = {'total', 'totals', 'sum', 'mean', 'average', 'avg', 'median'}
# Weather services' marks for no value.
_FLAGS = re.compile(r'm|mm|missing|\*+|-+|/+|\.', re.IGNORECASE)
_DECIMAL = re.compile(r'-?\d+[.,]\d+')
_OF_THE_STATION = {
    'elevation',
    'elev',
    'altitude',
    'alt',
    'height',
    *SPELLINGS['latitude'],
    *SPELLINGS['longitude'],
}


def station_key(name: str) -> str:
    """Normalise a name for comparison: spreadsheets change case, spacing and leading zeros."""
    text = ' '.join(unicodedata.normalize('NFKC', name).casefold().split())
    return re.sub(r'^0*(\d+)(\.0+)?$', r'\1', text)


def _table(path: Path, expected: set[str]) -> Table:
    return Table(
        path,
        lambda name: (
            bool(split_heading(name)[0]) and (station_key(name) in expected or is_label(name))
        ),
    )


class StationTable:
    """One table file. The `named` stations are used to find its header row and its layout."""

    def __init__(
        self, path: Path, named: Sequence[str], request: Request, notes: list[str]
    ) -> None:
        self._path = path
        self._named = set(map(station_key, named))
        self._request = request
        self._notes = notes
        headings = set(map(station_key, [*request.members, request.variable or '']))
        self._table = _table(path, headings | self._named)
        unnamed = [cell for cell in self._table.header if station_key(cell) not in self._named]
        if (
            any(is_date(cell) and not cell.isdigit() for cell in unnamed[:3])
            or sum(bool(_DECIMAL.fullmatch(cell)) for cell in unnamed) == 1
        ):
            self._table = _table(path, headings)  # that was a row of a long table
        self._header = self._table.header
        # A spreadsheet's last row may be a total, and its first the units.
        rows = [
            row for row in self._table.rows() if station_key(row[1][0]).strip(':') not in TOTALS
        ]
        rows = rows[1:] if rows and not any(re.search(r'\d', cell) for cell in rows[0][1]) else rows
        self._selected: set[int] = set()
        for name, wanted in {**request.inherited, **request.select}.items():
            if rows and (
                name in request.select or station_key(name) in map(station_key, self._header)
            ):
                self._selected.add(column := self._column(name))
                is_kept = matching(
                    np.array([cells[column] for _, cells in rows]),
                    wanted,
                    f'{request.section}.select.{name}',
                    notes,
                )
                rows = [row for row, keep in zip(rows, is_kept, strict=True) if keep]
        if not rows:
            raise InputError(f'{path}: there are no rows below the header')
        self._lines = [line for line, _ in rows]
        self._cells = list(zip(*(cells for _, cells in rows), strict=True))

    def read(self, with_others: bool) -> Samples:
        """Return the named stations that the file has and, if asked, all the others."""
        headed = [
            n for n, heading in enumerate(self._header) if station_key(heading) in self._named
        ]
        station = None if headed else self._station_column()
        free = [n for n in range(len(self._header)) if n not in (*headed, station, *self._selected)]
        known = set(map(station_key, self._header))
        members = [
            self._column(name)
            for name in self._request.members
            if station_key(name) in known
            or (name != 'file' and self._request.section == 'ensemble')
        ]
        labels = TableKeys(
            self._header, self._cells, free, members, station is not None, self._notes
        )
        free = [n for n in free if n not in labels.columns]
        if station is not None:
            return self._pivoted(station, free, labels)
        if self._request.variable and headed:
            raise InputError(
                f'{self._path}: it has a column per station, and so no variable to choose'
            )
        columns = sorted(
            [*headed, *filter(self._holds_numbers, free if with_others or not headed else ())]
        )
        for column in columns:
            self._column(self._header[column])  # refuses a heading that is there twice
        values = np.reshape([self._numbers(n) for n in columns], (len(columns), len(self._lines))).T
        return Samples(
            without_fills(values),
            {'station': np.array([self._header[n] for n in columns], str)},
            labels.keys,
        )

    def _station_column(self) -> int | None:
        """Return a long table's column of station names, in which the named ones repeat; else None."""
        found = []
        for column, cells in enumerate(self._cells):
            names = set(map(station_key, set(cells)))
            if names & self._named and len(names) <= len(cells) / 2:
                heading = split_heading(self._header[column])[0]
                is_headed_so = bool(re.search('stat|stn|site|name|code|id$|^loc|wmo', heading))
                if is_headed_so or not self._holds_numbers(column):
                    found.append((len(names & self._named), is_headed_so, -column))
        return -max(found)[2] if found else None

    def _pivoted(self, station: int, free: list[int], labels: TableKeys) -> Samples:
        if not labels.keys:
            raise InputError(
                f'{self._path}: it has a row per station and sample; '
                'name the column of samples in ensemble.members'
            )
        value = self._value_column(free)
        spellings, spelt = np.unique(self._cells[station], return_inverse=True)
        folded = np.array(list(map(station_key, spellings.tolist())))[spelt]
        _, first_rows, points = np.unique(folded, return_index=True, return_inverse=True)
        names = spellings[spelt[first_rows]]
        samples, numbers = codes_of(labels.keys, len(points)), self._numbers(value)
        if (samples.max() + 1) * len(names) > MAX_VALUES:
            raise InputError(
                f'{self._path}: {samples.max() + 1:,} samples of {len(names):,} stations are '
                f'more than {MAX_VALUES:,} values'
            )
        values = np.full((samples.max() + 1, len(names)), np.nan)
        known = np.flatnonzero(~np.isnan(numbers))
        values[samples[known], points[known]] = numbers[known]
        if len(clashes := known[values[samples[known], points[known]] != numbers[known]]):
            raise InputError(
                f'{self._path}, line {self._lines[clashes[0]]}: '
                f'station {names[points[clashes[0]]]} has another value for '
                'this sample. Keep some rows with ensemble.select, or list more columns in ensemble.members'
            )
        self._notes.append(
            f"read as a long table: stations from '{self._header[station]}', "
            f"values from '{self._header[value]}'"
        )
        places = {
            name: self._numbers(n)[first_rows]
            for name, words in SPELLINGS.items()
            for n in free
            if split_heading(self._header[n])[0] in words
        }
        keys = tuple(key.at(np.unique(samples, return_index=True)[1]) for key in labels.keys)
        return Samples(without_fills(values), {'station': names, **places}, keys).at(
            np.argsort(first_rows)
        )

    def _value_column(self, free: list[int]) -> int:
        if self._request.variable:
            return self._column(self._request.variable)
        found = [
            n
            for n in free
            if split_heading(self._header[n])[0] not in _OF_THE_STATION and self._holds_numbers(n)
        ]
        if len(found) != 1:
            choices = suggestion('', [self._header[n] for n in found or free])
            raise InputError(
                f'{self._path}: {self._request.section}.variable: '
                f'say which column holds the values; {choices}'
            )
        return found[0]

    def _column(self, name: str) -> int:
        found = [
            n for n, heading in enumerate(self._header) if station_key(heading) == station_key(name)
        ]
        if len(found) != 1:
            problem = (
                'heads several columns'
                if found
                else f'is missing; {suggestion(name, self._header)}'
            )
            raise InputError(f"{self._path}: the column '{name}' {problem}")
        return found[0]

    def _parsed(self, column: int) -> tuple[Array, Array]:
        (reader,) = self._table.number_readers([column])
        return reader.read_all(self._cells[column])

    def _holds_numbers(self, column: int) -> bool:
        return bool(np.isfinite(self._parsed(column)[0]).any())

    def _numbers(self, column: int) -> Array:
        values, is_bad = self._parsed(column)
        for row in np.flatnonzero(is_bad):
            if not _FLAGS.fullmatch(cell := self._cells[column][row]):
                where = f"{self._path}, line {self._lines[row]}, column '{self._header[column]}'"
                raise InputError(f'{where}: {cell!r} is not a number')
        return values
