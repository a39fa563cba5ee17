"""Reading lines in a known format or in JSON, one at a time, from a file or a live receiver."""

import functools
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

from sensor_game_planner.inputs.columns import split_heading
from sensor_game_planner.inputs.lines import cells_of, json_cells, number_in
from sensor_game_planner.inputs.times import seconds_of
from sensor_game_planner.survey.readers.formats import FORMATS, Format
from sensor_game_planner.survey.readers.units import seconds_per

HEADINGS, DUPLICATE, OTHER_DEVICE = 'headings', 'duplicate', 'from another device'
_SAME_SECONDS, _SAME_HERTZ, _PULSES_KEPT = 0.03, 500.0, 64
_LARGEST_IN_HEADINGS = 100  # a heading row may hold the number of a command, and no larger one
_STABLE_COLUMNS = slice(1, 13)  # the columns that no version of a format has renamed


class Record(NamedTuple):
    """A line's cells by heading. With a `fault`, it holds no reading."""

    cells: dict[str, str]
    format: Format | None
    fault: str = ''


class RecordReader:
    """Remembers the format and the latest pulses. Of several devices, it takes one."""

    def __init__(self, device: str = '', known: Format | None = None) -> None:
        self.format = known
        self.device = device
        """If none is given, it is the first that is heard."""
        self._header: Sequence[str] = ()  # where the columns are not in the program's own order
        self._pulses: deque[tuple[float, float]] = deque(maxlen=_PULSES_KEPT)

    def read(self, line: str) -> Record | None:
        """Return None for a line that is neither JSON nor in a known format."""
        if (fields := json_cells(line)) is not None:
            known, header = _by_heading(tuple(fields))
            if known:
                return self._screened(dict(zip(header, fields.values(), strict=True)), known)
            for each in FORMATS if fields else ():
                if each.other_row(list(fields)) and (fault := each.other_row([*fields.values()])):
                    return Record({}, each, fault)
            return Record(fields, None)
        row = cells_of(line)
        is_data = not line.startswith('#') and any(
            abs(number_in(cell)) > _LARGEST_IN_HEADINGS for cell in row
        )
        if is_data and self.format and len(row) == len(self._header):
            return self._screened(dict(zip(self._header, row, strict=True)), self.format)
        for each in () if self._header or line.startswith('#') else FORMATS:
            if arranged := each.arranged(row):
                return self._screened(dict(zip(each.headings, arranged, strict=False)), each)
        known, header = (None, ()) if is_data else _by_heading(tuple(row))
        if known:
            is_own = (
                line.startswith('#') or header[_STABLE_COLUMNS] == known.headings[_STABLE_COLUMNS]
            )
            self.format, self._header = known, () if is_own else header
            return Record({}, known, HEADINGS)
        if self.format and row and (fault := self.format.other_row(row)):
            return Record({}, self.format, fault)
        return None

    def _screened(self, cells: dict[str, str], known: Format) -> Record:
        self.format, device = known, cells.get(known.device, '')
        self.device = self.device or device
        if device and device != self.device:
            return Record(cells, known, OTHER_DEVICE)
        return Record(cells, known, known.fault(cells) or self._repeats(cells, known) * DUPLICATE)

    def _repeats(self, cells: dict[str, str], known: Format) -> bool:
        """Overlapping blocks of samples, or two detectors for one tag, report a pulse twice."""
        stated = cells.get(heading := known.roles['time'], '')
        if 'E' in stated.upper():  # a spreadsheet has rounded all its times to one
            return False
        time = seconds_of(stated) * seconds_per(split_heading(heading)[1])
        hertz = number_in(cells.get(known.frequency, ''))
        if any(
            abs(time - t) < _SAME_SECONDS and abs(hertz - f) < _SAME_HERTZ for t, f in self._pulses
        ):
            return True
        self._pulses.append((time, hertz))
        return False


@functools.lru_cache(32)
def _by_heading(header: tuple[str, ...]) -> tuple[Format | None, tuple[str, ...]]:
    """Return the format with these headings, if any, and them in its own spelling."""
    parts = list(map(split_heading, header))
    for known in FORMATS:
        if known.keys <= {name for name, _ in parts}:
            own = {split_heading(heading): heading for heading in known.headings}
            own.update({(name, ''): heading for name, heading in known.aliases.items()})
            return known, tuple(map(own.get, parts, header))
    return None, header
