"""A column of calendar dates. Whether the day or the month comes first is decided for all of it."""

import contextlib
import re
from collections.abc import Sequence
from datetime import date, datetime, timezone

import numpy as np
from dateutil import parser

from sensor_game_planner.arrays import Array
from sensor_game_planner.inputs.errors import InputError

_YEAR_LAST = re.compile(r'(\d{1,2})[./-](\d{1,2})[./-](\d{4}|\d\d)\b(.*)')
_PACKED = re.compile(r'([12]\d{3})(\d\d)?(\d\d)?(\d\d)?(\d\d)?')  # such as 19900131
_HAS_YEAR = re.compile(r'\d{4}|[a-z]{3}\W\d\d\b', re.IGNORECASE)
_START = datetime(1, 1, 1)


class _Century(parser.parserinfo):
    def convertyear(self, year: int, century_specified: bool = False) -> int:
        return year if century_specified else full_year(year)


_PARSER = parser.parser(_Century())


def full_year(year: int) -> int:
    """Two digits stand for the latest such year that has begun."""
    now = date.today().year
    return year if year >= 100 else now - (now - year) % 100


def read_dates(cells: Sequence[str], notes: list[str]) -> Array:
    """Return datetime64 values in UTC. The error names the first cell that is no date."""
    distinct = list(dict.fromkeys(cells))
    orders = (
        {'day': True, 'month': False} if any(map(_YEAR_LAST.fullmatch, distinct)) else {'': True}
    )
    readings, faults = {}, []
    for first, is_day_first in orders.items():
        moments = [_moment(cell, is_day_first) for cell in distinct]
        if None in moments:
            faults.append((moments.count(None), distinct[moments.index(None)]))
        else:
            readings[first] = np.array(moments, 'M8[s]')
    if not readings:
        raise InputError(f'{min(faults)[1]!r} is not a date like the others')
    first = min(readings, key=lambda order: _unevenness(readings[order]))
    if len(readings) > 1:
        notes.append(
            f'dates such as {distinct[-1]} are read with the {first} first; if that is wrong, '
            'write them as 2024-01-31'
        )
    position = {cell: index for index, cell in enumerate(distinct)}
    return readings[first][[position[cell] for cell in cells]]


def _unevenness(moments: Array) -> float:
    """Read the wrong way round, the firsts of the months come in bursts of twelve days."""
    steps = np.diff(np.unique(moments)).astype(float)
    return round(float(np.log2(steps.max() / steps.min()))) if len(steps) else 0


def _moment(cell: str, is_day_first: bool) -> datetime | None:
    with contextlib.suppress(ValueError, OverflowError):
        if packed := _PACKED.fullmatch(cell):
            year, month, day, hour, minute = (
                int(part or least)
                for part, least in zip(packed.groups(), (1, 1, 1, 0, 0), strict=True)
            )
            return datetime(year, month, day, hour, minute)
        if parts := _YEAR_LAST.fullmatch(cell):
            first, second = (parts[1], parts[2]) if is_day_first else (parts[2], parts[1])
            cell = f'{date(full_year(int(parts[3])), int(second), int(first))}{parts[4]}'
        if _HAS_YEAR.search(cell) and not re.fullmatch(r'[-+]?\d*[.,]?\d*', cell):
            moment = _PARSER.parse(re.sub(r'^([A-Za-z]+)\W(\d\d)$', r'1 \1 \2', cell), _START)
            return moment.astimezone(timezone.utc).replace(tzinfo=None) if moment.tzinfo else moment
    return None
