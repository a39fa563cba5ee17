"""The columns of a table that say which sample a row is: dates, their parts, and member numbers."""

import calendar
from collections.abc import Sequence
from datetime import datetime, timedelta

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.inputs.columns import split_heading
from sensor_game_planner.inputs.dates import full_year, read_dates
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.targeting.identities import MEMBER_NAMES, Key

_DATES = {
    'date',
    'time',
    'datetime',
    'timestamp',
    'validtime',
    'dateutc',
    'timeutc',
    'yyyymmdd',
    'yyyymm',
}
_COUNTERS = {'', 'sample', 'index', 'id', 'row', 'unnamed0'}
_PARTS = {
    'year': ('year', 'yr', 'yy', 'yyyy'),
    'month': ('month', 'mo', 'mon', 'mm', 'mn'),
    'day': ('day', 'dy', 'dd', 'da', 'doy', 'dayofyear', 'julian', 'jday'),
    'hour': ('hour', 'hr', 'hh'),
    'minute': ('minute', 'min'),
}
_MOST = {'year': 9999, 'month': 12, 'day': 366, 'hour': 24, 'minute': 59}
_MONTHS = {name.lower(): str(number) for number, name in enumerate(calendar.month_abbr) if name}
_TRIED = 20  # cells, to see whether a column holds dates


def is_label(heading: str) -> bool:
    word = split_heading(heading)[0]
    return word in {*_DATES, *_COUNTERS, *MEMBER_NAMES, *_PARTS, 'yr'}


class TableKeys:
    """Finds the `keys` that identify a table's rows, and the `columns` that hold labels, not data."""

    def __init__(
        self,
        header: Sequence[str],
        cells: Sequence[Sequence[str]],
        free: list[int],
        named: list[int],
        is_long: bool,
        notes: list[str],
    ) -> None:
        """`cells` are by column. Labels are sought among `free`; the `named` columns are always labels."""
        self._header, self._cells, self._notes = header, cells, notes
        self._words = {n: split_heading(header[n])[0] for n in free}
        self.columns = {n for n in free if is_label(header[n])} | set(named)
        self._timed: set[int] = set()
        time = self._time(named)
        members = [n for n, word in self._words.items() if word in MEMBER_NAMES]
        others = [n for n in dict.fromkeys([*named, *members]) if n not in self._timed]
        if not time and not others:
            # A long table repeats each sample's label, and a wide one does not.
            others = [
                n for n in sorted(self.columns) if is_long == (len(set(cells[n])) < len(cells[n]))
            ][:1]
        keys = [Key(header[n] or 'row', _numbers_or_text(cells[n]), n in members) for n in others]
        self.keys = tuple([time, *keys] if time else keys)
        self.columns |= self._timed

    def _time(self, named: list[int]) -> Key | None:
        parts = self._parts()
        self._timed.update(parts.values())
        dated = [
            n
            for n, word in self._words.items()
            if n not in self._timed and self._holds_dates(n, word in _DATES)
        ]
        dated.sort(key=lambda n: (n not in named, self._words[n] not in _DATES))
        if not dated and 'year' not in parts:
            self._timed.clear()
            return None
        clocks = [
            n
            for n in self._words
            if n not in dated
            and self._cells[n][0].partition(':')[0].isdigit()
            and ':' in self._cells[n][0]
        ]
        used = [dated[0], *clocks[:1]] if dated else list(parts.values())
        self._timed.update([*dated, *used])
        name = ' '.join(self._header[n] for n in used).strip() or 'date'
        texts = [' '.join(row) for row in zip(*(self._cells[n] for n in used), strict=True)]
        try:
            if not dated:
                self._notes.append(f'{name}: taken as the date, and not as stations')
                return Key(name, self._from_parts(parts))
            moments = read_dates(texts, self._notes)
        except (InputError, ValueError) as error:
            return Key(name, np.array(texts), fault=f"in '{name}', {error}")
        if 'hour' in parts and (moments == moments.astype('M8[D]')).all():
            moments = moments + np.array(self._cells[parts['hour']], float).astype('m8[h]')
        return Key(name, moments)

    def _parts(self) -> dict[str, int]:
        """Return the columns of year, month and so on. Values are checked, since MO may be Missouri."""
        found: dict[str, int] = {}
        for part, words in _PARTS.items():
            for n in (n for n, word in self._words.items() if word in words):
                values = _numbers_or_text(self._digits(n))
                is_whole = (
                    values.dtype.kind == 'i' and 0 <= values.min() <= values.max() <= _MOST[part]
                )
                if is_whole and (part in ('year', self._words[n]) or 'year' in found):
                    found.setdefault(part, n)
        return found

    def _digits(self, column: int) -> list[str]:
        return [_MONTHS.get(cell[:3].lower(), cell) for cell in self._cells[column]]

    def _from_parts(self, parts: dict[str, int]) -> Array:
        moments = []
        for row in zip(
            *(_numbers_or_text(self._digits(n)).tolist() for n in parts.values()), strict=True
        ):
            given = dict(zip(parts, row, strict=True))
            start = datetime(full_year(given['year']), given.get('month', 1), 1)
            moments.append(
                start
                + timedelta(
                    given.get('day', 1) - 1,
                    hours=given.get('hour', 0),
                    minutes=given.get('minute', 0),
                )
            )
        return np.array(moments, 'M8[s]')

    def _holds_dates(self, column: int, is_headed_so: bool) -> bool:
        """Return whether a column holds dates. Numbers need a date heading: 101325 may be a pressure."""
        cells = [cell for cell in self._cells[column][:_TRIED] if cell]
        if not cells or (
            _numbers_or_text(cells).dtype.kind != 'U' and not (is_headed_so and len(cells[0]) > 4)
        ):
            return False
        return sum(map(is_date, cells)) > len(cells) / 2


def is_date(cell: str) -> bool:
    try:
        read_dates([cell], [])
    except InputError:
        return False
    return True


def _numbers_or_text(cells: Sequence[str]) -> Array:
    try:
        values = np.array([cell.replace(',', '.') for cell in cells], float)
    except ValueError:
        return np.array(cells)
    return (
        values.astype(int) if (np.abs(values) < 2**53).all() and not (values % 1).any() else values
    )
