"""The room that a UAV takes up, and whether a move keeps clear of another's."""

import math
from functools import lru_cache
from typing import NamedTuple

from sensor_game_planner.arrays import Point
from sensor_game_planner.geo.shapes import ROUNDING, hull
from sensor_game_planner.protocol.messages import IN_GAME, Phase, Status
from sensor_game_planner.scenario.uavs import Uavs

_hull = lru_cache(maxsize=1024)(hull)


class Space(NamedTuple):
    """An upright prism: the hull of some places on the ground, between two heights."""

    corners: tuple[Point, ...]
    bottom: float
    top: float

    def gap_to(self, other: 'Space') -> float:
        return max(self.bottom - other.top, other.bottom - self.top, 0)

    def span_to(self, other: 'Space') -> float:
        return _hull(*self.corners).distance(_hull(*other.corners))

    @property
    def radius(self) -> float:
        """All of it is within this of its first corner."""
        return max(math.dist(self.corners[0][:2], corner[:2]) for corner in self.corners)


def space_of(uavs: Uavs, position: Point, *leg: Point) -> Space:
    """Return all that a vehicle may pass through. Small errors of height are the margin's to cover."""
    heights = [place[2] for place in leg]
    bottom, top = min(heights), max(heights)
    if not bottom - uavs.level_tolerance <= position[2] <= top + uavs.level_tolerance:
        bottom, top = min(bottom, position[2]), max(top, position[2])
    return Space((position, *leg), bottom, top)


class Move:
    """One UAV's way from `origin` to `end`, starting at `position`."""

    def __init__(self, uavs: Uavs, position: Point, origin: Point, end: Point) -> None:
        self._uavs, self.is_level = uavs, abs(origin[2] - end[2]) <= math.dist(origin[:2], end[:2])
        self._start = space_of(uavs, position, origin)
        self._path = space_of(uavs, position, origin, end)
        self._radius = self._path.radius

    def keeps_clear(self, space: Space, owner: Status | None, room: float = 0.0) -> bool:
        """A vehicle that is too close already may move, but no closer.

        `owner` is None if it was never heard. `room` is kept from a pilot, beyond the separation.
        """
        uavs, path = self._uavs, self._path
        gap = self._gap(path, space)
        if not (needed := uavs.separation_across(gap)):
            return True
        if self.is_level or (owner and owner.phase in IN_GAME and owner.step >= 0):
            needed += 2 * uavs.margin + (room if owner and owner.phase == Phase.PILOTED else 0)
        else:  # neighbours that could take off side by side must be able to land so
            needed -= min(uavs.arrival_tolerance, uavs.separation / 4)
        apart = math.dist(path.corners[0][:2], space.corners[0][:2])
        if (
            apart > needed + self._radius + space.radius
            or (span := path.span_to(space)) >= needed - ROUNDING
        ):
            return True
        before = math.hypot(self._start.span_to(space), self._gap(self._start, space))
        return math.hypot(span, gap) >= before - ROUNDING > 0

    def _gap(self, own: Space, other: Space) -> float:
        """Where the scenario gives no altitudes, the vehicles' heights may not be comparable."""
        return 0.0 if self._uavs.altitude_of(0) is None else own.gap_to(other)
