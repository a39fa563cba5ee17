"""Shapes on the ground plane. Only the part of Shapely that 1.8 and 2 share is used."""

from collections.abc import Sequence
from typing import Any, TypeAlias

from shapely.geometry import MultiPoint, Polygon
from shapely.validation import explain_validity

from sensor_game_planner.inputs import schema
from sensor_game_planner.inputs.errors import InputError

Shape: TypeAlias = Any
Corners = tuple[tuple[float, ...], ...]
MAX_CORNERS = 400  # over all polygons of one kind
ROUNDING = 1e-9


def hull(*points: Sequence[float]) -> Shape:
    """Return all the ground over which a vehicle between these points can be."""
    return MultiPoint([point[:2] for point in points]).convex_hull


def keeps_clear(path: Shape, start: Shape, other: Shape, distance: float) -> bool:
    """A vehicle that has drifted too close already may move, but no closer."""
    gap = path.distance(other)
    return gap >= distance - ROUNDING or gap >= start.distance(other) - ROUNDING > 0


def read_polygon(value: Any, key: str) -> Corners:
    corners = schema.sequence(schema.pair, 3, MAX_CORNERS)(value, key)
    if len(set(corners)) < 3:
        raise InputError(f'{key}: a polygon needs three different corners')
    if not Polygon(corners).is_valid:
        raise InputError(f'{key}: not a simple polygon: {explain_validity(Polygon(corners))}')
    return corners
