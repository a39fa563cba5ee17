"""The shortest way round no-fly zones, and what lies too deep inside them to be heard."""

import itertools
import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from matplotlib.path import Path
from scipy.sparse.csgraph import shortest_path
from shapely.geometry import LineString, box
from shapely.ops import nearest_points
from shapely.prepared import prep

from sensor_game_planner.arrays import Array
from sensor_game_planner.estimation.density import Box
from sensor_game_planner.safety.geometry import ROUNDING, Shape, hull

Place = Sequence[float]
_MITRED = {'join_style': 2, 'mitre_limit': 2}


class Routes:
    """A visibility graph over the zones' corners."""

    def __init__(self, area: Box, zones: Shape, margin: float, step: float) -> None:
        self._zones, self._step = zones, step
        # Moves of a fixed length cannot be counted on to thread a narrow gap, so those are closed.
        gap, self._room = margin + 0.3 * step, margin + step / 8
        walls = zones.buffer(gap, **_MITRED).buffer(-gap, **_MITRED).union(zones)
        self._walls = _parts(walls)
        fence = box(*area.low, *area.high).buffer(-self._room, **_MITRED)
        self._free = fence.difference(walls.buffer(self._room, **_MITRED))

    def hides(self, place: Place, goal: Place) -> bool:
        """A wall that holds the goal does not hide it: there is no getting round that one."""
        sight, spot = hull(place, goal), hull(goal)
        return any(wall.intersects(sight) and not wall.intersects(spot) for wall in self._walls)

    def nearest_free(self, place: Place) -> Place:
        return (
            place if self._free.is_empty else nearest_points(self._free, hull(place))[0].coords[0]
        )

    def lengths(self, places: Sequence[Place], goal: Place) -> Array:
        """Return how far each place is from the goal by way of the walls' corners, or infinity."""
        corners, between = self._roadmap
        direct = [math.inf if self.hides(c, goal) else math.dist(c, goal[:2]) for c in corners]
        onward = (between + direct).min(axis=1, initial=math.inf)
        lengths = []
        for place in places:
            totals = onward + np.linalg.norm(corners - place[:2], axis=1)
            seen = (totals[k] for k in np.argsort(totals) if not self.hides(place, corners[k]))
            lengths.append(
                next(seen, math.inf) if self.hides(place, goal) else math.dist(place[:2], goal[:2])
            )
        return np.array(lengths)

    def out_of_earshot(self, points: Array, reach: float) -> Array:
        inside = np.zeros(len(points), bool)
        for ring in _rings(self._zones.buffer(-max(reach - self._step, reach / 2))):
            inside ^= Path(np.array(ring.coords)).contains_points(points)
        return inside

    @cached_property
    def _roadmap(self) -> tuple[Array, Array]:
        """Return corners a little off the walls, and the shortest routes among them."""
        corners = np.reshape(
            [point for ring in _rings(self._free) for point in list(ring.coords)[:-1]], (-1, 2)
        )
        passable = prep(self._free.buffer(self._room / 100 + ROUNDING))
        edges = np.zeros((len(corners), len(corners)))
        for a, b in itertools.combinations(range(len(corners)), 2):
            if passable.covers(LineString([corners[a], corners[b]])):
                edges[a, b] = math.dist(corners[a], corners[b])
        return corners, shortest_path(edges, directed=False) if len(corners) else edges


def _parts(shape: Shape) -> list[Shape]:
    return [part for part in getattr(shape, 'geoms', [shape]) if part.area > 0]


def _rings(shape: Shape) -> list[Shape]:
    return [ring for part in _parts(shape) for ring in (part.exterior, *part.interiors)]
