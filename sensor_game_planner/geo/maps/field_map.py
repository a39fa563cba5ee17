"""From a map file to an area and its zones, whatever the format."""

import contextlib
import math
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from shapely.geometry import Polygon
from shapely.ops import unary_union

from sensor_game_planner.geo.datum import Datum, middle_of, project
from sensor_game_planner.geo.maps.feature import Feature, parse_json
from sensor_game_planner.geo.maps.geojson import read_geojson
from sensor_game_planner.geo.maps.kml import read_kml, unzip
from sensor_game_planner.geo.maps.plan import read_plan
from sensor_game_planner.geo.shapes import MITRED, Shape, parts
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.inputs.polygons import MAX_CORNERS, Corners, flaw_of
from sensor_game_planner.inputs.text import decode, read_bytes

MAX_MEGABYTES = 20
_SAGITTA = 0.05  # metres by which a circle's polygon may differ from it, always on the safe side
_FEWEST_SIDES = 16
_SEAM = 0.01  # metres
_NAMES_SHOWN = 5


class Field(NamedTuple):
    """A map in the team's frame."""

    outline: Corners | None  # None if the map has only zones
    zones: list[tuple[str, Corners]]  # with their names


class FieldMap:
    """The polygons of a KML, KMZ, GeoJSON or plan file, sorted into one area and any zones."""

    def __init__(self, path: Path) -> None:
        self._path = path
        data = read_bytes(path, MAX_MEGABYTES)
        with self._naming_the_file():
            features = _features(data)
            drawn = [feature for feature in features if feature.polygons or feature.circle]
            self._areas = [feature for feature in drawn if not feature.is_zone]
            self._zones = [feature for feature in drawn if feature.is_zone]
            self._check([f for f in features if not f.polygons and not f.circle])

    @property
    def middle(self) -> Datum:
        return middle_of(*np.vstack([feature.places for feature in self._areas or self._zones]).T)

    def field(self, datum: Datum) -> Field:
        outline, zones = None, []
        with self._naming_the_file():
            for area in self._areas:
                if len(pieces := _pieces(area, datum)) != 1:
                    raise InputError(
                        f'{area.label} is {len(pieces)} polygons, and there is no telling which is the area'
                    )
                outline = _corners(pieces[0].exterior)
                zones += [
                    (f'a hole in {area.name}', _corners(ring)) for ring in pieces[0].interiors
                ]
            for zone in self._zones:  # a hole in one could not be reached, and stays part of it
                zones += [(zone.name, _corners(piece.exterior)) for piece in _pieces(zone, datum)]
        return Field(outline, zones)

    def _check(self, others: list[Feature]) -> None:
        """Pins and paths beside the polygons are harmless, unless one was meant as a polygon."""
        for feature in others:
            if feature.is_zone or (not self._areas and feature.other == 'a line'):
                raise InputError(
                    f'{feature.label} is {feature.other}, and '
                    f'{"a zone" if feature.is_zone else "the area"} must be a polygon; draw it as one'
                )
        if not self._areas and not self._zones:
            raise InputError('it has no polygon; draw the area as one')
        if len(self._areas) > 1:
            names = ', '.join(area.label for area in self._areas[:_NAMES_SHOWN])
            raise InputError(
                f'it has {len(self._areas)} polygons ({names}), and there is no telling which is the '
                'area. Keep one, and make the others zones: start their names with "No fly", or in '
                'a plan, untick "Inclusion"'
            )
        if (count := sum(len(f.places) for f in self._areas + self._zones)) > MAX_CORNERS:
            raise InputError(f'it has {count:,} corners, and the limit is {MAX_CORNERS:,}')

    @contextlib.contextmanager
    def _naming_the_file(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise InputError(f'{self._path}: {error}') from None
        except RecursionError:
            raise InputError(f'{self._path}: nested too deeply') from None


def _features(data: bytes) -> list[Feature]:
    """The content tells the format, since names such as .json and .zip do not."""
    text = decode(unzip(data, MAX_MEGABYTES) if data.startswith(b'PK') else data)
    if text.lstrip().startswith('<'):
        return read_kml(text)
    if not text.lstrip().startswith('{'):
        raise InputError('not KML, KMZ, GeoJSON or a QGroundControl plan')
    document = parse_json(text)
    return read_plan(document) if document.get('fileType') == 'Plan' else read_geojson(document)


def _pieces(feature: Feature, datum: Datum) -> list[Shape]:
    if feature.circle:
        centre, radius = feature.circle
        sides = max(math.ceil(math.pi / math.acos(1 - _SAGITTA / radius)), _FEWEST_SIDES)
        radius /= math.cos(math.pi / sides) if feature.is_zone else 1
        angles = 2 * np.pi * np.arange(sides) / sides
        ring = radius * np.column_stack([np.cos(angles), np.sin(angles)])
        return [Polygon(project(datum, centre[:, 0], centre[:, 1], feature.label) + ring)]
    polygons = []
    for rings in feature.polygons:
        outer, *holes = (project(datum, ring[:, 0], ring[:, 1], feature.label) for ring in rings)
        if flaw := flaw_of(outer, holes):
            latitude, longitude = datum.geographic(flaw.place)
            raise InputError(
                f'{feature.label}: {flaw.what}, at latitude {latitude:.6f}, longitude {longitude:.6f}'
            )
        polygons.append(Polygon(outer, holes))
    if len(polygons) == 1 or feature.is_zone:
        return polygons
    # GeoJSON cuts a polygon in two at 180 degrees.
    joined = unary_union([polygon.buffer(_SEAM, **MITRED) for polygon in polygons])
    return parts(joined.buffer(-_SEAM, **MITRED))


def _corners(ring: Shape) -> Corners:
    return tuple(map(tuple, (np.array(ring.coords)[:-1].round(3) + 0.0).tolist()))
