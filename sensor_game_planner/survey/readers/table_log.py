"""Reading ranges from CSV or TSV."""

import math
import re
from datetime import datetime, timezone
from functools import lru_cache
from pathlib import Path

from sensor_game_planner.inputs.cells import NumberColumn
from sensor_game_planner.inputs.columns import Column, Layout
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.survey.log import RangeLog


def _axis(name: str) -> tuple[str, ...]:
    return name, f'pos {name}', f'position {name}', f'{name} position', f'vehicle {name}'


_COLUMNS = {
    'x': Column(_axis('x'), length=True),
    'y': Column(_axis('y'), length=True),
    'range': Column(('range', 'distance', 'dist'), length=True),
    'z': Column((*_axis('z'), 'height', 'altitude', 'alt', 'up'), length=True, required=False),
    'time': Column(('time', 'timestamp', 'stamp', 'date time', 't'), required=False),
    'beacon': Column(('beacon', 'beacon id', 'anchor', 'anchor id'), required=False),
}


def read_table_log(path: Path) -> RangeLog:
    log, layout = RangeLog(path), Layout(path, _COLUMNS)
    if ignored := [name for name in layout.ignored if not name.lower().startswith('vehicle')]:
        log.notes.append(f'columns not used: {", ".join(ignored)}')
    time_at, beacon_at = layout.index.get('time'), layout.index.get('beacon')
    untimed = 0
    for line, cells in layout.table.rows(lambda line, reason: log.skip(reason, f'line {line}')):
        try:
            x, y, value, *z = layout.lengths(cells)
        except InputError as error:
            log.skip(str(error), f'line {line}')
            continue
        time = math.nan if time_at is None else _seconds(cells[time_at])
        untimed += math.isnan(time)
        beacon = '1' if beacon_at is None else _beacon_name(cells[beacon_at])
        log.add(f'line {line}', beacon, time, (x, y, z[0] if z else 0.0), value)
    if untimed and time_at is not None:
        log.notes.append(
            f"{untimed} times are neither numbers nor ISO dates; the file's order is used"
        )
    return log


@lru_cache(maxsize=1024)
def _beacon_name(cell: str) -> str:
    """A spreadsheet may have turned 3 into 3.0."""
    return re.sub(r'^(\d+)[.,]0+$', r'\1', cell)


def _seconds(cell: str) -> float:
    """Times only put the rows in order, so their unit does not matter."""
    try:
        return NumberColumn(',' if ',' in cell else '.')(cell)
    except ValueError:
        pass
    try:
        # Python 3.10 takes neither a Z nor any number of decimals.
        text = re.sub(r'(?<=:\d\d)[.,](\d+)', lambda m: f'.{m[1][:6]:0<6}', cell).replace(
            'Z', '+00:00'
        )
        moment = datetime.fromisoformat(text)
    except ValueError:
        return math.nan
    return moment.replace(tzinfo=moment.tzinfo or timezone.utc).timestamp()
