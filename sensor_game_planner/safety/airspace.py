"""Where a UAV may fly, and the shortest way round where it may not."""

import itertools
import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy.sparse.csgraph import shortest_path
from shapely.geometry import LineString, Polygon, box
from shapely.ops import unary_union
from shapely.prepared import prep

from sensor_game_planner.arrays import Array
from sensor_game_planner.inputs.polygons import Corners
from sensor_game_planner.safety.geometry import ROUNDING, Shape, hull, keeps_clear
from sensor_game_planner.tracking.density import Box

Place = Sequence[float]
_LEAST_CLEARANCE = 1e-3  # a zone's edge belongs to the zone


class Airspace:
    def __init__(self, area: Box, zones: Sequence[Corners], margin: float, step: float) -> None:
        (self._west, self._south), (self._east, self._north) = area.low.tolist(), area.high.tolist()
        self._polygons = [Polygon(corners) for corners in zones]
        self._zones = unary_union(self._polygons)
        self._margin, self._step = margin, step
        self._clearance = max(margin, _LEAST_CLEARANCE)

    def objection(self, place: Place) -> str | None:
        """Return why a UAV must not be here, if it must not."""
        if self._inset(place) < 0:
            return 'outside the area'
        for index, polygon in enumerate(self._polygons):
            if polygon.intersects(hull(place)):
                return f'inside no_fly[{index}]'
        return None

    def allows(self, position: Place, origin: Place, end: Place) -> bool:
        """The vehicle at `position` is near `origin`, and may cut the corner on its way to `end`."""
        if self._inset(end) < min(self._margin, max(self._inset(origin), 0)):
            return False
        if not self._polygons:
            return True
        corner = origin if self.objection(position) else position
        start = hull(corner, origin)
        return keeps_clear(hull(corner, origin, end), start, self._zones, self._clearance)

    def is_near_a_zone(self, place: Place) -> bool:
        return (
            bool(self._polygons) and self._zones.distance(hull(place)) < self._margin + self._step
        )

    def hides(self, place: Place, goal: Place) -> bool:
        """A zone that holds the goal does not hide it: there is no getting round that one."""
        sight, spot = hull(place, goal), hull(goal)
        return any(zone.intersects(sight) and not zone.intersects(spot) for zone in self._polygons)

    def route_lengths(self, places: Sequence[Place], goal: Place) -> Array:
        """Return how far each place is from the goal by way of the zones' corners, or infinity."""
        corners, between = self._roadmap
        direct = [math.inf if self.hides(c, goal) else math.dist(c, goal[:2]) for c in corners]
        onward = (between + direct).min(axis=1, initial=math.inf)
        lengths = []
        for place in places:
            if not self.hides(place, goal):
                lengths.append(math.dist(place[:2], goal[:2]))
                continue
            totals = onward + np.linalg.norm(corners - place[:2], axis=1)
            seen = (
                totals[k]
                for k in np.argsort(totals)
                if not self._zones.intersects(hull(place, corners[k]))
            )
            lengths.append(next(seen, math.inf))
        return np.array(lengths)

    def _inset(self, place: Place) -> float:
        return min(
            place[0] - self._west,
            self._east - place[0],
            place[1] - self._south,
            self._north - place[1],
        )

    @cached_property
    def _roadmap(self) -> tuple[Array, Array]:
        """Return corners a little off the zones, and the shortest routes among them.

        Zones are grown, so that gaps too narrow for moves of a fixed length are not counted on.
        """
        room = self._margin + self._step / 8
        walls = self._zones.buffer(room, join_style=2, mitre_limit=2)
        fence = box(self._west, self._south, self._east, self._north).buffer(-room, join_style=2)
        free = fence.difference(walls)
        rings: list[Shape] = []
        for part in getattr(free, 'geoms', [] if free.is_empty else [free]):
            rings += [part.exterior, *part.interiors]
        corners = np.reshape([point for ring in rings for point in list(ring.coords)[:-1]], (-1, 2))
        passable = prep(free.buffer(room / 100 + ROUNDING))
        edges = np.zeros((len(corners), len(corners)))
        for a, b in itertools.combinations(range(len(corners)), 2):
            if passable.covers(LineString([corners[a], corners[b]])):
                edges[a, b] = math.dist(corners[a], corners[b])
        return corners, shortest_path(edges, directed=False) if len(corners) else edges
