"""The shortest path within a polygon with holes."""

import heapq

import numpy as np
from shapely.geometry import LineString
from shapely.geometry.polygon import orient
from shapely.prepared import prep

from sensor_game_planner.arrays import Array
from sensor_game_planner.geo.shapes import MITRED, Shape, parts, rings

_GRAZING = 1e-6  # metres by which a path that follows an edge may seem to cross it


def shortest_path(free: Shape, start: complex, goal: complex) -> list[complex]:
    """Return the corners to pass and then the goal, as x + iy; nothing if there is no way.

    This is A* on the visibility graph. An edge is tested only once the search needs it.
    """
    corners, incoming, outgoing = jutting_corners(free)
    places = np.append(corners, [start, goal])
    incoming, outgoing = np.append(incoming, [0, 0]), np.append(outgoing, [0, 0])
    first, last = len(corners), len(corners) + 1
    passable, onward = prep(free.buffer(_GRAZING, **MITRED)), np.abs(places - goal)
    before: dict[int, int] = {}
    frontier = [(0.0, 0.0, first, first)]
    while frontier and last not in before:
        _, length, node, parent = heapq.heappop(frontier)
        ends = [(place.real, place.imag) for place in places[[parent, node]]]
        if node in before or (ends[0] != ends[1] and not passable.covers(LineString(ends))):
            continue
        before[node], ways = parent, places - places[node]
        is_tangent = grazes(incoming, outgoing, ways) & grazes(incoming[node], outgoing[node], ways)
        for other in np.flatnonzero(is_tangent).tolist():
            if other not in before:
                total = length + abs(ways[other])
                heapq.heappush(frontier, (total + onward[other], total, other, node))
    path, node = [], last if last in before else first
    while node != first:
        path.append(complex(places[node]))
        node = before[node]
    return path[::-1]


def jutting_corners(free: Shape) -> tuple[Array, Array, Array]:
    """Return the corners at which a shortest path can bend, and the edges into and out of each.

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


def grazes(incoming: Array, outgoing: Array, ways: Array) -> Array:
    """Return whether each way is tangent to the wall at the corner between these edges."""
    return _cross(incoming, ways) * _cross(outgoing, ways) <= 1e-6


def _cross(first: Array, second: Array) -> Array:
    return (first.conj() * second).imag
