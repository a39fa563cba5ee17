"""Shapes on the ground plane. Only the part of Shapely that 1.8 and 2 share is used."""

from collections.abc import Sequence
from typing import Any, TypeAlias

from shapely.geometry import MultiPoint

Shape: TypeAlias = Any
ROUNDING = 1e-9


def hull(*points: Sequence[float]) -> Shape:
    """Return all the ground over which a vehicle between these points can be."""
    return MultiPoint([point[:2] for point in points]).convex_hull


def keeps_clear(path: Shape, start: Shape, other: Shape, distance: float) -> bool:
    """A vehicle that has drifted too close already may move, but no closer."""
    gap = path.distance(other)
    return gap >= distance - ROUNDING or gap >= start.distance(other) - ROUNDING > 0
