"""Mission Planner's and MAVProxy's polygons and fences, which give the latitude first."""

import re

from sensor_game_planner.geo.maps.feature import Feature, Role, read_places, read_radius
from sensor_game_planner.inputs import schema
from sensor_game_planner.inputs.errors import InputError

# MAVLink's MAV_CMD_NAV_FENCE_* commands. Their first parameter is a count of corners, or a radius.
_CORNERS: dict[int, Role] = {5001: 'fence', 5002: 'zone'}
_CIRCLES: dict[int, Role] = {5003: 'fence', 5004: 'zone'}
_COLUMNS = 12
_PLACE = re.compile(r'([-+]?\d+(?:\.\d+)?)[\s,;]+([-+]?\d+(?:\.\d+)?)')
# Mission Planner writes numbers as the computer's language does.
_PLACE_WITH_DECIMAL_COMMAS = re.compile(r'([-+]?\d+(?:,\d+)?)[\s;]+([-+]?\d+(?:,\d+)?)')


def _lines(text: str) -> list[tuple[str, str]]:
    lines = [(f'line {n}', line.strip()) for n, line in enumerate(text.split('\n'), 1)]
    return [(where, line) for where, line in lines if line and not line.startswith('#')]


def _place(line: str) -> list[str] | None:
    if place := _PLACE_WITH_DECIMAL_COMMAS.fullmatch(line):
        return [number.replace(',', '.') for number in place.groups()]
    place = _PLACE.fullmatch(line)
    # '47,3977' is one number that was cut off, not a place.
    return list(place.groups()) if place and '.' in line else None


def is_polygon_file(text: str) -> bool:
    return any(_place(line) for _, line in _lines(text[:4096])[:1])


def read_polygon_file(text: str, suffix: str) -> list[Feature]:
    """Read a .poly, or a .fen, whose first place is where to return to and is no corner."""
    rows = []
    for where, line in _lines(text):
        if not (place := _place(line)):
            raise schema.refuse(where, 'a latitude and a longitude', line)
        rows.append(place)
    places = read_places(rows, 'the polygon', latitude_first=True)
    is_closed = [(places[-1] == first).all() for first in places[:2]]
    if len(places) > 3 and not is_closed[0] and (is_closed[1] or suffix == '.fen'):
        return [
            Feature('fence', 'fence', ((places[1:],),)),
            Feature('return point', pins=(places[:1],)),
        ]
    return [Feature('polygon', polygons=((places,),))]


def read_waypoints(text: str) -> list[Feature]:
    """Read the fences of a file that starts with 'QGC WPL'."""
    items = [_item(where, line) for where, line in _lines(text)[1:]]
    features, index, others = [], 0, 0
    while index < len(items):
        where, command, parameter, place = items[index]
        count = 1
        if command in _CORNERS:
            count = schema.integer(3)(parameter, f'{where}: the count of corners')
            corners = items[index : index + count]
            if [item[1:3] for item in corners].count((command, parameter)) != count:
                raise InputError(f'{where}: a fence of {count} corners starts here, and has fewer')
            ring = read_places([item[3] for item in corners], where, latitude_first=True)
            features.append(Feature(f'polygon at {where}', _CORNERS[command], ((ring,),)))
        elif command in _CIRCLES:
            circle = (
                read_places([place], where, True),
                read_radius(parameter, f'{where}: the radius'),
            )
            features.append(Feature(f'circle at {where}', _CIRCLES[command], circles=(circle,)))
        else:
            others += 1
        index += count
    if not features:
        raise InputError(
            'it is a mission with no fence; in Mission Planner, choose FENCE and save that'
        )
    return features + [Feature('mission', other=f'{others} waypoints and commands')] * bool(others)


def _item(where: str, line: str) -> tuple[str, int, float, list[str]]:
    if (
        len(cells := line.split() if ',' not in line or '\t' in line else line.split(','))
        != _COLUMNS
    ):
        raise schema.refuse(where, f'{_COLUMNS} columns', line)
    command = schema.integer(0)(cells[3], where)
    is_fence = command in _CORNERS or command in _CIRCLES  # other commands may have NaN there
    return where, command, schema.number()(cells[4], where) if is_fence else 0, cells[8:10]
