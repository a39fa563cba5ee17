"""Shapes on the ground plane. Only the part of Shapely that 1.8 and 2 share is used."""

import importlib
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
import shapely
from shapely.geometry import LineString, Point, box
from shapely.ops import unary_union

from sensor_game_planner.arrays import Array

Shape: TypeAlias = Any
ROUNDING = 1e-9
MITRED = {'join_style': 2, 'mitre_limit': 2}


def hull(*points: Sequence[float]) -> Shape:
    """Return all the ground over which a vehicle between these points can be."""
    places = [point[:2] for point in points]  # a MultiPoint takes four times as long to make
    return LineString(places).convex_hull if places[1:] else Point(places[0])


def keeps_clear(path: Shape, start: Shape, other: Shape, distance: float) -> bool:
    """A vehicle that has drifted too close already may move, but no closer."""
    gap = path.distance(other)
    return gap >= distance - ROUNDING or gap >= start.distance(other) - ROUNDING > 0


def parts(shape: Shape) -> list[Shape]:
    return [part for part in getattr(shape, 'geoms', [shape]) if part.area > 0]


def rings(shape: Shape) -> list[Shape]:
    return [ring for part in parts(shape) for ring in (part.exterior, *part.interiors)]


def corner_count(shape: Shape) -> int:
    return sum(len(ring.coords) - 1 for ring in rings(shape))


def contains(shape: Shape, points: Array) -> Array:
    """Return, for (M, 2) points or wider ones, whether each is inside."""
    if hasattr(shapely, 'contains_xy'):
        shapely.prepare(shape)
        return shapely.contains_xy(shape, points[:, 0], points[:, 1])
    return importlib.import_module('shapely.vectorized').contains(shape, *points.T[:2].copy())


def simplified(shape: Shape, tolerance: float) -> Shape:
    """Return a shape with fewer corners that holds this one, or if negative, that lies within it."""
    return shape.buffer(1.01 * tolerance, **MITRED).simplify(abs(tolerance))


def union_of_cells(corner: Array, spacing: float, is_chosen: Array) -> Shape:
    """Return some cells of a grid, whose row j and column i starts at `corner` + `spacing` (i, j)."""
    xs, ys = (corner[axis] + spacing * np.arange(is_chosen.shape[1 - axis] + 1) for axis in (0, 1))
    padded = np.pad(is_chosen, ((0, 0), (1, 1)))
    rows, columns = np.nonzero(np.diff(padded, axis=1))  # where each run starts, then ends
    runs = zip(rows[::2], columns[::2], columns[1::2], strict=True)
    boxes = [box(xs[west], ys[row], xs[east], ys[row + 1]) for row, west, east in runs]
    return unary_union(boxes).simplify(0)
