"""Numbers in table cells, with a decimal point or a decimal comma."""

import contextlib
import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.inputs.errors import InputError

_MISSING = {'', '-', '\u2013', '\u2014', '?', 'na', 'n/a', '#n/a', 'nan', 'null', 'none'}
_TIDY = str.maketrans({'\u2212': '-', **dict.fromkeys("'\u2019 \xa0\u202f\u2009\u200b")})
_GROUPED = {
    mark: re.compile(rf'[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+(?![\d\{mark}])') for mark in '.,'
}
_AMBIGUOUS = re.compile(r'[-+]?[1-9]\d{0,2}[.,]\d{3}')  # a little over one, or over a thousand
_DECIMAL = re.compile(r'[-+]?[\d.,]*?([.,])\d+([eE][-+]?\d+)?')


@dataclass(frozen=True)
class NumberColumn:
    """Reads the cells of a column whose decimal mark is known."""

    decimal_mark: str

    def __call__(self, cell: str) -> float:
        """Return the number, or NaN for a cell marked as missing. Anything else is a ValueError."""
        if self.decimal_mark == '.' and '_' not in cell:
            try:
                return float(cell)
            except ValueError:
                pass
        cell = cell.translate(_TIDY)
        if cell.lower() in _MISSING:
            return math.nan
        grouping = ',' if self.decimal_mark == '.' else '.'
        if _GROUPED[grouping].match(cell):
            cell = cell.replace(grouping, '')
        return float(cell.replace(',', '.').replace('_', '?'))

    def read_all(self, cells: Sequence[str]) -> tuple[Array, Array]:
        """Return the numbers, with NaN for the others, and which cells are neither numbers nor missing."""
        is_bad = np.zeros(len(cells), bool)
        if self.decimal_mark == '.' and '_' not in ''.join(cells):
            with contextlib.suppress(ValueError):
                return np.fromiter(map(float, cells), float, len(cells)), is_bad
        values = np.full(len(cells), math.nan)
        for index, cell in enumerate(cells):
            try:
                values[index] = self(cell)
            except ValueError:
                is_bad[index] = True
        return values, is_bad


def column_readers(
    samples: Sequence[tuple[str, list[str]]], comma_is_usual: bool
) -> list[NumberColumn]:
    """Find each column's decimal mark from its own cells, or failing that from the others'."""
    own = [_decimal_marks(cells) for _, cells in samples]
    anywhere = set().union(*own)
    readers = []
    for (name, cells), own_marks in zip(samples, own, strict=True):
        marks = own_marks or anywhere
        unclear = [cell for cell in cells if ',' in cell and _AMBIGUOUS.fullmatch(cell)]
        if len(marks) == 1:
            readers.append(NumberColumn(*marks))
        elif unclear and (marks or not comma_is_usual):
            raise InputError(
                f"column '{name}': the comma in {unclear[0]} may mark decimals or thousands; "
                'save the numbers with a decimal point and no grouping'
            )
        else:
            readers.append(NumberColumn(',' if unclear else '.'))
    return readers


def _decimal_marks(cells: Iterable[str]) -> set[str]:
    marks = set()
    for cell in (cell.translate(_TIDY) for cell in cells):
        match = _DECIMAL.fullmatch(cell)
        if match and cell.count(match[1]) == 1 and not _AMBIGUOUS.fullmatch(cell):
            marks.add(match[1])
    return marks
