"""Moments in table cells."""

import contextlib
import math
import re
from collections.abc import Sequence
from datetime import datetime, timezone

import numpy as np
from dateutil import parser

from sensor_game_planner.arrays import Array
from sensor_game_planner.inputs.cells import NumberColumn

DAY = 86_400  # seconds
_CELLS_CHECKED = 100
_TIME_OF_DAY = re.compile(r'(\d{1,2}):(\d\d):(\d\d(?:[.,]\d+)?)\s*(?:([ap])\.?m\.?)?z?', re.I)
_DATE = re.compile(r'(\d{4}|\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d?)(?:[T_, ]+(.*))?')
_PACKED = re.compile(r'^(20\d\d)([01]\d)([0-3]\d)[T_ -]?([0-2]\d)([0-5]\d)([0-5]\d)(?!\d)')
_DIVIDED_CLOCK = re.compile(r'^(\d\d)[-.](\d\d)[-.](\d\d)')  # as in a file's name
_MONTH_NAME = re.compile(r'(?=.*\d{4}|.*\d-[a-z]{3}-\d).*[a-z]{3}.*\d:\d\d', re.IGNORECASE)
_UTC = re.compile(r'\s*(Z|UTC|GMT)$')


def seconds_of(cell: str) -> float:
    """Read a number, an ISO date and time, or a time of day. Anything else is NaN."""
    with contextlib.suppress(ValueError):
        return NumberColumn(',' if ',' in cell else '.')(cell)
    if clock := _TIME_OF_DAY.fullmatch(_UTC.sub('', cell)):
        hour = int(clock[1]) % 12 + 12 * (clock[4] in 'pP') if clock[4] else int(clock[1])
        return 3600 * hour + 60 * int(clock[2]) + float(clock[3].replace(',', '.'))
    # Python 3.10 takes neither a Z, nor any number of decimals, nor a zone without a colon.
    text = re.sub(r'(?<=:\d\d)[.,](\d+)', lambda match: f'.{match[1][:6]:0<6}', _UTC.sub('', cell))
    text = re.sub(
        r'(:[\d.]+) ?([-+]\d\d):?(\d\d)?$', lambda m: f'{m[1]}{m[2]}:{m[3] or "00"}', text
    )
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        return math.nan
    return moment.replace(tzinfo=moment.tzinfo or timezone.utc).timestamp()


class Clock:
    """A column of times, read in chunks. Whether the day or the month is first is decided for all."""

    def __init__(self) -> None:
        self._chunks: list[Array] = []  # (rows, 2): with the day first, and with the month

    def extend(self, cells: Sequence[str], dates: Sequence[str] | None = None) -> None:
        """`dates` are those of a column of their own, for cells that hold just a time of day."""
        if any(map(_PACKED.match, cells[:_CELLS_CHECKED])):  # these would pass for numbers
            cells = [_PACKED.sub(r'\1-\2-\3 \4:\5:\6', cell, count=1) for cell in cells]
        try:
            self._chunks.append(np.fromiter(map(float, cells), float, len(cells))[:, None] * [1, 1])
        except ValueError:
            self._chunks.append(
                np.array(list(map(_day_or_month_first, cells, dates or [''] * len(cells))))
            )

    def seconds(self) -> Array:
        """Return seconds, since 1970 if there are dates. A lone 1/2/2024 counts as no date."""
        both = np.concatenate(self._chunks)
        ways = [way[np.isfinite(way)] for way in both.T]
        day_first, month_first = ((-len(way), np.ptp(way) if len(way) else 0) for way in ways)
        seconds = both[:, int(month_first < day_first)]
        if day_first == month_first and not np.array_equal(*ways):
            seconds = seconds % DAY
        known = np.flatnonzero(np.isfinite(seconds))
        if len(known) and 0.95 * DAY < np.ptp(seconds[known]) < DAY and seconds[known].max() < DAY:
            is_midnight = np.diff(seconds[known]) < -0.95 * DAY
            seconds[known[1:]] += DAY * is_midnight.cumsum()
        return seconds


def _day_or_month_first(cell: str, date: str) -> tuple[float, float]:
    """Return the seconds if the day comes before the month, and if it comes after."""
    if _TIME_OF_DAY.fullmatch(cell) and _DATE.fullmatch(date):
        cell = f'{date.split()[0]} {cell}'
    if math.isfinite(seconds := seconds_of(cell)):
        return seconds, seconds
    if not (parts := _DATE.fullmatch(cell)):
        return (seconds := _with_month_name(cell)), seconds
    first, second, third, clock = parts.groups('0:00:00')
    clock = re.sub(r'^(\d+:\d\d)(?![:\d])', r'\1:00', _DIVIDED_CLOCK.sub(r'\1:\2:\3', clock))
    if len(first) == 4:
        return (seconds := _midnight(first, second, third) + seconds_of(clock)), seconds
    year, seconds = third if len(third) == 4 else f'20{third}', seconds_of(clock)
    return _midnight(year, second, first) + seconds, _midnight(year, first, second) + seconds


def _with_month_name(cell: str) -> float:
    """Read `16 May 2024 13:00:02` and the like. A zone's name, such as CST, counts as UTC."""
    if _MONTH_NAME.match(cell):
        with contextlib.suppress(ValueError, OverflowError):
            return parser.parse(cell, tzinfos=lambda _, offset: offset or 0).timestamp()
    return math.nan


def _midnight(year: str, month: str, day: str) -> float:
    try:
        return datetime(int(year), int(month), int(day), tzinfo=timezone.utc).timestamp()
    except ValueError:
        return math.nan
