"""A table's chosen columns as arrays, in metres, degrees and seconds."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from itertools import islice
from operator import itemgetter
from pathlib import Path

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.inputs.archives import unpacked
from sensor_game_planner.inputs.cells import NumberColumn
from sensor_game_planner.inputs.columns import (
    METRES_PER,
    MILLIWATTS_PER,
    heading_words,
    split_heading,
)
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.inputs.table import MAX_MEGABYTES, Table
from sensor_game_planner.inputs.text import decode, read_bytes, read_text
from sensor_game_planner.inputs.times import DAY, Clock
from sensor_game_planner.survey.log import SurveyLog
from sensor_game_planner.survey.readers import units
from sensor_game_planner.survey.readers.formats import Format
from sensor_game_planner.survey.readers.headings import Headings, is_known
from sensor_game_planner.survey.readers.record_table import RecordTable, holds_records

_CHUNK_ROWS = 20_000
_SHEET_DAYS = (25_569, 73_051)  # 1970 and 2100, as a spreadsheet numbers its days
_EPOCH_FROM = 1e11  # a time since 1970 that is larger is in ms, us or ns


class Labels:
    """A column of names, as an index per row."""

    def __init__(self) -> None:
        self._numbers: dict[str, int] = {}
        self._chunks: list[Array] = []

    def extend(self, cells: Sequence[str]) -> None:
        numbers = self._numbers
        for cell in dict.fromkeys(cells).keys() - numbers.keys():
            numbers[cell] = len(numbers)
        self._chunks.append(np.fromiter(map(numbers.__getitem__, cells), np.int32, len(cells)))

    def result(self) -> tuple[Array, list[str]]:
        """Return each row's index, and the names. A spreadsheet may have turned 3 into 3.0."""
        tidy = [re.sub(r'^(\d+)[.,]0+$', r'\1', ' '.join(cell.split())) for cell in self._numbers]
        names = sorted(set(tidy))
        return np.searchsorted(names, tidy).astype(np.int32)[np.concatenate(self._chunks)], names


class LogTable:
    """A table with its headings, from which columns are read in one pass."""

    def __init__(
        self,
        path: Path,
        given: Mapping[str, str],
        log: SurveyLog,
        is_also_known: Callable[[str], bool] = is_known,
    ) -> None:
        self.format: Format | None = None
        self._log = log
        if holds_records(text := _text_of(path)):
            self.table: Table = (records := RecordTable(path, text))
            self.format, self._units = records.format, units.units_of(records.header)
        else:
            self.table = self._plain_table(path, text, given, is_also_known)
        self.header = self.table.header
        self.date: int | None = None
        """The column of dates that goes with a time of day."""
        self.sample = list(zip(*self.table.sample(), strict=True)) or [()] * len(self.header)
        """The first cells of each column."""
        self.lines = np.empty(0, int)
        self.numbers: dict[int, Array] = {}
        self.not_numbers: dict[int, Array] = {}
        self.labels: dict[int, tuple[Array, list[str]]] = {}

    def _plain_table(
        self, path: Path, text: str, given: Mapping[str, str], is_also_known: Callable[[str], bool]
    ) -> Table:
        named = {split_heading(each)[0] for each in given.values() if each and not each.isdecimal()}

        def recognises(heading: str) -> bool:
            return is_known(heading) or is_also_known(heading) or split_heading(heading)[0] in named

        table = Table(path, recognises, text)
        is_numbered = any(heading.isdecimal() for heading in given.values())
        if is_numbered or not any(map(recognises, table.header)):
            table.allow_no_header()
        if not table.has_header and not is_numbered:
            raise InputError(
                f'it has no headings: its first row is {table.sample()[0][:12]}. Name the columns by '
                'number, from 1, as in --column latitude=2 --column longitude=3 --column '
                'signal_strength=4. Other roles are time, beacon, range, bearing, z, and x and y, '
                'which are metres and never degrees'
            )
        if extra := table.allow_short_header():
            self._log.notes.append(f'{path.name}: the last {extra} of its columns have no heading')
        first = (table.sample() or [[]])[0]
        if has_units := units.is_row_of_units(first):
            table.skip_first_row()
        self._units = units.units_of(table.header, first if has_units else ())
        return table

    def without_absent_time(self, given: Mapping[str, str]) -> dict[str, str]:
        """With two files, the heading that is given for the time may be that of just one."""
        return {
            role: heading
            for role, heading in given.items()
            if role != 'time' or heading in self.header or heading.isdecimal()
        }

    def set_unit(self, column: int | None, unit: str) -> None:
        if column is not None:
            self._units[column] = unit

    def is_length(self, column: int) -> bool:
        return self._units[column] in METRES_PER

    def sample_numbers(self, column: int) -> Array | None:
        """Return the column's first numbers, or None if it holds text."""
        cells = self.sample[column][:200]
        values, is_bad = NumberColumn(',' if ',' in ''.join(cells) else '.').read_all(cells)
        return None if is_bad.sum() > len(cells) / 2 else values[np.isfinite(values)]

    def read(self, numbers: list[int], labels: list[int], time: int | None) -> None:
        readers = dict(zip(numbers, self.table.number_readers(numbers), strict=True))
        names = {column: Labels() for column in labels}
        clock, self.date = Clock(), self._date_beside(time)
        wanted = [*numbers, *labels, *(n for n in (time, self.date) if n is not None)]
        rows = self.table.rows(lambda line, reason: self._log.skip(reason, f'line {line}'))
        pick, lines, parts = itemgetter(*wanted), [], []
        while chunk := [(line, *pick(cells)) for line, cells in islice(rows, _CHUNK_ROWS)]:
            first, *columns = zip(*chunk, strict=True)
            cells = dict(zip(wanted, columns, strict=True))
            lines.append(np.array(first))
            parts.append(
                {column: reader.read_all(cells[column]) for column, reader in readers.items()}
            )
            if time is not None:
                clock.extend(cells[time], None if self.date is None else cells[self.date])
            for column, each in names.items():
                each.extend(cells[column])
        if not parts:
            self._log.require_some(0)
        self.lines = np.concatenate(lines)
        self.labels = {column: each.result() for column, each in names.items()}
        for column in parts[0]:
            self.numbers[column], self.not_numbers[column] = (
                np.concatenate([part[column][k] for part in parts]) for k in (0, 1)
            )
        if time is not None:
            self.numbers[time] = clock.seconds()

    def _date_beside(self, time: int | None) -> int | None:
        if time is None:
            return None
        dates = [n for n, each in enumerate(self.header) if 'date' in heading_words(each)[0]]
        dates.sort(key=lambda n: self._units[n] != self._units[time])  # UTC or local, as the time
        return next((n for n in dates if n != time), None)

    def metres(self, column: int) -> Array:
        return self.numbers[column] * units.metres_per(self._units[column], self.header[column])

    def degrees(self, column: int) -> Array:
        """With no unit, angles that all lie within 6.3 of zero are radians."""
        values, unit = self.numbers[column], self._units[column]
        finite = values[np.isfinite(values)]
        if (
            unit not in units.DEGREES_PER
            and (finite % 1).any()
            and np.quantile(np.abs(finite), 0.99) < 2.01 * math.pi
        ):
            self._log.notes.append(
                f"'{self.header[column]}' is taken to be in radians; if it is not, add (deg) to its heading"
            )
            unit = 'rad'
        return values * units.DEGREES_PER.get(unit, 1)

    def decibels(self, column: int) -> Array:
        """Return dBm, or dB as they are given. A power of zero or less becomes minus infinity."""
        values, unit, heading = self.numbers[column], self._units[column], self.header[column]
        if unit in MILLIWATTS_PER:
            self._log.notes.append(f"'{heading}' is a linear power, and is converted to dBm")
        elif unit not in units.DBM_AT_ZERO and _is_linear_power(values):
            self._log.notes.append(
                f"'{heading}' cannot be in dB, so it is taken as a power in mW; if it is in dB, "
                'add (dB) to its heading, and if it is an amplitude, square it'
            )
            unit = 'mw'
        return units.in_decibels(values, unit)

    def seconds(self, column: int | None) -> Array:
        if column is None:
            return np.full(len(self.lines), np.nan)
        seconds = self.numbers[column] * units.seconds_per(self._units[column])
        finite = seconds[np.isfinite(seconds)]
        is_dated = split_heading(self.header[column])[0].startswith('date')
        if is_dated and len(finite) and _SHEET_DAYS[0] < np.median(finite) < _SHEET_DAYS[1]:
            return ((seconds - _SHEET_DAYS[0]) * DAY).round(3)
        size = np.median(finite) / _EPOCH_FROM if len(finite) else 0
        return seconds / 1000.0 ** math.ceil(math.log(size, 1000)) if size > 1 else seconds

    def where(self, row: int) -> str:
        return f'line {self.lines[row % len(self.lines)]}'

    def describe(self, headings: Headings) -> dict[str, str]:
        return {role: self.header[column] for role, column in headings.index.items()}


def _text_of(path: Path) -> str:
    """WiGLE exports its tables in gzip, and PhantomHelp in zip."""
    if not path.is_file():  # a pipe can be read only once
        return read_text(path, MAX_MEGABYTES)
    with unpacked(path, MAX_MEGABYTES) as files:
        if len(files) != 1:
            raise InputError(f'the archive holds {len(files)} files; unpack it, and give one')
        return decode(read_bytes(files[0], MAX_MEGABYTES))


def _is_linear_power(values: Array) -> bool:
    """Positive values are not dB if they are tiny, or span decades below one or up to thousands."""
    positive = values[np.isfinite(values) & (values > 0)]
    if len(positive) <= 10 * (values < 0).sum():
        return False
    low, high = np.quantile(positive, [0.05, 0.95])
    return bool(high < 0.01 or (high > 10 * low and not 1 < high < 1000))
