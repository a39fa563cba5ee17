"""The role of each cell in a receiver's line, by the same headings as in a log."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from sensor_game_planner.inputs.columns import heading_words
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.inputs.lines import number_in
from sensor_game_planner.inputs.times import seconds_of
from sensor_game_planner.receivers.identities import Identity, identity_of
from sensor_game_planner.sensors.encodings import BadReading, reading_fault
from sensor_game_planner.survey.readers import beacon_column, units
from sensor_game_planner.survey.readers.formats import Format
from sensor_game_planner.survey.readers.frequencies import hertz_of
from sensor_game_planner.survey.readers.headings import (
    READINGS,
    Headings,
    Rivals,
    reading_in,
    with_format,
)

_BLANKS = ('', 'nan', 'null', 'none', 'na', 'n/a', '-', 'inf', '-inf', 'infinity', '-infinity')
_MAX_LINEAR_POWER = 1e-3  # a positive strength under this is a linear power
_MAX_EPOCH_SECONDS = 1e11  # a time since 1970 that is larger is in ms, us or ns


class ParsedReading(NamedTuple):
    """One reading, in metres, dB or degrees."""

    identity: Identity
    value: float


class Time(NamedTuple):
    """A line's own time, on the receiver's clock."""

    seconds: float
    is_coarse: bool  # it is given in whole seconds


class NoReadings(InputError):
    """A column that readings need is not among the headings."""


class Layout:
    """Reads rows by one set of headings. Unusable headings raise `InputError`."""

    def __init__(
        self,
        header: Sequence[str],
        given: Mapping[str, str],
        kind: str | None,
        known: Format | None = None,
        row_of_units: Sequence[str] = (),
    ) -> None:
        self.header, self._units = header, units.units_of(header, row_of_units)
        try:
            headings = Headings(header, with_format(given, known, header, kind))
            self._time = headings.take_time()
            self.kind, self._readings = _take_readings(header, headings, kind)
        except Rivals:
            raise
        except InputError as error:
            raise NoReadings(str(error)) from None
        self._name = (
            None if any(self._readings.values()) else beacon_column.take_by_heading(headings)
        )
        tuned = [n for n in headings.unused if _is_frequency(header[n]) and 'beacon' not in given]
        self._frequency = tuned[0] if tuned else None
        if self._name is not None and _is_frequency(header[self._name]):
            self._name, self._frequency = None, self._name
        for column in self._readings if self.kind == 'range' else ():
            units.metres_per(self._units[column], header[column])

    @property
    def has_identity(self) -> bool:
        return self._name is not None or self._frequency is not None

    def time(self, cells: Sequence[str]) -> Time | None:
        if self._time is None or not (cell := cells[self._time]):
            return None
        stated, scale = seconds_of(cell), units.seconds_per(self._units[self._time])
        if not abs(stated) < 1e20:
            raise BadReading('time is unreadable')
        while stated * scale > _MAX_EPOCH_SECONDS:
            scale /= 1000
        return Time(stated * scale, scale == 1 and not {'.', ','}.intersection(cell))

    def readings(self, cells: Sequence[str]) -> list[ParsedReading]:
        """Return a row's readings. A blank cell gives none: the receiver listened and heard nothing."""
        name, hertz = '' if self._name is None else cells[self._name], None
        if (tuned := self._frequency) is not None:
            hertz = hertz_of(cells[tuned], self._units[tuned])
        return [
            ParsedReading(identity_of(own or name, hertz), self._value(column, cells[column]))
            for column, own in self._readings.items()
            if cells[column].lower() not in _BLANKS
        ]

    def _value(self, column: int, cell: str) -> float:
        value, unit = number_in(cell), self._units[column]
        if self.kind == 'range':
            value *= units.metres_per(unit, self.header[column])
        elif self.kind == 'bearing':
            value *= units.DEGREES_PER.get(unit, 1)
        elif self.kind == 'signal_strength':
            if not unit and 0 < value < _MAX_LINEAR_POWER:
                raise BadReading('a linear power with no unit', 'add (mW) to its heading')
            value = float(units.in_decibels(np.array(value), unit))
        if fault := 'not a number' if math.isnan(value) else reading_fault(value, 0, 0):
            raise BadReading(f'reading is {fault}')
        return value


def _take_readings(
    header: Sequence[str], headings: Headings, kind: str | None
) -> tuple[str, dict[int, str]]:
    """Return the kind of reading and its columns, each with a beacon's name if it has its own."""
    kinds = [kind] if kind else [each for each in READINGS if each in headings.index] or READINGS
    for each in kinds:
        if headings.take(each) is None:
            named = {n: reading_in(header[n]) for n in headings.unused}
            wide = {n: found[1] for n, found in named.items() if found and found[0] == each}
            if len(wide) > 1 and not headings.offers('beacon'):
                return each, wide
            headings.index.update(dict.fromkeys([each], *wide) if len(wide) == 1 else {})
        if headings.take_by_word(each, {each, 'value', 'reading'} if kind else set()) is not None:
            break
    else:
        headings.check_spelling(kinds[0], is_required=True)
    return each, {headings.index[each]: ''}


def _is_frequency(heading: str) -> bool:
    words, unit = heading_words(heading)
    is_named = bool({'frequency', 'freq', 'hz', 'khz', 'mhz'}.intersection([*words, unit]))
    return is_named and not {'offset', 'error', 'sd', 'std', 'rate', 'bandwidth'}.intersection(
        words
    )
