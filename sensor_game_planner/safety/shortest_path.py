"""The shortest path within a polygon with holes."""

import heapq
from functools import lru_cache
from itertools import pairwise

import numpy as np
from shapely.geometry import LineString, Point
from shapely.geometry.polygon import orient
from shapely.ops import nearest_points
from shapely.prepared import prep

from sensor_game_planner.arrays import Array
from sensor_game_planner.geo.shapes import MITRED, Shape, parts, rings

_EDGE_TOLERANCE = 1e-6  # metres by which a path that follows an edge may seem to cross it


class ShortestPaths:
    """Paths within `free`, between places that are given as x + iy."""

    def __init__(self, free: Shape) -> None:
        self._free, self._passable = free, prep(free.buffer(_EDGE_TOLERANCE, **MITRED))
        self._corners, self._incoming, self._outgoing = obstacle_corners(free)
        is_box = free.area > (1 - 1e-9) * free.envelope.area
        self._box = free.bounds if is_box else None
        self._known = lru_cache(maxsize=4096)(self.between)
        self._nearest = lru_cache(maxsize=4096)(self.nearest)

    def nearest(self, place: complex) -> complex:
        """Return the place, or if it is not free, the nearest that is."""
        if self._box:  # the usual case, and many times quicker
            west, south, east, north = self._box
            return complex(min(max(place.real, west), east), min(max(place.imag, south), north))
        spot = Point(place.real, place.imag)
        if self._free.is_empty or self._passable.covers(spot):
            return place
        return complex(*nearest_points(self._free, spot)[0].coords[0])

    def through(self, start: complex, goals: Array) -> Array:
        """Return the goals, moved onto free ground, with the corners to pass between them."""
        stops = [self._nearest(place) for place in (start, *goals.tolist())]
        if not len(self._corners):  # it is convex
            return np.array(stops[1:], complex)
        legs = [self._known(*leg) for leg in pairwise(stops) if leg[0] != leg[1]]
        entry = stops[:1] if stops[0] != start else []
        return np.array([*entry, *(corner for leg in legs for corner in leg)], complex)

    def between(self, start: complex, goal: complex) -> list[complex]:
        """Return the corners to pass and then the goal; nothing if there is no way.

        This is A* on the visibility graph. An edge is tested only once the search needs it.
        """
        if self._is_free(start, goal):
            return [goal]
        places = np.append(self._corners, [start, goal])
        incoming, outgoing = np.append(self._incoming, [0, 0]), np.append(self._outgoing, [0, 0])
        first, last, onward = len(places) - 2, len(places) - 1, np.abs(places - goal)
        before: dict[int, int] = {}
        frontier = [(0.0, 0.0, first, first)]
        while frontier and last not in before:
            _, length, node, parent = heapq.heappop(frontier)
            if node in before or not self._is_free(places[parent], places[node]):
                continue
            before[node], ways = parent, places - places[node]
            is_tangent = is_tangent_at_corner(incoming, outgoing, ways) & is_tangent_at_corner(
                incoming[node], outgoing[node], ways
            )
            for other in np.flatnonzero(is_tangent).tolist():
                if other not in before:
                    total = length + abs(ways[other])
                    heapq.heappush(frontier, (total + onward[other], total, other, node))
        path, node = [], last if last in before else first
        while node != first:
            path.append(complex(places[node]))
            node = before[node]
        return path[::-1]

    def _is_free(self, start: complex, end: complex) -> bool:
        ends = [(start.real, start.imag), (end.real, end.imag)]
        return start == end or self._passable.covers(LineString(ends))


def obstacle_corners(free: Shape) -> tuple[Array, Array, Array]:
    """Return the obstacles' convex corners, where a shortest path can bend, and the edges in and out.

    All are complex numbers, x + iy.
    """
    found = [np.empty((3, 0), complex)]
    for ring in (ring for part in parts(free) for ring in rings(orient(part))):
        corners = np.array(ring.coords)[:-1] @ [1, 1j]
        incoming, outgoing = corners - np.roll(corners, 1), np.roll(corners, -1) - corners
        # The free side is on the left, so the wall juts out where the ring turns right.
        found.append(np.array([corners, incoming, outgoing])[:, _cross(incoming, outgoing) < 0])
    corners, incoming, outgoing = np.hstack(found)
    return corners, incoming, outgoing


def is_tangent_at_corner(incoming: Array, outgoing: Array, ways: Array) -> Array:
    """Return whether each direction in `ways` is tangent to the obstacle at the corner of these edges."""
    return _cross(incoming, ways) * _cross(outgoing, ways) <= 1e-6


def _cross(first: Array, second: Array) -> Array:
    return (first.conj() * second).imag
