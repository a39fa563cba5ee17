"""Numbers in table cells, with a decimal point or a decimal comma."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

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


def column_readers(samples: Mapping[str, list[str]], comma_is_usual: bool) -> list[NumberColumn]:
    """Find each column's decimal mark from its own cells, or failing that from the others'."""
    own = {name: _decimal_marks(cells) for name, cells in samples.items()}
    anywhere = set().union(*own.values())
    readers = []
    for name, cells in samples.items():
        marks = own[name] or anywhere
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
