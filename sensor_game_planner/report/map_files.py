"""Results as GeoJSON, KML and GPX, for QGIS, Google Earth and a handheld GPS."""

import json
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import numpy as np
from shapely import affinity
from shapely.geometry import LineString, Point, Polygon, box
from shapely.geometry.polygon import orient

from sensor_game_planner.geo.datum import Datum, unwrapped
from sensor_game_planner.geo.shapes import Shape, rings
from sensor_game_planner.report.measures import ellipse
from sensor_game_planner.report.output import Document

MAP_FILES = {'geojson': 'result.geojson', 'kml': 'result.kml'}
_DIGITS = 9  # a tenth of a millimetre
_FILL_OPACITY = 0.3
_SMALLEST_VARIANCE = 1e-6  # square metres; an ellipse must be a polygon still
_NOT_XML = re.compile('[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]')


class MapItem(NamedTuple):
    """One thing to put on a map."""

    kind: str
    name: str
    shape: Shape  # in the datum's frame
    colour: str  # as '#rrggbb'
    details: Document | None = None
    is_filled: bool = True


def estimate_items(name: str, position: Any, covariance: Any, details: Document) -> list[MapItem]:
    """Return a pin, and the 95% ellipse round it."""
    centre, covariance = np.array(position[:2]), np.array(covariance)[:2, :2]
    region = Polygon(ellipse(centre, covariance + _SMALLEST_VARIANCE * np.eye(2))[:-1])
    return [
        MapItem('estimate', name, Point(centre), '#ffd700', details),
        MapItem('region', f'{name}: 95% region', region, '#ffd700'),
    ]


def path_item(name: str, places: Any, colour: str) -> MapItem:
    places = np.array(places)[:, :2]
    return MapItem(
        'path',
        name,
        LineString(places) if np.ptp(places, axis=0).any() else Point(places[0]),
        colour,
    )


def save_map_files(folder: Path, title: str, datum: Datum, items: Sequence[MapItem]) -> None:
    features = [_geojson_feature(item, list(_in_degrees(item.shape, datum))) for item in items]
    collection = {'type': 'FeatureCollection', 'title': title, 'features': features}
    (folder / MAP_FILES['geojson']).write_text(json.dumps(collection, allow_nan=False) + '\n')
    (folder / MAP_FILES['kml']).write_bytes(kml_file(title, datum, items))


def kml_file(title: str, datum: Datum, items: Sequence[MapItem]) -> bytes:
    root = Element('kml', xmlns='http://www.opengis.net/kml/2.2')
    document = SubElement(root, 'Document')
    _text(document, 'name', title)
    document.extend(_placemark(item, list(_in_degrees(item.shape, datum))) for item in items)
    return _xml(root)


def gpx_file(title: str, datum: Datum, items: Sequence[MapItem]) -> bytes:
    """A point is a waypoint, and an outline a track. GPX 1.1 wants all waypoints first."""
    root = Element(
        'gpx',
        xmlns='http://www.topografix.com/GPX/1/1',
        version='1.1',
        creator='sensor_game_planner',
    )
    _text(SubElement(root, 'metadata'), 'name', title)

    def place(parent: Element, tag: str, longitude: float, latitude: float) -> Element:
        return SubElement(parent, tag, lat=f'{latitude:.7f}', lon=f'{longitude:.7f}')

    for item in sorted(items, key=lambda each: not isinstance(each.shape, Point)):
        for piece in _in_degrees(item.shape, datum):
            is_point = isinstance(piece, Point)
            mark = place(root, 'wpt', *_coordinates(piece)) if is_point else SubElement(root, 'trk')
            _text(mark, 'name', item.name)
            if item.details and 'radius' in item.details:
                _text(mark, 'cmt', f'95% within {item.details["radius"]:.1f} m')
            if not is_point:
                segment = SubElement(mark, 'trkseg')
                for corner in (piece.exterior if isinstance(piece, Polygon) else piece).coords:
                    place(segment, 'trkpt', *corner)
    return _xml(root)


def _xml(root: Element) -> bytes:
    ElementTree.indent(root)
    return ElementTree.tostring(root, 'UTF-8', xml_declaration=True)


def _in_degrees(shape: Shape, datum: Datum) -> Iterator[Shape]:
    """Yield a shape's pieces in longitude and latitude, cut at 180 degrees as RFC 7946 asks."""

    def converted(part: Shape) -> Any:
        latitudes, longitudes = datum.geographic(np.array(part.coords))
        return np.column_stack([unwrapped(longitudes, centre), latitudes])

    centre = float(unwrapped(datum.longitude, 0))
    for part in getattr(shape, 'geoms', [shape]):
        if isinstance(part, Polygon):
            whole = Polygon(converted(part.exterior), list(map(converted, part.interiors)))
        else:
            whole = type(part)(
                converted(part) if isinstance(part, LineString) else converted(part)[0]
            )
        if whole.bounds[0] >= -180 and whole.bounds[2] <= 180:
            yield whole
            continue
        for turn in (-360, 0, 360):
            cut = affinity.translate(whole, turn).intersection(box(-180, -90, 180, 90))
            pieces = getattr(cut, 'geoms', [cut])
            yield from (
                piece for piece in pieces if type(piece) is type(whole) and not piece.is_empty
            )


def _coordinates(piece: Shape) -> list[Any]:
    if isinstance(piece, Polygon):  # both formats want the outer ring anticlockwise
        return [_coordinates(ring) for ring in rings(orient(piece))]
    rounded = np.round(np.array(piece.coords), _DIGITS).tolist()
    return rounded[0] if isinstance(piece, Point) else rounded


def _geojson_feature(item: MapItem, pieces: list[Shape]) -> Document:
    geometry = {
        'type': f'Multi{pieces[0].geom_type}',
        'coordinates': list(map(_coordinates, pieces)),
    }
    if len(pieces) == 1:
        geometry = {'type': pieces[0].geom_type, 'coordinates': _coordinates(pieces[0])}
    style = {
        'stroke': item.colour,
        'fill': item.colour,
        'fill-opacity': _FILL_OPACITY * item.is_filled,
    }
    properties = {'name': item.name, 'kind': item.kind, **(item.details or {}), **style}
    return {'type': 'Feature', 'properties': properties, 'geometry': geometry}


def _placemark(item: MapItem, pieces: list[Shape]) -> Element:
    """There is no <description>, which viewers would show as HTML."""
    mark = Element('Placemark')
    _text(mark, 'name', item.name)
    style, colour = SubElement(mark, 'Style'), item.colour[5:] + item.colour[3:5] + item.colour[1:3]
    line = SubElement(style, 'LineStyle')
    _text(line, 'color', f'ff{colour}')
    _text(line, 'width', '2')
    opacity = round(255 * _FILL_OPACITY * item.is_filled)
    _text(SubElement(style, 'PolyStyle'), 'color', f'{opacity:02x}{colour}')
    data = SubElement(mark, 'ExtendedData')
    for key, value in {'kind': item.kind, **(item.details or {})}.items():
        if value is not None:
            _text(SubElement(data, 'Data', name=key), 'value', str(value))
    parent = SubElement(mark, 'MultiGeometry') if pieces[1:] else mark
    for piece in pieces:
        geometry, coordinates = SubElement(parent, piece.geom_type), _coordinates(piece)
        if isinstance(piece, Point):
            _places(geometry, [coordinates])
            continue
        _text(geometry, 'tessellate', '1')  # follow the ground
        if isinstance(piece, LineString):
            _places(geometry, coordinates)
            continue
        for index, ring in enumerate(coordinates):
            boundary = SubElement(geometry, 'innerBoundaryIs' if index else 'outerBoundaryIs')
            _places(SubElement(boundary, 'LinearRing'), ring)
    return mark


def _places(parent: Element, places: list[Any]) -> None:
    _text(parent, 'coordinates', ' '.join(f'{x:.{_DIGITS}f},{y:.{_DIGITS}f}' for x, y in places))


def _text(parent: Element, tag: str, text: str) -> None:
    SubElement(parent, tag).text = _NOT_XML.sub('\ufffd', text)
