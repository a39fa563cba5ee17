"""Moments in table cells."""

import math
import re
from datetime import datetime, timezone

from sensor_game_planner.inputs.cells import NumberColumn

_TIME_OF_DAY = re.compile(r'(\d{1,2}):(\d\d):(\d\d(?:[.,]\d+)?)')


def seconds_of(cell: str) -> float:
    """Read a number, an ISO date and time, or a time of day. Anything else is NaN."""
    try:
        return NumberColumn(',' if ',' in cell else '.')(cell)
    except ValueError:
        pass
    if clock := _TIME_OF_DAY.fullmatch(cell):
        return 3600 * int(clock[1]) + 60 * int(clock[2]) + float(clock[3].replace(',', '.'))
    # Python 3.10 takes neither a Z nor any number of decimals.
    text = re.sub(r'(?<=:\d\d)[.,](\d+)', lambda match: f'.{match[1][:6]:0<6}', cell)
    try:
        moment = datetime.fromisoformat(text.replace('Z', '+00:00'))
    except ValueError:
        return math.nan
    return moment.replace(tzinfo=moment.tzinfo or timezone.utc).timestamp()
