"""Where a UAV may fly."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from shapely.geometry import Polygon
from shapely.geometry.polygon import orient
from shapely.ops import nearest_points, unary_union

from sensor_game_planner.geo.shapes import MITRED, ROUNDING, Shape, hull, keeps_clear, parts
from sensor_game_planner.inputs.polygons import Corners
from sensor_game_planner.safety.routes import Place, Routes, nearest_in, with_few_corners
from sensor_game_planner.safety.shortest_path import ShortestPaths

_LEAST_CLEARANCE = 1e-3  # a zone's edge belongs to the zone
_OUTSIDE = 'outside the area'


class Zone(NamedTuple):
    """A no-fly zone, and the text that names it in messages."""

    description: str  # as in 'inside no_fly[0]'
    shape: Shape


class Airspace:
    """The geofence and no-fly zones, with the margin that a leg keeps from them.

    A concave area is treated as its convex hull minus its concavities (*bays*). A leg that ends inside
    the hull stays inside it. The bays and the zones are the obstacles, called *walls*.
    """

    def __init__(self, outline: Corners, zones: Sequence[Zone], margin: float, step: float) -> None:
        self._area = Polygon(outline)
        corners = np.array(orient(self._area.convex_hull).exterior.coords)
        inwards = np.diff(corners, axis=0)[:, ::-1] * [-1, 1]
        normals = inwards / np.linalg.norm(inwards, axis=1, keepdims=True)
        self._edges = np.column_stack([normals, (normals * corners[:-1]).sum(axis=1)]).tolist()
        self._zones = [zone for zone in zones if not zone.shape.is_empty]
        bays = parts(self._area.convex_hull.difference(self._area))
        self._walls = unary_union([*bays, *(zone.shape for zone in self._zones)])
        self._is_open = self._walls.is_empty
        self._margin, self._step = margin, step
        self._clearance = max(margin, _LEAST_CLEARANCE)

    @cached_property
    def routes(self) -> Routes | None:
        """The ways round the walls, if there are any."""
        if self._is_open:
            return None
        return Routes(self._area, self._closed_ground(), self._margin, self._step)

    @property
    def open_ground(self) -> Shape:
        return self._area.difference(self._walls)

    def forbidden_reason(self, place: Place) -> str | None:
        """Return why this place is forbidden, or None if it is allowed."""
        if self._inset(place) < -ROUNDING:
            return _OUTSIDE
        if self._is_open or not self._walls.intersects(spot := hull(place)):
            return None
        return next(
            (zone.description for zone in self._zones if zone.shape.intersects(spot)), _OUTSIDE
        )

    def allows(
        self, position: Place, origin: Place, end: Place, swing: Place | None = None
    ) -> bool:
        """Return whether the leg from `origin` to `end` keeps the margin from the fence and the walls.

        The vehicle at `position` is still heading for `origin` and may cut the corner. At speed it may
        also overshoot as far as `swing`, its stopping point.
        """
        if self._inset(end) < min(self._margin, max(self._inset(origin), 0)):
            return False
        if self._is_open:
            return True
        corner = origin if self.forbidden_reason(position) else position
        start = hull(corner, origin)
        return keeps_clear(
            hull(corner, origin, end, swing or end), start, self._walls, self._clearance
        )

    def is_clear(self, position: Place, end: Place) -> bool:
        """Return whether the straight way neither leaves the area nor enters a wall, with no margin.

        It may leave the wall that it starts in.
        """
        if self._inset(end) < -ROUNDING <= self._inset(position):
            return False
        if self._is_open:
            return True
        way, spot = hull(position, end), hull(position)
        if not self._walls.intersects(way):
            return True
        crossed = way.intersection(self._walls)
        return all(
            piece.distance(spot) < ROUNDING for piece in getattr(crossed, 'geoms', [crossed])
        )

    def way_out(self, place: Place, longest: float) -> Place | None:
        """Return the nearest place slightly clear of every wall, or None if it is beyond `longest`."""
        free = self.open_ground.buffer(-self._step / 8, **MITRED)
        if free.is_empty or free.distance(hull(place)) > longest:
            return None
        return nearest_points(free, hull(place))[0].coords[0]

    def way(self, start: Place, goal: Place, obstacles: Sequence[Shape] = ()) -> list[Place]:
        """Return the waypoints of the shortest path to the goal, keeping the margin where possible.

        If `obstacles` block it, the path ends as near as it can. If the walls do, it is empty.
        """
        barred = unary_union(obstacles)

        def is_direct(origin: Place, end: Place) -> bool:
            return self.allows(origin, origin, end) and not barred.intersects(hull(origin, end))

        if is_direct(start, goal):
            return [goal]
        free = self._ground_between(start, goal).difference(barred)
        if (part := min(parts(free), key=hull(start).distance, default=None)) is None:
            return []
        entry, last = nearest_in(part, start), nearest_in(part, goal)
        corners = ShortestPaths(part).between(complex(*entry), complex(*last))
        way = [entry, *((corner.real, corner.imag) for corner in corners)]
        # Vehicles are often set down within the margin of the fence, so the last leg keeps none.
        if self.is_clear(way[-1], goal) and not barred.intersects(hull(way[-1], goal)):
            way.append(goal)
        return way[1:] if way[1:] and is_direct(start, way[1]) else way

    def cruising_ground(self, start: Place) -> Shape:
        """Return the connected free space nearest the start, shrunk to leave room for cutting corners."""
        pieces = next(filter(None, map(parts, self._free_grounds)), [])
        return min(pieces, key=hull(start).distance, default=Polygon())

    def is_near_a_wall(self, place: Place) -> bool:
        return self._walls.distance(hull(place)) < self._margin + 1.1 * self._step

    def _closed_ground(self) -> Shape:
        return unary_union([zone.shape for zone in self._zones])

    @cached_property
    def _free_grounds(self) -> list[Shape]:
        """The free space at each of several clearances, the largest clearance first."""
        area, zones = with_few_corners(self._area, self._closed_ground(), self._step)
        clearances = [self._margin + self._step / 8, self._clearance, self._clearance / 2]
        free = area.difference(zones)
        return [
            *(free.buffer(-clearance, **MITRED) for clearance in clearances),
            self.open_ground.buffer(-_LEAST_CLEARANCE / 2, **MITRED),
        ]

    def _ground_between(self, start: Place, goal: Place) -> Shape:
        """Return the piece of ground with the widest clearance that joins the two, if any does."""
        for free in self._free_grounds:
            if pieces := parts(free):
                first, last = (min(pieces, key=hull(end).distance) for end in (start, goal))
                if first is last and all(
                    self.is_clear(end, nearest_in(first, end)) for end in (start, goal)
                ):
                    return first
        return Polygon()

    def _inset(self, place: Place) -> float:
        """Return the signed distance in metres from the convex hull's nearest edge, positive inside."""
        x, y = place[:2]
        return min([x * along_x + y * along_y - offset for along_x, along_y, offset in self._edges])
