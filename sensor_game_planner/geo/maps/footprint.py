"""The ground that a feature covers, in the team's frame. Of two readings, a zone takes the larger."""

import math
from collections.abc import Callable

import numpy as np
from shapely.geometry import LineString, Polygon, box
from shapely.ops import polygonize, unary_union
from shapely.prepared import prep

from sensor_game_planner.arrays import Array
from sensor_game_planner.geo.datum import Datum
from sensor_game_planner.geo.maps.feature import Feature
from sensor_game_planner.geo.shapes import MITRED, Shape, parts
from sensor_game_planner.inputs.polygons import Corners, flaw_of

_DEGREE = 111_195.0  # metres, about
_SAGITTA = 0.05  # metres by which a circle's polygon may differ from it, always on the safe side
_FEWEST_SIDES = 16
_WALL_CORNERS = 5  # places in the ring of an upright face
_LOOP_GAP = 0.1  # of a path's length; with its ends nearer than this, it goes round something
_HALF_WIDTH = 0.5  # metres, of a line that is a zone
_LONG_EDGE = 2000.0  # metres; a shorter one is straight both in degrees and on the ground
_PLANE_REACH = 3e6  # metres, within which the datum's plane can show a shape
_STEP = 200.0  # metres between the corners of an edge that is straight in degrees


def corners_of(ring: Shape) -> Corners:
    return tuple(map(tuple, (np.array(ring.coords)[:-1].round(3) + 0.0).tolist()))


def in_frame(datum: Datum, places: Array) -> Array:
    return datum.local(*places.T).round(3) + 0.0


def sides_of(radius: float) -> int:
    return max(math.ceil(math.pi / math.acos(1 - _SAGITTA / radius)), _FEWEST_SIDES)


def circle(centre: Array, radius: float, is_circumscribed: bool) -> Shape:
    """Return a polygon within 5 cm of the circle: round it for a zone, or inside it for an area."""
    sides = sides_of(radius)
    radius /= math.cos(math.pi / sides) if is_circumscribed else 1
    angles = 2 * np.pi * np.arange(sides) / sides
    return Polygon(centre + radius * np.column_stack([np.cos(angles), np.sin(angles)]))


def is_loop(path: Array) -> bool:
    """Return whether (n, 2) places in metres end within a tenth of their length of their start."""
    length = np.linalg.norm(np.diff(path, axis=0), axis=1).sum()
    return len(path) > 3 and math.dist(path[0], path[-1]) < _LOOP_GAP * length


def enclosed_by(paths: list[Array]) -> list[Shape]:
    """Return every face that the paths go round, however they cross."""
    return list(polygonize([unary_union([LineString(path) for path in paths])]))


class Chart:
    """An equirectangular projection about the datum, in rough metres, to sort out far zones quickly."""

    def __init__(self, datum: Datum) -> None:
        self.datum = datum
        self._scale = _DEGREE * np.array([max(math.cos(math.radians(datum.latitude)), 1e-6), 1])

    def of(self, places: Array) -> Array:
        latitudes, longitudes = places.T
        if np.ptp(longitudes) > 180 and np.abs(longitudes).min() > 90 and np.ptp(longitudes % 360):
            longitudes = longitudes % 360  # it crosses 180 degrees
        east = longitudes - self.datum.longitude
        east = east - 360 * round((east.min() + east.max()) / 720)
        return np.column_stack([east, latitudes - self.datum.latitude]) * self._scale

    def bounds_of(self, window: Shape) -> Shape:
        """Return a box on the chart that holds this part of the team's frame."""
        places = self.of(np.column_stack(self.datum.geographic(window.exterior.coords)))
        spare = 0.1 * np.ptp(places, axis=0).max()
        return box(*places.min(axis=0) - spare, *places.max(axis=0) + spare)

    def to_frame(self, polygon: Shape) -> Shape:
        rings = []
        for ring in (polygon.exterior, *polygon.interiors):
            places = np.array(ring.coords)
            steps = np.ceil(np.linalg.norm(np.diff(places, axis=0), axis=1) / _STEP).clip(1)
            at = np.r_[0, steps.cumsum()]
            east, north = (
                np.interp(np.arange(at[-1]), at, axis) for axis in (places / self._scale).T
            )
            rings.append(self.datum.local(north + self.datum.latitude, east + self.datum.longitude))
        return _covered([rings], [])

    def gap(self, feature: Feature, bounds: Shape) -> float:
        """Return about how far the feature's own bounds are from these, and zero if it may touch them."""
        paths = [np.vstack(feature.paths)] if feature.paths else []  # together they may go round
        pieces = [(path, 0.0) for path in (*paths, *feature.pins)] + [*feature.circles]
        return min((self._gap(*piece, bounds) for piece in pieces), default=math.inf)

    def pruned(self, feature: Feature, bounds: Shape) -> Feature:
        """Return the feature without the islands and holes that are clear of these bounds."""
        polygons = []
        for outer, *holes in feature.polygons:
            near = [hole for hole in holes if not self._gap(hole, 0, bounds)]
            is_wall = len(outer) <= _WALL_CORNERS  # it may be one side of a ring round the bounds
            if near or is_wall or not self._gap(outer, 0, bounds):
                polygons.append((outer, *near))
        return feature._replace(polygons=tuple(polygons))

    def _gap(self, places: Array, radius: float, bounds: Shape) -> float:
        west, south, east, north = bounds.bounds
        charted = self.of(places)
        (left, bottom), (right, top) = charted.min(axis=0).tolist(), charted.max(axis=0).tolist()
        size = max(right - left, top - bottom) + 2 * radius
        bulge = size * min(size / 1e6, 1)  # of an edge or a circle that is true on the ground
        apart = math.hypot(max(west - right, left - east, 0), max(south - top, bottom - north, 0))
        return max(apart - 1.02 * radius - bulge, 0)


def footprint(zone: Feature, chart: Chart, window: Shape) -> Shape:
    """Return the zone's ground. It is whole within the window, and may be cut off beyond it.

    Formats differ on whether an edge is straight on the ground or in degrees, so one that is longer
    than 2 km counts as both.
    """
    shapes = [circle(in_frame(chart.datum, c), radius, True) for c, radius in zone.circles]
    charted = [chart.of(path) for path in zone.paths]
    fits_the_plane = all(np.abs(path).max() < _PLANE_REACH for path in charted)
    if fits_the_plane:
        shapes.append(_drawn(zone, lambda places: in_frame(chart.datum, places)))
    if not fits_the_plane or any(
        np.abs(path - np.roll(path, 1, axis=0)).max() > _LONG_EDGE for path in charted
    ):
        near = _drawn(zone, chart.of).intersection(chart.bounds_of(window))
        shapes += [chart.to_frame(part) for part in parts(near)]
    return unary_union(shapes) if shapes[1:] else shapes[0] if shapes else Polygon()


def _closed(path: Array) -> Array:
    return np.vstack([path, path[:1]])


def _drawn(zone: Feature, to_plane: Callable[[Array], Array]) -> Shape:
    polygons = [[to_plane(ring) for ring in rings] for rings in zone.polygons]
    return _covered(polygons, [to_plane(line) for line in zone.lines])


def _covered(polygons: list[list[Array]], lines: list[Array]) -> Shape:
    """Return the ground that the polygons and lines cover.

    Rings that cross themselves, upright walls and closed paths cover all that they go round. An
    open line covers a strip 1 m wide.
    """
    shapes, strokes = [], [_closed(line) if is_loop(line) else line for line in lines]
    for outer, *holes in polygons:
        if not flaw_of(outer, holes):
            shapes.append(Polygon(outer, holes))
        elif holes and not flaw_of(outer):
            shell, sound = Polygon(outer), [Polygon(hole) for hole in holes if not flaw_of(hole)]
            is_inside = prep(shell).covers
            shapes.append(shell.difference(unary_union(list(filter(is_inside, sound)))))
            # Some writers list a zone's other parts as if they were holes.
            strokes += [_closed(h) for h in holes if len(h) > 2 and not is_inside(LineString(h))]
        else:
            strokes.append(_closed(outer))
    if strokes := [stroke for stroke in strokes if np.ptp(stroke, axis=0).any()]:
        shapes += enclosed_by(strokes)
        loose = unary_union([LineString(stroke) for stroke in strokes])
        loose = loose.difference(unary_union(shapes)) if shapes else loose
        shapes.append(loose.buffer(_HALF_WIDTH, cap_style=3, **MITRED))
    shapes = [shape for shape in shapes if not shape.is_empty]
    return unary_union(shapes) if shapes[1:] else shapes[0] if shapes else Polygon()
