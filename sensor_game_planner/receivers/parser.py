"""Parsing one line from a receiver."""

import functools
import math
import re
from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple

from sensor_game_planner.inputs.columns import split_heading
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.inputs.lines import cells_of, delimiter_of, number_in
from sensor_game_planner.inputs.table import numbered
from sensor_game_planner.receivers.layout import Layout, NoReadings, ParsedReading, Time
from sensor_game_planner.receivers.settings import Settings
from sensor_game_planner.sensors.encodings import BadReading
from sensor_game_planner.survey.readers.formats import HEARTBEAT, Format
from sensor_game_planner.survey.readers.headings import is_known
from sensor_game_planner.survey.readers.records import HEADINGS, Record, RecordReader
from sensor_game_planner.survey.readers.units import is_row_of_units

_UNUSABLE = 'its columns are not known'
_BEAT = re.compile(r'\W?(heart.?beat|hb|(keep.?)?alive)\W?', re.IGNORECASE)
_STATUS = re.compile(rf'(?<![a-z])({_BEAT.pattern}|status|state|uptime)(?![a-z])', re.IGNORECASE)
_KEY_AND_VALUE = re.compile(r'[:=] ?[-+]?\d')
_MAX_LAYOUTS = 32  # sets of headings


class ParsedLine(NamedTuple):
    """A valid line: its readings, or else why it has none."""

    readings: Sequence[ParsedReading] = ()
    time: Time | None = None
    why_none: str = ''


_ALIVE = ParsedLine(why_none=HEARTBEAT)


class Parser:
    """Parses a receiver's lines. One that may hold a reading but is unreadable raises `BadReading`."""

    def __init__(self, settings: Settings, kind: str | None) -> None:
        """With no `kind` of reading, it is taken from the lines."""
        self.kind, self.format_name = kind, ''
        self._given, self._records = settings.columns, RecordReader(settings.device)
        self._named = {split_heading(heading)[0] for heading in self._given.values() if heading}
        self._tables: dict[Hashable, Layout | str] = {}  # by stream: its columns, or what is wrong
        self._layout = functools.lru_cache(_MAX_LAYOUTS)(self._new_layout)
        self._has_read = False

    @property
    def format(self) -> Format | None:
        return self._records.format

    @property
    def device(self) -> str:
        return self._records.device

    def read(self, text: str, stream: Hashable) -> ParsedLine:
        if record := self._records.read(text):
            return self._read_record(record, text)
        if text.startswith('{'):
            raise BadReading('torn line')
        # Headings are often sent only once, so a new connection uses those of the last.
        cells, table = cells_of(text), self._tables.get(stream)
        table = table or next(reversed(self._tables.values()), None)
        if new := self._headings_in(text, cells, table):
            self._tables.pop(stream, None)
            self._tables = dict([*self._tables.items(), (stream, new)][-_MAX_LAYOUTS:])
            return ParsedLine(why_none=HEADINGS)
        if text.startswith('#') or not re.search(r'\d', text) or _is_beat(cells):
            return _ALIVE
        try:
            return self._read_row(cells, table)
        except BadReading:
            if _STATUS.search(text):
                return _ALIVE
            raise

    def _read_record(self, record: Record, text: str) -> ParsedLine:
        self.format_name = record.format.name if record.format else self.format_name or 'JSON'
        if record.fault or _is_beat(record.cells.values()):
            return ParsedLine(why_none=record.fault or HEARTBEAT)
        try:
            layout = self._layout(tuple(record.cells), record.format)
        except InputError as error:
            # Until a reading has been understood, these may be the readings, under another name.
            is_other = self._has_read or _STATUS.search(text) or len(record.cells) < 2
            if isinstance(error, NoReadings) and is_other and not record.format:
                return _ALIVE
            raise BadReading(_UNUSABLE, str(error)) from None
        return self._parsed(layout, list(record.cells.values()))

    def _headings_in(self, text: str, cells: list[str], table: Layout | str | None) -> Layout | str:
        """Return a heading row's columns, or what is wrong with them. Other lines give ''."""
        if _KEY_AND_VALUE.search(text) or any(math.isfinite(number_in(cell)) for cell in cells):
            return ''
        header = table.header if isinstance(table, Layout) else ()
        known = sum(is_known(cell) or split_heading(cell)[0] in self._named for cell in cells)
        if len(cells) == len(header) and is_row_of_units(cells) and known < 2:
            cells, units = list(header), cells
        elif known:
            units = []
        else:
            return ''
        # A status such as "signal lost" must not displace the headings.
        is_sentence = delimiter_of(text) == ' ' and len(cells) > 1 and not units
        if is_sentence and (known < 2 or (self._has_read and len(cells) != len(header))):
            return ''
        is_sure = known > 1 or bool(units) or not self._has_read
        try:
            layout = Layout(cells, self._given, self.kind, None, units)
        except InputError as error:
            return str(error) if is_sure and not is_sentence else ''
        self.format_name = self.format_name or 'CSV'
        return layout if is_sure or layout.has_identity else ''

    def _read_row(self, cells: list[str], table: Layout | str | None) -> ParsedLine:
        if not isinstance(table, Layout) and any(map(str.isdecimal, self._given.values())):
            try:
                table = self._layout(tuple(numbered(len(cells))), None)
            except InputError as error:
                table = None if self._has_read else str(error)
        if isinstance(table, str) or not (table or self._has_read):
            hint = 'there is no heading row; give each column by its number, with --column ROLE=N'
            raise BadReading(_UNUSABLE, str(table or hint))
        if not table or len(cells) < len(table.header) or any(cells[len(table.header) :]):
            raise BadReading('torn line')
        parsed = self._parsed(table, cells)
        self.format_name = self.format_name or 'CSV'
        return parsed

    def _parsed(self, layout: Layout, cells: list[str]) -> ParsedLine:
        readings, time = layout.readings(cells), layout.time(cells)
        self.kind, self._has_read = layout.kind, self._has_read or bool(readings)
        return ParsedLine(readings, time, '' if readings else HEARTBEAT)

    def _new_layout(self, header: tuple[str, ...], known: Format | None) -> Layout:
        return Layout(header, self._given, self.kind, known)


def _is_beat(cells: Iterable[str]) -> bool:
    return any(map(_BEAT.fullmatch, cells))
