"""Delimited tables, as people and spreadsheets save them."""

import csv
import io
import math
import re
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path

from sensor_game_planner.inputs.cells import NumberColumn, column_readers
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.inputs.lines import cells_of, delimiter_of, number_in
from sensor_game_planner.inputs.text import read_text

MAX_MEGABYTES = 400
_DELIMITERS = ',;\t| '
_HEADER_WITHIN = 100  # lines
_HEADER_CHARACTERS = 2_000_000
_CHUNK_CHARACTERS = 2**20
_SAMPLE_ROWS = 5000
_LONGEST_CELL = 5  # lines
OVERLONG = 'more cells than headings'
_SPLIT_MOMENT = re.compile(r'\d[-/.]\d+ \d\d?:\d\d')


class Table:
    """A CSV or similar file. Its header is the row in which `recognises` knows most names."""

    has_header = True

    def __init__(self, path: Path, recognises: Callable[[str], bool], text: str = '') -> None:
        """Give the file's `text` if that has been read already."""
        self.path = path
        self._sample: list[list[str]] | None = None
        self._text = text or read_text(path, MAX_MEGABYTES)
        head = self._head = self._text[:_HEADER_CHARACTERS].split('\n')[:_HEADER_WITHIN]
        best: tuple[int, ...] | None = None
        for delimiter in _DELIMITERS:
            rows = [self._header_cells(line, delimiter) for line in head]
            body = [
                row for line, row in zip(head, rows, strict=True) if any(row) and line[0] != '#'
            ]
            width = len(body[len(body) // 2]) if body else 0
            for number, (line, cells) in enumerate(zip(head, rows, strict=True), 1):
                # A comment may name the columns too, and any title splits at its spaces.
                filled = sum(map(bool, cells)) * (delimiter != ' ')
                score = (
                    sum(map(recognises, cells)),
                    filled,
                    len(cells) == width,
                    not line.startswith('#'),
                )
                if any(cells) and (best is None or score > best):
                    best, self.header = score, cells
                    self._delimiter, self._header_line = delimiter, number
        if best is None:
            raise InputError(f'{path}: the file is empty')

    def allow_no_header(self) -> None:
        """Number the columns, unless the header has words over most of the numbers in the rows."""
        body = [line for line in self._head if any(cells_of(line)) and line[0] != '#'] or ['']
        typical = cells_of(line := body[len(body) // 2])
        numbers = _numeric(typical)
        fits = self._delimiter == delimiter_of(line) and len(self.header) > max(numbers, default=0)
        if numbers and not (fits and len(numbers - _numeric(self.header)) > len(numbers) / 2):
            self.header, self._delimiter = numbered(len(typical)), delimiter_of(line)
            self.has_header, self._sample = False, None
            self._header_line = next(
                n for n, each in enumerate(self._head) if numbers <= _numeric(cells_of(each))
            )

    def allow_short_header(self) -> int:
        """Give blank headings to last cells that most rows have, and return how many.

        That is not done where the cells may have moved instead: by decimal commas, by the space in
        a date and time, or by a first column that numbers the rows.
        """
        lines = [line for line in self._head[self._header_line :] if line.strip()]
        rows = [self._header_cells(line.rstrip(), self._delimiter) for line in lines]
        widths = sorted(
            max((n for n, cell in enumerate(row, 1) if cell), default=0) for row in rows
        )
        extra = widths[len(widths) // 2] - len(self.header) if rows else 0
        if extra <= 0:
            return 0
        typical = rows[len(rows) // 2]
        has_points = any('.' in typical[n] for n in _numeric(typical))
        is_split = self._delimiter == ' ' and _SPLIT_MOMENT.search(' '.join(typical))
        is_counted = all(row[:1] == [str(n)] for n, row in enumerate(rows, 1))
        if (self._delimiter == ',' and not has_points) or is_split or (is_counted and extra == 1):
            return 0
        self.header, self._sample = [*self.header, *[''] * extra], None
        return extra

    def rows(
        self, on_skipped: Callable[[int, str], None] | None = None
    ) -> Iterator[tuple[int, list[str]]]:
        """Yield line numbers and cells. Blank rows, comments and repeated headers are passed over."""
        lines = islice(lines_of(self._text), self._header_line, None)
        reader = csv.reader(lines, delimiter=self._delimiter, skipinitialspace=True)
        width, line = len(self.header), self._header_line
        overlong = OVERLONG + ', perhaps from decimal commas' * (self._delimiter == ',')
        try:
            for row in reader:
                first, line = line + 1, self._header_line + reader.line_num
                if line > first + _LONGEST_CELL:
                    raise InputError(f'{self.path}, line {first}: a quote is opened and not closed')
                cells = [cell.strip() for cell in row]
                if not any(cells) or cells[0].startswith(('# ', '```')) or cells == self.header:
                    continue
                if not any(cells[width:]):
                    yield line, cells[:width] + [''] * (width - len(cells))
                elif on_skipped:
                    on_skipped(line, overlong)
                else:
                    raise InputError(f'{self.path}, line {line}: {overlong}')
        except csv.Error as error:
            raise InputError(f'{self.path}, after line {line}: {error}; is a quote open?') from None

    def skip_first_row(self) -> None:
        (self._header_line, _), self._sample = next(self.rows()), None

    def sample(self) -> list[list[str]]:
        """Return the first rows."""
        if self._sample is None:
            self._sample = [cells for _, cells in islice(self.rows(lambda *_: None), _SAMPLE_ROWS)]
        return self._sample

    def number_readers(self, columns: list[int]) -> list[NumberColumn]:
        sample = self.sample()
        cells = [(self.header[column], [row[column] for row in sample]) for column in columns]
        try:
            return column_readers(cells, comma_is_usual=self._delimiter == ';')
        except InputError as error:
            raise InputError(f'{self.path}: {error}') from None

    @staticmethod
    def _header_cells(line: str, delimiter: str) -> list[str]:
        try:
            row = next(csv.reader([line.lstrip('# ')], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            return []
        return [cell.strip() for cell in row]


def numbered(width: int) -> list[str]:
    """Return headings for a table that has none."""
    return [f'column {n + 1}' for n in range(width)]


def _numeric(cells: list[str]) -> set[int]:
    return {n for n, cell in enumerate(cells) if math.isfinite(number_in(cell))}


def lines_of(text: str) -> Iterator[str]:
    """Like io.StringIO, which would hold a copy at four bytes a character."""
    start = 0
    while start < len(text):
        end = text.find('\n', start + _CHUNK_CHARACTERS) + 1 or len(text)
        yield from io.StringIO(text[start:end])
        start = end
