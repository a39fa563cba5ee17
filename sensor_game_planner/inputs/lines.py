"""The cells of a single line of CSV or JSON, for tables that come a line at a time."""

import csv
import json
import math
from collections.abc import Iterator
from typing import Any

from sensor_game_planner.inputs.cells import NumberColumn

_DEEPEST = 4  # of JSON objects in objects


def delimiter_of(line: str) -> str:
    """A comma comes last, since beside any other it is a decimal mark."""
    return next((each for each in '\t;|,' if each in line), ' ')


def cells_of(line: str) -> list[str]:
    try:
        rows = csv.reader([line.lstrip('# ')], delimiter=delimiter_of(line), skipinitialspace=True)
        return [cell.strip() for cell in next(rows, [])]
    except csv.Error:
        return [line]


def number_in(cell: str) -> float:
    """Return NaN if it holds none."""
    try:
        return NumberColumn(',' if ',' in cell else '.')(cell)
    except ValueError:
        return math.nan


def json_cells(line: str) -> dict[str, str] | None:
    """Return a JSON object's values as text, by key; those of an inner object by `outer.inner`."""
    if not line.lstrip().startswith('{'):
        return None
    try:
        fields = json.loads(line, parse_float=str, parse_int=str, parse_constant=str)
    except (ValueError, RecursionError):
        return None
    return dict(_flattened(fields, ()))


def _flattened(fields: dict[str, Any], path: tuple[str, ...]) -> Iterator[tuple[str, str]]:
    for key, value in fields.items():
        if isinstance(value, dict) and len(path) < _DEEPEST:
            yield from _flattened(value, (*path, key))
        elif not isinstance(value, dict | list):
            text = '' if value is None else str(int(value) if isinstance(value, bool) else value)
            # JSON can spell half of a surrogate pair, which nothing could print.
            name, text = (
                s.encode(errors='replace').decode() for s in ('.'.join((*path, key)), text)
            )
            yield name, text.strip()
