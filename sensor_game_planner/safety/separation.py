"""The geometry of reservations: when two corridors are separated, and who must grant a claim."""

import math
from bisect import bisect
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from sensor_game_planner.arrays import Point
from sensor_game_planner.geo.shapes import ROUNDING, Shape, hull
from sensor_game_planner.safety.columns import Column

_TOUCHING = 5e-7  # metres; a column's zone may be this much too small
_hull = lru_cache(maxsize=1024)(hull)


class Layer(NamedTuple):
    """A group of UAVs chained by altitudes closer than the separation, and its range of altitudes."""

    members: tuple[int, ...]
    low: float
    high: float


class Corridor(NamedTuple):
    """The space that a vehicle may pass through before it stops: the convex hull of these points."""

    position: Point
    path: tuple[Point, ...]  # it ends at the place to stop

    def extended(self, further: Sequence[Point]) -> 'Corridor':
        return Corridor(self.position, (*self.path, *further))

    @property
    def footprint(self) -> Shape:
        return _hull(self.position, *self.path)

    @property
    def radius(self) -> float:
        """All of the footprint is within this of the position."""
        return max(math.dist(self.position[:2], place[:2]) for place in self.path)

    @property
    def is_upright(self) -> bool:
        """Whether it is a climb or a descent."""
        first, last = self.path[0], self.path[-1]
        return first[:2] == last[:2] and first[2] != last[2]


@dataclass(frozen=True)
class Separation:
    """The rules that keep a team apart. Every UAV derives the same ones from the scenario.

    A corridor takes up the whole height of any layer that it is in, and the lowest layer reaches
    down to the ground. So whoever holds a place in that layer can also land there.
    """

    distance: float
    layer_gap: float  # the difference of heights that keeps that distance
    margin: float
    height_tolerance: float
    layers: Sequence[Layer]  # from the lowest up
    columns: Mapping[int, Column]  # by UAV

    def layer_of(self, uav: int) -> Layer:
        return next(layer for layer in self.layers if uav in layer.members)

    def is_in_column(self, uav: int, corridor: Corridor) -> bool:
        column = self.columns.get(uav)
        return column is not None and all(map(column.holds, corridor.path))

    def layers_to_ask(self, uav: int, held: Corridor, claim: Sequence[Point]) -> list[Layer]:
        """Return the layers whose majorities must grant this extension of the UAV's corridor."""
        if self.is_in_column(uav, wanted := held.extended(claim)):
            return []
        is_descent = wanted.is_upright and claim[-1][2] < held.path[-1][2]
        owned = self._layers_near(held.path) if is_descent else []
        return [layer for layer in self._layers_near(wanted.path) if layer not in owned]

    def keeps_clear(
        self, held: Corridor, claim: Sequence[Point], owner: int, other: Corridor, room: float = 0.0
    ) -> bool:
        """Return whether `held`, extended by `claim`, keeps its distance from `owner`'s corridor.

        A vehicle that is too close already may move, but only away from every point of the other
        corridor. That stays safe even if the other is out of date, and larger than the truth.
        """
        wanted = held.extended(claim)
        if not (needed := self.distance_needed(wanted, owner, other)):
            return True
        needed += room
        apart = math.dist(wanted.position[:2], other.position[:2])
        return (
            apart > needed + wanted.radius + other.radius
            or wanted.footprint.distance(other.footprint) >= needed - _TOUCHING
            or _leads_away((held.path[-1], *claim), other)
        )

    def distance_needed(self, wanted: Corridor, owner: int, other: Corridor) -> float:
        """Return how far apart along the ground the two must be: zero if their heights suffice."""
        (bottom, top), (other_bottom, other_top) = self._heights(wanted), self._heights(other)
        if max(bottom - other_top, other_bottom - top) >= self.layer_gap - ROUNDING:
            return 0.0
        # Legs keep their margins from a column as from any zone, and a parked vehicle needs none.
        is_parked = max(z for _, _, z in other.path) <= self.layers[0].low - self.layer_gap
        if is_parked or self.is_in_column(owner, other) or (wanted.is_upright and other.is_upright):
            return self.distance
        return self.distance + 2 * self.margin

    def crosses_column(self, uav: int, held: Corridor, claim: Sequence[Point]) -> bool:
        """Return whether a claim enters a teammate's column. At the UAV's altitude, those are zones."""
        wanted, start = held.extended(claim), held.path[-1]
        if not (wanted.is_upright or start[2] < self.layer_of(uav).low):
            return False
        bottom, way = self._heights(wanted)[0], hull(start, *claim)

        def enters(column: Column) -> bool:
            gap = max(way.distance(hull(column.centre)) - column.radius, 0)
            is_closing = wanted.is_upright or gap < column.distance_to(start) - ROUNDING
            return is_closing and gap < self.distance - _TOUCHING

        return any(
            bottom <= column.top and enters(column)
            for owner, column in self.columns.items()
            if owner != uav
        )

    def _layers_near(self, path: Sequence[Point]) -> list[Layer]:
        bottom, top = self._span([z for _, _, z in path])
        return [
            layer
            for layer in self.layers
            if max(bottom - layer.high, layer.low - top) < self.layer_gap - ROUNDING
        ]

    def _heights(self, corridor: Corridor) -> tuple[float, float]:
        return self._span([z for _, _, z in (corridor.position, *corridor.path)])

    def _span(self, heights: Sequence[float]) -> tuple[float, float]:
        """Return the bottom and top of these heights, widened to those of the layers they are in."""
        return self._widened(min(heights))[0], self._widened(max(heights))[1]

    def _widened(self, z: float) -> tuple[float, float]:
        """Return the height range of the layer at z, or else (z, z). The margin covers small errors."""
        above = bisect(self.layers, z, key=lambda layer: layer.low)
        neighbours = self.layers[max(above - 1, 0) : above + 1]
        nearest = min(neighbours, key=lambda layer: max(layer.low - z, z - layer.high))
        if z > nearest.high + self.height_tolerance:
            return z, z
        if nearest is self.layers[0]:
            return -math.inf, nearest.high
        return (z, z) if z < nearest.low - self.height_tolerance else (nearest.low, nearest.high)


def _leads_away(path: Sequence[Point], other: Corridor) -> bool:
    """Return whether the path never gets closer to any point q of the other corridor.

    From a towards b, the distance to q never falls if (b - a) . (q - a) <= 0.
    """
    return all(
        sum((b - a) * (q - a) for a, b, q in zip(start, end, corner, strict=True)) <= ROUNDING
        for start, end in pairwise(path)
        for corner in (other.position, *other.path)
    )
