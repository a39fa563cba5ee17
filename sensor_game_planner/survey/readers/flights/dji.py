"""The CSV that tools make of DJI's flight records.

Each has several latitudes, heights, yaws and clocks, of the home point, the gimbal and the phone
as well, so the aircraft's are listed by name.
"""

from collections.abc import Sequence

from sensor_game_planner.inputs.columns import split_heading
from sensor_game_planner.survey.readers.columns import LogTable

NAME = 'a DJI flight record'
_DATCON = ('imuatti0', 'imuatti', 'imuatti1', 'gps0', 'gps')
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
    ('gpsdatetimestamp',): {  # DatCon
        'latitude': [part + name for part in _DATCON for name in ('latitude', 'lat')],
        'longitude': [part + name for part in _DATCON for name in ('longitude', 'long')],
        'z': [
            *('imuatti0relativeheightc', 'generalrelativeheight', 'relativeheight'),
            *('gps0heightmsl', 'gpsheightmsl'),
        ],
        'yaw': [*(part + name for part in _DATCON for name in ('yaw', 'yawc')), 'yaw'],
        'time': ['gpsdatetimestamp'],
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
_NAMES = {name for layout in _LAYOUTS.values() for names in layout.values() for name in names}


def is_dji_heading(heading: str) -> bool:
    return split_heading(heading)[0] in _NAMES


def dji_columns(table: LogTable) -> dict[str, int]:
    """Return the aircraft's columns by role, or none if no such tool wrote the table."""
    parts = list(map(split_heading, table.header))
    for marks, layout in _LAYOUTS.items():
        if any(name in marks for name, _ in parts):
            found = {role: _best(table, parts, names) for role, names in layout.items()}
            return {role: column for role, column in found.items() if column is not None}
    return {}


def _best(table: LogTable, parts: list[tuple[str, str]], names: Sequence[str]) -> int | None:
    """UTC comes before local time. A column that needs a subscription holds words, or nothing."""
    ranked = sorted(
        (not _is_filled(table.sample[column]), names.index(name), unit != 'utc', column)
        for column, (name, unit) in enumerate(parts)
        if name in names
    )
    return ranked[0][-1] if ranked else None


def _is_filled(cells: Sequence[str]) -> bool:
    return sum(cell.lstrip('+-.')[:1].isdigit() for cell in cells) > sum(map(bool, cells)) / 2
