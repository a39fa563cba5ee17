"""Where a UAV may fly."""

from collections.abc import Sequence

from shapely.geometry import Polygon
from shapely.ops import unary_union

from sensor_game_planner.estimation.density import Box
from sensor_game_planner.inputs.polygons import Corners
from sensor_game_planner.safety.geometry import hull, keeps_clear
from sensor_game_planner.safety.routes import Place, Routes

_LEAST_CLEARANCE = 1e-3  # a zone's edge belongs to the zone


class Airspace:
    """The fence and the no-fly zones, with the margin that a leg keeps from them."""

    def __init__(self, area: Box, zones: Sequence[Corners], margin: float, step: float) -> None:
        (self._west, self._south), (self._east, self._north) = area.low.tolist(), area.high.tolist()
        self._polygons = [Polygon(corners) for corners in zones]
        self._zones = unary_union(self._polygons)
        self._margin, self._step = margin, step
        self.routes = Routes(area, self._zones, margin, step) if zones else None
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
        return self._zones.distance(hull(place)) < self._margin + 1.1 * self._step

    def _inset(self, place: Place) -> float:
        return min(
            place[0] - self._west,
            self._east - place[0],
            place[1] - self._south,
            self._north - place[1],
        )
