"""The air over each take-off place, which is closed to teammates so that its UAV can always land."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from shapely.geometry import Polygon
from shapely.ops import unary_union

from sensor_game_planner.arrays import Point
from sensor_game_planner.geo.shapes import ROUNDING, Shape, hull, parts

_SIDES = 12
_USUAL_RADIUS = 1.5  # metres by which a vehicle may be set down beside its start, if there is room
_OFF_THE_EDGE = 1e-7  # metres; a zone's edge belongs to the zone


class Column(NamedTuple):
    """A vertical cylinder from the ground to `top`, in which its UAV needs no reservation."""

    centre: Point  # the UAV's start
    radius: float
    top: float

    def holds(self, place: Point) -> bool:
        return self.distance_to(place) <= ROUNDING and place[2] <= self.top

    def distance_to(self, place: Sequence[float]) -> float:
        """Return how far outside the column a place is, along the ground."""
        return max(math.dist(place[:2], self.centre[:2]) - self.radius, 0)

    def nearest_to(self, place: Point) -> tuple[float, float]:
        (x, y, _), distance = self.centre, math.dist(place[:2], self.centre[:2])
        share = min(self.radius / distance, 1) if distance else 0
        return x + share * (place[0] - x), y + share * (place[1] - y)

    def zone(self, start: Point, least: float, wanted: float, spare: float) -> Shape:
        """Return this column's no-fly polygon for the teammate that starts at `start`.

        It extends `wanted` metres beyond the column, but shrinks as far as `least` to leave the start
        `spare` metres outside. The polygon circumscribes the circle, with a flat side facing the start.
        """
        east, north = start[0] - self.centre[0], start[1] - self.centre[1]
        gap = self.distance_to(start)
        radius = self.radius + min(max(gap - spare, least), wanted, gap - _OFF_THE_EDGE)
        angles = math.atan2(north, east) + (np.arange(_SIDES) + 0.5) * 2 * math.pi / _SIDES
        arms = np.column_stack([np.cos(angles), np.sin(angles)]) / math.cos(math.pi / _SIDES)
        return Polygon(self.centre[:2] + radius * arms)


def columns_in_the_way(
    columns: Mapping[int, Column], uav: int, altitude: float
) -> Iterator[tuple[int, Column]]:
    return (
        (other, each) for other, each in columns.items() if other != uav and altitude <= each.top
    )


def take_off_columns(
    starts: Sequence[Point],
    tops: Sequence[float],
    separation: float,
    margin: float,
    step: float,
    open_ground: Callable[[int], Shape],
) -> dict[int, Column]:
    """Return the column of each UAV that can have one.

    A UAV has none if its start is stacked with another's, or if its column would help to shut a
    teammate in. `tops` is the top of each UAV's layer, and `open_ground(uav)` where it may fly.
    """
    places = np.array(starts)[:, :2]
    gaps = np.linalg.norm(places - places[:, None], axis=2) + np.diag([np.inf] * len(starts))
    spare = gaps.min(axis=1) - separation
    radii = np.clip(spare / 2 - margin, 0, max(_USUAL_RADIUS, margin)).tolist()
    columns = {
        uav: Column(start, radii[uav], tops[uav])
        for uav, start in enumerate(starts)
        if spare[uav] >= -ROUNDING
    }
    reach = separation + 2 * margin + step / 8  # so that a gap counts only if a leg fits through it

    def shutting_in(uav: int) -> list[int]:
        walls = {
            other: column.zone(starts[uav], separation, reach, step / 8)
            for other, column in columns_in_the_way(columns, uav, starts[uav][2])
        }
        return _walls_of_pocket(open_ground(uav), walls, starts[uav]) if walls else []

    if any(shutting_in(uav) for uav in range(len(starts))):
        columns = {uav: column._replace(radius=0.0) for uav, column in columns.items()}
        for uav in range(len(starts)):
            while walls := shutting_in(uav):
                columns = {other: each for other, each in columns.items() if other not in walls}
    return columns


def _walls_of_pocket(ground: Shape, walls: Mapping[int, Shape], start: Point) -> list[int]:
    """Return the UAVs whose zones enclose the start, if they cut it off from most of its free space."""
    spot = hull(start)
    before = min(parts(ground), key=spot.distance)
    pieces = parts(before.difference(unary_union(list(walls.values()))))
    pocket = min(pieces, key=spot.distance, default=spot)
    if 2 * pocket.area > sum(piece.area for piece in pieces):
        return []
    return [uav for uav, wall in walls.items() if wall.distance(pocket) < 10 * _OFF_THE_EDGE]
