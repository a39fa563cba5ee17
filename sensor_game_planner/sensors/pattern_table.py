"""Reading an antenna's pattern: a table of angles and gains."""

import re
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.inputs import schema
from sensor_game_planner.inputs.columns import heading_words
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.inputs.table import Table

Pattern: TypeAlias = tuple[tuple[float, float], ...]  # degrees anticlockwise, and dB
_ANGLE_WORDS = {'angle', 'azimuth', 'az', 'phi', 'theta', 'bearing', 'direction', 'deg', 'degrees'}
_GAIN_WORDS = {'gain', 'db', 'dbi', 'dbd', 'dbm', 'level', 'rssi', 'signal', 'power'}
_FEWEST_ROWS, _MOST_ROWS = 3, 3601
_WIDEST_GAP = 90.0  # degrees
_LEAST_DEPTH, _MOST_DEPTH = 1.01, 100.0  # dB. Gains that are ratios, from 0 to 1, span less


def read_pattern(value: Any, key: str) -> Pattern:
    """Parse a file name or a list of [degrees, dB]. A table of 0 to 180 degrees is mirrored."""
    if isinstance(value, str):
        path = Path(schema.file_path(value, key))
        rows, key = _rows_of(path), str(path)
    else:
        rows = np.array(schema.sequence(schema.pair, _FEWEST_ROWS, _MOST_ROWS)(value, key))
    angles, gains = rows.T
    if np.ptp(angles) > 360:
        raise InputError(f'{key}: the angles span more than 360 degrees; are the columns swapped?')
    if (angles >= 0).all() and angles.max() <= 180:
        angles, gains = np.append(angles, -angles), np.tile(gains, 2)
    angles, groups = np.unique(np.round(angles % 360, 6), return_inverse=True)
    gains = np.bincount(groups, gains) / np.bincount(groups)
    gaps = np.diff(angles, append=angles[0] + 360)
    if gaps.max() > _WIDEST_GAP:
        raise InputError(
            f'{key}: there is no gain for the {gaps.max():.0f} degrees after {angles[gaps.argmax()]:g}; '
            'give degrees all the way round, or from 0 to 180'
        )
    if np.ptp(gains) < _LEAST_DEPTH:
        raise InputError(f'{key}: the gains differ by only {np.ptp(gains):.2g}; give them in dB')
    gains = np.maximum(gains, gains.max() - _MOST_DEPTH)  # modelling programs write -999 for a null
    return tuple(zip(angles.tolist(), gains.tolist(), strict=True))


def _words(heading: str) -> set[str]:
    words, unit = heading_words(heading)
    return {*words, unit}


def _as_heading(cell: str) -> Any:
    """Score a cell as a column heading. A number scores too, for tables with no heading row."""
    words = _words(cell)
    is_telling = bool(words & _ANGLE_WORDS) != bool(words & _GAIN_WORDS)
    return 2 * is_telling + bool(re.fullmatch(r'[-+]?\d*[.,]?\d+', cell))


def _rows_of(path: Path) -> Array:
    """Return (n, 2) angles and gains. With two columns and no known headings, the angle is first."""
    table = Table(path, _as_heading)
    words = list(map(_words, table.header))
    gains = [n for n, own in enumerate(words) if own & _GAIN_WORDS]
    angles = [n for n, own in enumerate(words) if own & _ANGLE_WORDS and n not in gains]
    rows = list(table.rows())
    if len(angles) == len(gains) == 1:
        columns = angles + gains
    elif sum(map(bool, words)) == 2 and len(gains) < 2 and len(angles) < 2:
        columns = [1, 0] if gains == [0] or angles == [1] else [0, 1]
        if not any(map(str.isalpha, ''.join(table.header))):
            rows.insert(0, (1, table.header))
    else:
        raise InputError(f"{path}: head just one column 'angle' and one 'gain', not {table.header}")
    if not _FEWEST_ROWS <= len(rows) <= _MOST_ROWS:
        raise InputError(f'{path}: {len(rows)} rows; a pattern has {_FEWEST_ROWS} to {_MOST_ROWS}')
    numbers = np.column_stack(
        [
            read.read_all([cells[column] for _, cells in rows])[0]
            for read, column in zip(table.number_readers(columns), columns, strict=True)
        ]
    )
    if (is_bad := ~np.isfinite(numbers).all(axis=1)).any():
        line, cells = rows[int(is_bad.argmax())]
        raise InputError(f'{path}, line {line}: expected an angle and a gain, got {cells}')
    if words[columns[0]] & {'rad', 'radians'}:
        numbers[:, 0] = np.degrees(numbers[:, 0]).round(1)
    return numbers
