"""Reading a table with a column per station and a row per sample."""

import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from sensor_game_planner.inputs.columns import split_heading
from sensor_game_planner.inputs.errors import InputError, suggestion
from sensor_game_planner.inputs.table import Table
from sensor_game_planner.targeting.samples import Samples, without_fills
from sensor_game_planner.targeting.scenario import MAX_POINTS

# Columns that label the samples. One of these is a station only if the scenario names it.
_LABELS = {'', 'date', 'time', 'datetime', 'timestamp', 'year', 'month', 'day', 'hour', 'sample'}
_LABELS |= {'member', 'index', 'id', 'row', 'unnamed0'}
_FOOTERS = {'total', 'totals', 'sum', 'mean', 'average'}  # a spreadsheet's last row is no sample


class StationTable:
    """A table from which stations' samples are read by name. `expected` names find its header."""

    def __init__(self, path: Path, expected: Sequence[str], labels: str | None) -> None:
        keys = set(map(_key, expected))
        self._table = Table(path, lambda name: _key(name) in keys)
        self._rows = [
            row for row in self._table.rows() if _key(row[1][0]).strip(':') not in _FOOTERS
        ]
        if self._rows and not any(re.search(r'\d', cell) for cell in self._rows[0][1]):  # units
            del self._rows[0]
        usual = [
            c for c, name in enumerate(self._table.header) if split_heading(name)[0] in _LABELS
        ]
        self._labels = [self._column(labels), *usual] if labels else usual

    def others(self, names: Sequence[str]) -> list[str]:
        """Return every other column that holds numbers."""
        excluded = set(map(_key, names))
        header = self._table.header
        columns = [
            column
            for column, name in enumerate(header)
            if _key(name) not in excluded and column not in self._labels
        ]
        return [header[column] for column in columns if self._holds_numbers(column)]

    def read(self, names: Sequence[str]) -> Samples:
        path, header = self._table.path, self._table.header
        if not 0 < len(names) <= MAX_POINTS:
            raise InputError(f'{path}: {len(names):,} stations; there must be 1 to {MAX_POINTS:,}')
        columns = [self._column(name) for name in names]
        if len(set(columns)) < len(columns):
            raise InputError(f'{path}: the scenario lists a station twice')
        values = np.empty((len(self._rows), len(columns)))
        readers = self._table.number_readers(columns)
        for row, (line, cells) in enumerate(self._rows):
            for station, (column, read) in enumerate(zip(columns, readers, strict=True)):
                try:
                    values[row, station] = read(cells[column])
                except ValueError:
                    where = f"{path}, line {line}, column '{header[column]}'"
                    raise InputError(f'{where}: {cells[column]!r} is not a number') from None
        labels = (
            np.array([cells[self._labels[0]] for _, cells in self._rows]) if self._labels else None
        )
        if labels is not None and len(set(labels)) < len(labels):  # a year, say, beside a month
            labels = None
        return Samples(
            without_fills(values), {'station': np.array([header[c] for c in columns])}, labels
        )

    def _column(self, name: str) -> int:
        header = self._table.header
        found = [column for column, heading in enumerate(header) if _key(heading) == _key(name)]
        if len(found) != 1:
            problem = (
                'heads several columns' if found else f'is missing; {suggestion(name, header)}'
            )
            raise InputError(f"{self._table.path}: the column '{name}' {problem}")
        return found[0]

    def _holds_numbers(self, column: int) -> bool:
        (read,) = self._table.number_readers([column])
        for _, cells in self._rows:
            try:
                if np.isfinite(read(cells[column])):
                    return True
            except ValueError:
                continue
        return False


def _key(name: str) -> str:
    return ' '.join(unicodedata.normalize('NFKC', name).casefold().split())
