"""Which of a map's features is the area, and which are zones."""

from functools import reduce
from pathlib import Path
from typing import NamedTuple

import numpy as np
from shapely.geometry import Polygon
from shapely.ops import unary_union

from sensor_game_planner.arrays import Array
from sensor_game_planner.geo.datum import FARTHEST, Datum, middle_of, project
from sensor_game_planner.geo.maps.feature import Feature, listed, within
from sensor_game_planner.geo.maps.footprint import (
    Chart,
    circle,
    corners_of,
    enclosed_by,
    in_frame,
    is_loop,
    sides_of,
)
from sensor_game_planner.geo.shapes import MITRED, Shape, parts
from sensor_game_planner.inputs.errors import InputError, naming
from sensor_game_planner.inputs.polygons import MAX_CORNERS, Corners, flaw_of

_SEAM = 0.01  # metres
_MAIN_LOOP = 0.95  # the share of what a walked path goes round that must be in one piece


class Field(NamedTuple):
    """A map's area in the team's frame."""

    outline: Corners
    holes: list[tuple[str, Corners]]  # with their names
    source: str  # what it was taken from


class FieldMap:
    """A map's features, sorted into the area, the zones and the rest.

    The area is what all fences share, or else the one polygon, the surveys, or the one closed path.
    Its edges are straight on the ground. If the scenario gives the area, every polygon is a zone.
    """

    def __init__(self, path: Path, features: list[Feature], has_area: bool) -> None:
        self.path = path
        if all(f.role == 'drawn' for f in features):  # then only the file's name can tell
            features = within(path.stem, features)
        rest = [f for f in features if f.role != 'zone']
        drawn = [f for f in rest if f.role == 'drawn' and f.has_ground]
        fences, surveys = ([f for f in rest if f.role == role] for role in ('fence', 'survey'))
        self.zones = [f for f in features if f.role == 'zone']
        self.unmarked = drawn if has_area else []  # zones, though the map does not say so
        self.areas = fences
        if not has_area:
            self.areas = fences or drawn or surveys or [f for f in rest if _loops(f)]
        used = set(map(id, self.areas + self.unmarked))
        self.unused = [f for f in rest if id(f) not in used]
        with naming(path):
            self._check(has_area)

    @property
    def middle(self) -> Datum | None:
        """The middle of the area, or else of the zones, if they are those of one field."""
        places = [f.places for f in self.areas or self.zones if self.areas or f.has_ground]
        if not places or (self.unmarked and not self.areas):
            return None
        middle = middle_of(*np.vstack(places).T)
        return middle if self.areas or self.is_local(middle) else None

    def is_local(self, datum: Datum) -> bool:
        """Return whether the zones are kept whole: all are marked, within 100 km, and of few corners."""
        if self.unmarked or _corner_count(self.zones + self.areas) > MAX_CORNERS:
            return False
        places = np.vstack([np.empty((0, 2)), *(zone.places for zone in self.zones)])
        return not len(places) or bool(datum.distance(*places.T).max() <= FARTHEST)

    def field(self, datum: Datum) -> Field:
        first, labels = self.areas[0], listed([area.label for area in self.areas])
        with naming(self.path):
            shapes = [_joined(_pieces(area, datum)) for area in self.areas]
            if first.role == 'fence':
                shape = reduce(lambda a, b: a if b.covers(a) else a.intersection(b), shapes)
                source = (
                    f'the overlap of the fences {labels}' if shapes[1:] else f'the fence {labels}'
                )
            else:
                shape = _joined(shapes)
                kind = 'survey' if first.role == 'survey' else '' if first.has_ground else 'path'
                source = f'the {kind} {labels}' if kind else labels
            if not (pieces := parts(shape)):
                raise InputError(
                    f'a vehicle must be within all of {labels}, and they do not overlap; delete all but one'
                )
            if len(pieces) > 1:
                raise InputError(
                    f'{source} is {len(pieces)} polygons, and there is no telling which is the area'
                )
        holes = [(f'a hole in {first.name}', corners_of(ring)) for ring in pieces[0].interiors]
        return Field(corners_of(pieces[0].exterior), holes, source)

    def _check(self, has_area: bool) -> None:
        if has_area and self.areas:
            raise InputError(f'it has an area too, {self.areas[0].label}; keep that or `area`')
        if not self.areas and not has_area and self.zones:
            raise InputError(
                f'it has only no-fly zones ({listed([zone.label for zone in self.zones])}); draw the '
                'area too, outside any folder or document that is named as zones, or give `area`'
            )
        if not (self.areas or self.zones or self.unmarked):
            if line := next((f for f in self.unused if f.lines), None):
                raise InputError(
                    f'{line.label} is a line, and the area must be a polygon; draw it as one'
                )
            raise InputError('it has no polygon; draw the area as one')
        if len(self.areas) > 1 and self.areas[0].role == 'drawn':
            raise InputError(
                f'it has {len(self.areas):,} outlines ({listed([a.label for a in self.areas])}), and '
                'there is no telling which is the area. Keep one, and start the names of zones with '
                '"No fly". If all are zones, give the file as `no_fly`'
            )
        if (count := _corner_count(self.areas)) > MAX_CORNERS:
            raise InputError(f'its area has {count:,} corners, and the limit is {MAX_CORNERS:,}')


def size_of(feature: Feature) -> float:
    """Return about how many square metres its polygons, circles and closed paths cover."""
    rings = [rings[0] for rings in feature.polygons if len(rings[0]) > 2] + _loops(feature)
    sizes = [Polygon(in_frame(Datum(*ring[0]), ring)).area for ring in rings]
    return sum(sizes) + sum(np.pi * radius**2 for _, radius in feature.circles)


def _loops(feature: Feature) -> list[Array]:
    return [line for line in feature.lines if is_loop(Chart(Datum(*line[0])).of(line))]


def _corner_count(features: list[Feature]) -> int:
    return sum(len(f.places) + sum(sides_of(radius) for _, radius in f.circles) for f in features)


def _pieces(area: Feature, datum: Datum) -> list[Shape]:
    def projected(places: Array) -> Array:
        return project(datum, places[:, 0], places[:, 1], area.label)

    pieces = [circle(projected(centre), radius, False) for centre, radius in area.circles]
    polygons = area.polygons if area.has_ground else [(loop,) for loop in _loops(area)]
    for outer, *holes in (map(projected, rings) for rings in polygons):
        if not (flaw := flaw_of(outer, holes)):
            pieces.append(Polygon(outer, holes))
            continue
        # A walk crosses itself a little, where it pauses and where it ends.
        faces = [] if area.has_ground else enclosed_by([np.vstack([outer, outer[:1]])])
        main = max(faces, key=lambda face: face.area, default=Polygon())
        if main.area <= _MAIN_LOOP * sum(face.area for face in faces):
            latitude, longitude = datum.geographic(flaw.place)
            raise InputError(
                f'{area.label}: {flaw.what}, at latitude {latitude:.6f}, longitude {longitude:.6f}'
            )
        inner = Polygon(main.exterior).buffer(-_SEAM, **MITRED)
        pieces.append(max(parts(inner), key=lambda part: part.area, default=main))
    return pieces


def _joined(pieces: list[Shape]) -> Shape:
    """Merge pieces that adjoin, as surveys may, and as GeoJSON's halves do at 180 degrees."""
    if len(pieces) == 1:
        return pieces[0]
    return unary_union([piece.buffer(_SEAM, **MITRED) for piece in pieces]).buffer(-_SEAM, **MITRED)
