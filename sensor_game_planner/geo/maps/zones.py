"""Choosing, from the zones of any number of files, the ground that is closed in one field."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from shapely.geometry import MultiPoint, Polygon, box
from shapely.ops import unary_union

from sensor_game_planner.geo.datum import FARTHEST, Datum
from sensor_game_planner.geo.maps.feature import Feature, listed
from sensor_game_planner.geo.maps.footprint import Chart, circle, corners_of, footprint, in_frame
from sensor_game_planner.geo.shapes import MITRED, Shape, corner_count, parts
from sensor_game_planner.inputs.errors import InputError, naming
from sensor_game_planner.inputs.polygons import Corners, flaw_of

_BORDER = 50.0  # metres of a zone that are kept beyond the field's bounds and margin
_LABEL_REACH = 2000.0  # metres; a pin that is further than this from a zone is not its label
_ROUNDING = 0.002  # metres, more than writing a corner down can move it
_CORNER_BUDGET = 5000  # more would slow the checking of every leg
_TOLERANCES = (0.02, 0.1, 0.3, 1.0, 3.0)  # metres


class Zones:
    """Gathers the zones that touch an area or its margin, and the notes and warnings on them.

    Zones are cut off 50 m beyond the margin's bounds. If they still have over 5,000 corners, they
    are simplified outwards, by the least tolerance from 2 cm to 3 m that leaves so few.
    """

    def __init__(self, datum: Datum, area: Shape, margin: float) -> None:
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self.covering: list[tuple[Path, Feature]] = []  # each of these closes the whole area
        self._datum, self._chart, self._area = datum, Chart(datum), area
        self._reach = margin + 1
        self._window = area.envelope.buffer(self._reach + _BORDER, **MITRED)
        self._bounds = self._chart.bounds_of(self._window)
        self._drawn: list[tuple[str, Shape]] = []  # these keep their corners
        self._clipped: list[tuple[str, Shape]] = []

    def add(self, path: Path, zones: Sequence[Feature], is_map: bool, whole: bool) -> None:
        """Take one file's zones: all as drawn if `whole`, or else only their parts near the area."""
        zones = self._with_circles_for_pins(path, zones)
        kept: list[tuple[Feature, Shape]] = []
        beyond: list[tuple[float, Feature]] = []
        marks: list[tuple[float, Feature]] = []
        with naming(path):
            for zone in zones:
                if (gap := self._chart.gap(zone, self._bounds)) > FARTHEST and len(zone.places):
                    self._refuse_if_swapped(zone)
                if not zone.circles and not any(np.ptp(p, axis=0).any() for p in zone.paths):
                    marks.append((gap, zone))
                elif (gap == 0 or whole) and (shape := self._keep(zone, whole)):
                    kept.append((zone, shape))
                else:
                    beyond.append((gap, zone))
            self._check_marks(path, marks, kept, beyond, is_map)
        self.covering += [(path, zone) for zone, shape in kept if shape.covers(self._area)]
        self._describe(path, kept, sorted(beyond, key=lambda pair: pair[0]))

    def polygons(self) -> list[tuple[str, Corners]]:
        """Return each piece of each zone, with its name."""
        shapes = self._clipped
        for tolerance in _TOLERANCES:
            if sum(corner_count(shape) for _, shape in shapes) <= _CORNER_BUDGET:
                break
            shapes = [(name, _coarser(shape, tolerance)) for name, shape in self._clipped]
        if shapes is not self._clipped:
            self.notes.append('zones with many corners are simplified, outwards only')
        return [
            (name, _rounded_corners(piece))
            for name, shape in self._drawn + shapes
            for part in parts(shape)
            for piece in self._without_holes(part)
        ]

    def _with_circles_for_pins(self, path: Path, zones: Sequence[Feature]) -> list[Feature]:
        """Make a circle of each pin whose attributes give a radius, as lists of airfields do."""
        zones, circled = list(zones), []
        for index, zone in enumerate(zones):
            if zone.pins and zone.pin_radius and not zone.has_ground:
                circles = tuple((pin[None], zone.pin_radius) for pin in np.vstack(zone.pins))
                zones[index] = zone._replace(circles=circles, pins=())
                gap = self._chart.gap(zones[index], self._bounds)
                circled.append((gap, f'{zone.label} ({zone.pin_radius:,.0f} m)'))
        if circled:
            self.warnings.append(
                f'{path.name}: these pins are taken as circles, by their radius or buffer, in metres '
                f'unless it has a unit: {listed([text for _, text in sorted(circled)])}'
            )
        return zones

    def _keep(self, zone: Feature, whole: bool) -> Shape | None:
        """Store the zone and return its ground, unless it is clear of the area and need not be `whole`."""
        near = zone if whole else self._chart.pruned(zone, self._bounds)
        shape = footprint(near, self._chart, self._window)
        if shape.is_empty or (not whole and shape.distance(self._area) > self._reach):
            return None
        if whole:
            self._drawn += [(zone.name, piece) for piece in self._as_drawn(zone, shape)]
        elif self._window.covers(shape):
            self._clipped.append((zone.name, shape))
        else:
            clipped = unary_union(parts(shape.intersection(self._window)))
            self._clipped.append((zone.name, clipped.buffer(_ROUNDING, **MITRED)))
        return shape

    def _as_drawn(self, zone: Feature, shape: Shape) -> list[Shape]:
        """Return the zone's own polygons, corner for corner, unless its `shape` is larger."""
        polygons = [[in_frame(self._datum, ring) for ring in rings] for rings in zone.polygons]
        if any(flaw_of(outer, holes) for outer, *holes in polygons):
            return [shape]
        pieces = [Polygon(outer, holes) for outer, *holes in polygons]
        pieces += [circle(in_frame(self._datum, c), radius, True) for c, radius in zone.circles]
        is_all = pieces and unary_union(pieces).buffer(0.5).covers(shape)
        return pieces if is_all else [shape]

    def _without_holes(self, polygon: Shape) -> list[Shape]:
        """Fill the holes, which no UAV can reach. If the area is mostly in one, cut the zone in two."""
        for ring in polygon.interiors:
            if (hole := Polygon(ring)).intersection(self._area).area > self._area.area / 2:
                opened = Polygon(polygon.exterior, [ring])
                (west, south, east, north), cut = polygon.bounds, hole.representative_point().x
                halves = box(west, south, cut + 0.01, north), box(cut - 0.01, south, east, north)
                pieces = [piece for half in halves for piece in parts(opened.intersection(half))]
                return [Polygon(piece.buffer(_ROUNDING, **MITRED).exterior) for piece in pieces]
        return [Polygon(polygon.exterior)]

    def _refuse_if_swapped(self, zone: Feature) -> None:
        if self._bounds.intersects(MultiPoint(self._chart.of(zone.places[:1, ::-1]))):
            raise InputError(
                f'{zone.label} is far away, but would be at the field if its latitude '
                'and longitude were exchanged, so they are swapped'
            )

    def _check_marks(
        self,
        path: Path,
        marks: list[tuple[float, Feature]],
        kept: list[tuple[Feature, Shape]],
        beyond: list[tuple[float, Feature]],
        is_map: bool,
    ) -> None:
        """Report pins and empty features, each given with its gap to the area. They close nothing.

        A pin is a label if it is in a zone, or if a zone of its name is not much further from the area.
        """
        gaps_by_name = defaultdict(list)
        for gap, zone in [*beyond, *((0.0, zone) for zone, _ in kept)]:
            gaps_by_name[zone.name].append(gap)
        labels, lone, empty = [], [], []
        for gap, mark in sorted(marks, key=lambda pair: pair[0]):
            spot = None if gap else MultiPoint(in_frame(self._datum, mark.places))
            is_label = any(other < gap + _LABEL_REACH for other in gaps_by_name[mark.name]) or (
                spot and any(shape.covers(spot) for _, shape in kept)
            )
            if is_label and (is_map or len(mark.places)):
                labels.append(mark.label)
            elif is_map and (not len(mark.places) or (spot and self._area.intersects(spot))):
                raise InputError(
                    f'{mark.label} is {mark.kind}, and a zone must be a polygon; draw it as one'
                )
            elif len(mark.places):
                lone.append(f'{mark.label} ({mark.kind}, {gap / 1000:,.1f} km away)')
            else:
                empty.append(f'{mark.label} ({mark.kind})')
        if labels:
            self.notes.append(f'{path.name}: taken only as labels of zones: {listed(labels)}')
        if empty:
            self.warnings.append(f'{path.name}: no shape was read from these: {listed(empty)}')
        if lone:
            self.warnings.append(
                f'{path.name}: these cover no ground, so nothing keeps UAVs from them: {listed(lone)}'
            )

    def _describe(
        self, path: Path, kept: list[tuple[Feature, Shape]], beyond: list[tuple[float, Feature]]
    ) -> None:
        if kept:
            sizes = [(shape.intersection(self._area).area, zone.label) for zone, shape in kept]
            items = [
                f'{label} ({size:,.0f} m2 of the area)'
                for size, label in sorted(sizes, reverse=True)
            ]
            self.notes.append(
                f'{path.name}: {len(kept):,} no-fly zone{"s" * (len(kept) > 1)}, kept at all '
                f'heights and dates: {listed(items)}'
            )
        if lines := [zone.label for zone, _ in kept if not zone.has_ground]:
            self.warnings.append(
                f'{path.name}: these zones are lines, and close only themselves and what they go '
                f'round: {listed(lines)}'
            )
        if beyond:
            self.notes.append(
                f'{path.name}: zones that do not touch the field, from the nearest: '
                f'{listed([zone.label for _, zone in beyond])}'
            )
        if beyond and not kept and beyond[0][0] > FARTHEST:
            self.warnings.append(f'{path.name}: none of its zones is within {FARTHEST / 1000:g} km')


def _coarser(shape: Shape, tolerance: float) -> Shape:
    coarse = shape.simplify(tolerance).buffer(1.1 * tolerance, **MITRED)
    return coarse if corner_count(coarse) < corner_count(shape) and coarse.covers(shape) else shape


def _rounded_corners(polygon: Shape) -> Corners:
    """Return the corners to a millimetre. If rounding makes a narrow neck cross itself, widen it."""
    width = _ROUNDING
    while flaw_of(corners := corners_of(polygon.exterior)):
        polygon, width = polygon.buffer(width, **MITRED), 2 * width
    return corners
