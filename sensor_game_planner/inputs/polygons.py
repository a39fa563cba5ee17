"""Polygons in a scenario."""

from typing import Any

from shapely.geometry import Polygon
from shapely.validation import explain_validity

from sensor_game_planner.inputs import schema
from sensor_game_planner.inputs.errors import InputError

Corners = tuple[tuple[float, ...], ...]
MAX_CORNERS = 400


def read_polygon(value: Any, key: str) -> Corners:
    corners = schema.sequence(schema.pair, 3, MAX_CORNERS)(value, key)
    if len(set(corners)) < 3:
        raise InputError(f'{key}: a polygon needs three different corners')
    if not Polygon(corners).is_valid:
        raise InputError(f'{key}: not a simple polygon: {explain_validity(Polygon(corners))}')
    return corners
