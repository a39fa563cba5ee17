"""GeoJSON, by RFC 7946, and with the older `crs` member that QGIS still writes."""

import re
import reprlib
from collections.abc import Iterator
from typing import Any

from sensor_game_planner.geo.maps.feature import Feature, member, names_a_zone, read_places
from sensor_game_planner.inputs.errors import InputError

_NAME_KEYS = ('name', 'title', 'label')
_OTHERS = {'Point': 'a point', 'LineString': 'a line'}


def read_geojson(document: Any) -> list[Feature]:
    kind = member(document, 'type', str, 'not GeoJSON')
    _check_crs(document)
    items = member(document, 'features', list, kind) if kind == 'FeatureCollection' else [document]
    return [_feature(item, f'feature {number}') for number, item in enumerate(items, 1)]


def _feature(item: Any, where: str) -> Feature:
    geometry, names = item, []
    if member(item, 'type', str, where) == 'Feature':
        _check_crs(item)
        geometry, names = item.get('geometry'), _names(item)
    name = next(filter(names_a_zone, names), names[0] if names else where)
    polygons, other = [], 'empty'
    for kind, coordinates in _primitives(geometry, where):
        if kind != 'Polygon':
            other = _OTHERS[kind]
        elif not isinstance(coordinates, list):
            raise InputError(f'{where}: expected a list of rings, got {reprlib.repr(coordinates)}')
        elif coordinates:
            polygons.append(tuple(read_places(ring, where) for ring in coordinates))
    return Feature(name, names_a_zone(name), tuple(polygons), other=other)


def _names(feature: dict[str, Any]) -> list[str]:
    """QGIS has no fixed column for a name, so failing the usual ones, any text may be it."""
    properties = feature.get('properties')
    items = [
        *(properties.items() if isinstance(properties, dict) else ()),
        ('id', feature.get('id')),
    ]
    texts = [
        (key.lower(), value) for key, value in items if isinstance(value, str) and value.strip()
    ]
    return [text for key, text in texts if key in _NAME_KEYS] or [text for _, text in texts]


def _primitives(geometry: Any, where: str) -> Iterator[tuple[str, Any]]:
    if geometry is None:
        return
    kind = member(geometry, 'type', str, where)
    if kind == 'GeometryCollection':
        for part in member(geometry, 'geometries', list, where):
            yield from _primitives(part, where)
    elif (single := kind.removeprefix('Multi')) in ('Polygon', *_OTHERS):
        coordinates = member(geometry, 'coordinates', list, where)
        yield from ((single, part) for part in ([coordinates] if single == kind else coordinates))
    else:
        raise InputError(f'{where}: {reprlib.repr(kind)} is not a type of GeoJSON geometry')


def _check_crs(item: dict[str, Any]) -> None:
    if crs := item.get('crs'):
        properties = member(crs, 'properties', dict, 'crs')
        name = str(properties.get('name', properties.get('code')))
        if not re.search(r'(CRS:?84h?|\b4326|\b4979)$', name):
            raise InputError(
                f'its coordinates are in the projection or datum {name[:60]!r}; '
                'export it in WGS 84 (EPSG:4326)'
            )
