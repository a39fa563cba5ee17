"""A file in a known format or in JSON lines, as a table like any other."""

from collections import Counter
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path

from sensor_game_planner.inputs.lines import cells_of
from sensor_game_planner.inputs.table import Table, lines_of
from sensor_game_planner.survey.readers.records import HEADINGS, OTHER_DEVICE, Record, RecordReader

_LOOKED_AT, _SAMPLED = 100, 2000  # lines


def holds_records(text: str) -> bool:
    records = [record for _, record in islice(_records(text, RecordReader()), _LOOKED_AT)]
    read = [record for record in records if record]
    return len(read) > len(records) / 2 or any(record.fault == HEADINGS for record in read)


class RecordTable(Table):
    """Its headings are those of its first rows. Of several devices, it has the one that heard most."""

    def __init__(self, path: Path, text: str) -> None:
        self.path, self._text, self._delimiter, self._sample = path, text, ',', None
        first = [record for _, record in islice(_records(text, RecordReader()), _SAMPLED) if record]
        self.format = known = next((record.format for record in first if record.format), None)
        self.header = list(dict.fromkeys(name for record in first for name in record.cells))
        if known and not self.header:
            self.header = list(known.headings)
        self._devices = Counter(
            device for record in first if known and (device := record.cells.get(known.device))
        )

    def rows(
        self, on_skipped: Callable[[int, str], None] | None = None
    ) -> Iterator[tuple[int, list[str]]]:
        device = max(self._devices, key=self._devices.__getitem__, default='')
        for number, record in _records(self._text, RecordReader(device, self.format)):
            if record and not record.fault:
                yield number, [record.cells.get(heading, '') for heading in self.header]
            elif on_skipped and not (record and record.fault == HEADINGS):
                fault = record.fault if record else 'not in the format of the other rows'
                on_skipped(number, fault + f" than '{device}'" * (fault == OTHER_DEVICE))


def _records(text: str, reader: RecordReader) -> Iterator[tuple[int, Record | None]]:
    for number, line in enumerate(lines_of(text), 1):
        record = reader.read(line.strip(' \n'))
        if record or (any(cells_of(line)) and not line.startswith(('#', '```'))):
            yield number, record
