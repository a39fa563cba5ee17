"""The CSV that tools make of DJI's flight records.

Each has several latitudes, heights, yaws and clocks, of the home point, the gimbal and the phone
as well, so the aircraft's are listed by name.
"""

import math
from collections.abc import Mapping, Sequence

from sensor_game_planner.inputs.columns import split_heading
from sensor_game_planner.inputs.lines import number_in
from sensor_game_planner.survey.log import SurveyLog
from sensor_game_planner.survey.readers.columns import LogTable

NAME = 'a DJI flight record'
_DATCON = ('imuatti0', 'imuatti', 'imuatti1', 'gps0', 'gps', '')
# Without spaces, punctuation or units; the earlier are preferred. `steady` is a clock that counts
# from the start, and is finer than the stamps.
_LAYOUTS = {
    ('osdlatitude',): {  # PhantomHelp, Flight Reader, TXTlogToCSVtool and dji-log-parser
        'latitude': ['osdlatitude'],
        'longitude': ['osdlongitude'],
        'z': ['osdheight', 'osdaltitude'],
        'yaw': ['osdyaw'],
        'time': ['customdatetime', 'customupdatetime'],
        'steady': ['osdflytime'],
    },
    ('gpsdatetimestamp', 'gps0datetimestamp', 'imuatti0latitude', 'imuattilatitude'): {  # DatCon
        'latitude': [part + name for part in _DATCON for name in ('latitude', 'lat')],
        'longitude': [part + name for part in _DATCON for name in ('longitude', 'long')],
        'z': [
            *('imuatti0relativeheightc', 'generalrelativeheight', 'relativeheight'),
            *('osddatarelativeheight', 'gps0heightmsl', 'gpsheightmsl'),
        ],
        'yaw': [*(part + name for part in _DATCON for name in ('yaw', 'yawc'))],
        'time': ['gpsdatetimestamp', 'gps0datetimestamp', 'clockoffsettime', 'offsettime'],
        'steady': ['clockoffsettime', 'offsettime'],
    },
    ('heightabovetakeoff', 'maxascent', 'ultrasonicheight'): {  # Airdata and Litchi
        'latitude': ['latitude'],
        'longitude': ['longitude'],
        'z': ['altitudeabovesealevel', 'heightabovetakeoff', 'altitude'],
        'yaw': ['compassheading', 'yaw'],
        'time': ['datetime'],
        'steady': ['time'],
    },
}
_CELLS_CHECKED = 200
_NAMES = {name for layout in _LAYOUTS.values() for names in layout.values() for name in names}


def is_dji_heading(heading: str) -> bool:
    return split_heading(heading)[0] in _NAMES


def dji_columns(table: LogTable) -> dict[str, int]:
    """Return the aircraft's columns by role, or none if no such tool wrote the table."""
    parts = list(map(split_heading, table.header))
    for marks, layout in _LAYOUTS.items():
        if any(name in marks for name, _ in parts):
            found = {
                role: _preferred_column(table, parts, names, role) for role, names in layout.items()
            }
            return {role: column for role, column in found.items() if column is not None}
    return {}


def with_aircraft_columns(
    table: LogTable, given: Mapping[str, str], log: SurveyLog
) -> dict[str, str]:
    """Add the aircraft's columns to those that the user named, if it is a flight record."""
    known = {role: n for role, n in dji_columns(table).items() if role != 'steady'}
    if known:
        log.notes.append(f'{table.table.path.name}: it is read as {NAME}')
        table.set_unit(known.get('yaw'), 'deg')
        log.headings = 'compass' if 'yaw' in known and 'yaw' not in given else None
    return {role: str(n + 1) for role, n in known.items()} | dict(given)


def _preferred_column(
    table: LogTable, parts: list[tuple[str, str]], names: Sequence[str], role: str
) -> int | None:
    """Return the column with the earliest of `names` that holds values. UTC beats local time."""
    ranked = sorted(
        (not _holds_values(table.sample[column], role), names.index(name), unit != 'utc', column)
        for column, (name, unit) in enumerate(parts)
        if name in names
    )
    return ranked[0][-1] if ranked else None


def _holds_values(cells: Sequence[str], role: str) -> bool:
    """A column that needs a subscription holds words, and a duration may be written `7m 32.5s`."""
    filled = [cell for cell in cells if cell][:_CELLS_CHECKED]
    if role == 'time':
        return any(character.isdigit() for cell in filled for character in cell)
    return sum(math.isfinite(number_in(cell)) for cell in filled) > len(filled) / 2
