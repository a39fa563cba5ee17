"""Path lengths round no-fly zones and concavities, and which places are out of sensor range."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from shapely.geometry import LineString
from shapely.ops import nearest_points
from shapely.prepared import prep

from sensor_game_planner.arrays import Array
from sensor_game_planner.geo.shapes import (
    MITRED,
    ROUNDING,
    Shape,
    contains,
    corner_count,
    hull,
    parts,
    simplified,
)
from sensor_game_planner.lazy import csgraph
from sensor_game_planner.safety.shortest_path import is_tangent_at_corner, obstacle_corners

Place = Sequence[float]
_DUPLICATE = 1e-6  # metres
_MOST_CORNERS = 404  # beyond which shapes are simplified: the fence inwards, and zones outwards
_FINEST = 1 / 40  # of a step: the first tolerance that is tried


class Routes:
    """A visibility graph over the obstacles' corners. It is a guide; `Airspace` checks each leg."""

    def __init__(self, area: Shape, zones: Shape, margin: float, step: float) -> None:
        self._zones, self._step = zones, step
        area, zones = with_few_corners(area, zones, step)
        # Moves of a fixed length cannot be counted on to thread a narrow gap, so those are closed.
        gap, self._room = margin + 0.3 * step, margin + step / 8
        with np.errstate(all='ignore'):  # GEOS divides by zero where zones just touch, to no harm
            walls = zones.buffer(gap, **MITRED).buffer(-gap, **MITRED).union(zones)
        # Corners that all but coincide would spoil the next buffer.
        walls = walls.simplify(_DUPLICATE)
        self._walls = [
            prep(wall) for wall in parts(walls) + parts(area.convex_hull.difference(area))
        ]
        self._fence = area.buffer(-self._room, **MITRED)
        self._free = self._fence.difference(walls.buffer(self._room, **MITRED))

    def hides(self, place: Place, goal: Place) -> bool:
        """Return whether an obstacle blocks the line to the goal. One that contains the goal is ignored."""
        sight, spot = hull(place, goal), hull(goal)
        return any(wall.intersects(sight) and not wall.intersects(spot) for wall in self._walls)

    def nearest_free(self, place: Place) -> Place:
        return nearest_in(self._free, place)

    def within_fence(self, place: Place) -> Place:
        return nearest_in(self._fence, place)

    def lengths(self, places: Sequence[Place], goal: Place) -> Array:
        """Return how far each place is from the goal by way of the walls' corners, or infinity."""
        corners, between = self._roadmap
        direct = [math.inf if self.hides(c, goal) else math.dist(c, goal[:2]) for c in corners]
        onward = (between + direct).min(axis=1, initial=math.inf)
        lengths = []
        for place in places:
            # A closed gap or a simplified wall may hold a place that is itself allowed.
            start = self.nearest_free(place) if self._is_walled_in(place) else place[:2]
            totals = onward + np.linalg.norm(corners - start, axis=1)
            seen = (totals[k] for k in np.argsort(totals) if not self.hides(start, corners[k]))
            rest = next(seen, math.inf) if self.hides(start, goal) else math.dist(start, goal[:2])
            lengths.append(math.dist(place[:2], start) + rest)
        return np.array(lengths)

    def out_of_sensor_range(self, points: Array, reach: float) -> Array:
        """Return which points are too deep inside a zone for a sensor of this reach to detect."""
        return contains(self._zones.buffer(-max(reach - self._step, reach / 2)), points)

    def _is_walled_in(self, place: Place) -> bool:
        spot = hull(place)
        return any(wall.intersects(spot) for wall in self._walls)

    @cached_property
    def _roadmap(self) -> tuple[Array, Array]:
        """The graph's (n, 2) corners, offset from the obstacles, and their (n, n) path lengths.

        A shortest path bends only at an obstacle's convex corners, and is tangent to it there.
        """
        corners, incoming, outgoing = obstacle_corners(self._free)
        ways = corners - corners[:, None]  # from the row's corner to the column's
        is_tangent = is_tangent_at_corner(incoming[:, None], outgoing[:, None], ways)
        passable = prep(self._free.buffer(self._room / 100 + ROUNDING))
        places, edges = np.column_stack([corners.real, corners.imag]), np.zeros(ways.shape)
        for a, b in np.argwhere(np.triu(is_tangent & is_tangent.T, 1)):
            if passable.covers(LineString(places[[a, b]])):
                edges[a, b] = abs(ways[a, b])
        return places, csgraph.shortest_path(edges, directed=False) if len(places) else edges


def with_few_corners(area: Shape, zones: Shape, step: float) -> tuple[Shape, Shape]:
    """Simplify the area inwards and the zones outwards, until they have few enough corners."""
    inner, outer, tolerance = area, zones, _FINEST * step
    while corner_count(inner) + corner_count(outer) > _MOST_CORNERS:
        if corner_count(inner) > _MOST_CORNERS / 2:
            inner = simplified(area, -tolerance)
        if corner_count(outer) > _MOST_CORNERS / 2:
            outer = simplified(zones, tolerance)
        tolerance *= 2
    return inner, outer


def nearest_in(shape: Shape, place: Place) -> Place:
    return place[:2] if shape.is_empty else nearest_points(shape, hull(place))[0].coords[0]
