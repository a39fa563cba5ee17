"""Finding a table's columns by name, in any order, case or unit of length."""

import difflib
import re
import unicodedata
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.inputs.table import Table

METRES_PER = {
    word: metres
    for metres, words in {
        1.0: 'm meter meters metre metres',
        1e-3: 'mm millimeter millimeters millimetre millimetres',
        1e-2: 'cm centimeter centimeters centimetre centimetres',
        1e3: 'km',
        0.3048: 'ft foot feet',
        0.0254: 'in inch inches',
    }.items()
    for word in words.split()
}
MILLIWATTS_PER = {
    word: milliwatts
    for milliwatts, words in {
        1e3: 'w watt watts',
        1.0: 'mw milliwatt milliwatts',
        1e-3: 'uw \u03bcw microwatt microwatts',
        1e-6: 'nw',
        1e-9: 'pw',
    }.items()
    for word in words.split()
}
_POWER_WORDS = {'power', 'pow', 'pwr', 'rxpower'}
_UNITS_AFTER_POWER = ('w', 'nw', 'pw')  # elsewhere these name a quaternion's part, or a beacon
_OTHER_UNITS = (
    's',
    'sec',
    'ms',
    'us',
    'ns',
    'deg',
    'degrees',
    'rad',
    'radians',
    'db',
    'dbm',
    'dbw',
)
_MISSPELT = 0.8  # the similarity from which a heading is taken for a misspelling
_MOST_LISTED = 12  # headings in a message
# The unit is in the first bracket that no more of the name follows: `GPS(0):height[m]`.
_BRACKETED = re.compile(r'(.*?)[(\[](?![^(\[]*[)\]][:._]*\w)(.*)[)\]]\W*')
_BESIDE_UNIT = re.compile(r'\b(agl|a?msl|asl)\b|\[.*\]')  # `m AGL`, `degrees [-180;180]`


class Column(NamedTuple):
    """A wanted column: the headings that it may have, and whether it has a unit of length."""

    spellings: tuple[str, ...]
    length: bool = False
    required: bool = True


class Layout:
    """A table whose wanted columns have been found."""

    def __init__(self, path: Path, columns: Mapping[str, Column]) -> None:
        known = {
            word.replace(' ', ''): key
            for key, column in columns.items()
            for word in column.spellings
        }
        self.table = table = Table(path, lambda heading: split_heading(heading)[0] in known)
        self.index: dict[str, int] = {}
        self.ignored = [
            heading
            for heading in table.header
            if heading and split_heading(heading)[0] not in known
        ]
        for position, heading in enumerate(table.header):
            if key := known.get(split_heading(heading)[0]):
                if key in self.index:
                    first = table.header[self.index[key]]
                    raise InputError(
                        f"{path}: both '{first}' and '{heading}' could be the {key} column"
                    )
                self.index[key] = position
        for key in [key for key in columns if key not in self.index]:
            close = difflib.get_close_matches(
                key, [name.lower() for name in self.ignored], 1, _MISSPELT
            )
            if columns[key].required or close:
                found = (
                    f"is it '{close[0]}'?"
                    if close
                    else f'the headings are {table.header[:_MOST_LISTED]}'
                )
                raise InputError(f"{path}: there is no column '{key}'; {found}")

        self.length_keys = [key for key in columns if columns[key].length and key in self.index]
        positions = [self.index[key] for key in self.length_keys]
        units = [self._unit(position) for position in positions]
        self._lengths = list(
            zip(self.length_keys, positions, table.number_readers(positions), units, strict=True)
        )
        if any(bare(cell) in METRES_PER for cell in self._first_row(positions)):
            table.skip_first_row()

    def lengths(self, cells: list[str]) -> list[float]:
        """Return metres in the order of `length_keys`, with NaN for a blank."""
        values = []
        for key, position, read, unit in self._lengths:
            try:
                values.append(read(cells[position]) * unit)
            except ValueError:
                raise InputError(f'{key} is not a number') from None
        return values

    def _first_row(self, positions: list[int]) -> list[str]:
        _, cells = next(self.table.rows(lambda *_: None), (0, [''] * len(self.table.header)))
        return [cells[position] for position in positions]

    def _unit(self, position: int) -> float:
        """The unit is in the heading, or in a row of units below it."""
        heading, below = self.table.header[position], bare(self._first_row([position])[0])
        unit = split_heading(heading)[1] or (below if below in METRES_PER else 'm')
        if unit not in METRES_PER:
            raise InputError(
                f"{self.table.path}: the unit of '{heading}' is not m, cm, mm, km, ft or in"
            )
        return METRES_PER[unit]


def bare(cell: str) -> str:
    return cell.strip('()[] ').lower()


def split_heading(heading: str) -> tuple[str, str]:
    """Return the name, without spaces or punctuation, and the unit."""
    words, unit = heading_words(heading)
    return ''.join(words), unit


def heading_words(heading: str) -> tuple[list[str], str]:
    text = unicodedata.normalize('NFKC', heading).casefold().strip()
    bracketed = _BRACKETED.fullmatch(text)
    words = re.findall(r'[^\W_]+', bracketed[1] if bracketed else text)
    unit = _BESIDE_UNIT.sub('', bracketed[2]).strip(' ,').removeprefix('in ') if bracketed else ''
    if not unit and len(words) > 1 and _ends_in_unit(words):
        unit = words.pop()
        words = words[:-1] if words[-1] == 'in' else words
    return words, unit


def _ends_in_unit(words: list[str]) -> bool:
    if words[-1] in _UNITS_AFTER_POWER:
        return bool(_POWER_WORDS.intersection(words))
    return words[-1] in (*METRES_PER, *MILLIWATTS_PER, *_OTHER_UNITS)
