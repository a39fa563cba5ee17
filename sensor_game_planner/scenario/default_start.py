"""Where the team starts if the scenario does not say."""

import contextlib
from typing import Any

from shapely.geometry import Polygon
from shapely.ops import polylabel, unary_union

from sensor_game_planner.geo.shapes import hull, parts
from sensor_game_planner.inputs import schema
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.inputs.polygons import MAX_CORNERS, Corners, read_polygon
from sensor_game_planner.scenario.area import Area
from sensor_game_planner.scenario.uavs import Coordinates, Uavs


def with_default_start(given: dict[str, Any]) -> dict[str, Any]:
    """Fill in a missing `uavs.start`: the default if it is usable, or else the middle of the area."""
    uavs = given.get('uavs') or {}
    if not given.get('area') or not isinstance(uavs, dict) or 'start' in uavs:
        return given
    with contextlib.suppress(InputError):  # these keys' own readers will say what is wrong
        area = schema.section(Area)(given['area'], 'area')
        zones = schema.sequence(read_polygon, 0, MAX_CORNERS)(given.get('no_fly', ()), 'no_fly')
        return {**given, 'uavs': {**uavs, 'start': _open_place(area, zones, Uavs.start[0])}}
    return given


def _open_place(area: Area, zones: tuple[Corners, ...], preferred: Coordinates) -> Coordinates:
    """Return `preferred` if a UAV may be there, and otherwise the place with the most room."""
    closed = unary_union([Polygon(corners) for corners in zones])
    if not area.distance_to(preferred) and not (
        area.polygon and closed.intersects(hull(preferred))
    ):
        return preferred
    largest = max(
        parts(area.shape.difference(closed)), key=lambda part: part.area, default=area.shape
    )
    middle = largest.centroid
    if area.polygon or not largest.equals(area.shape):
        middle = polylabel(largest, area.diagonal / 100)
    return round(middle.x, 3), round(middle.y, 3)
