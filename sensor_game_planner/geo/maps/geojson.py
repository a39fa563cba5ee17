"""GeoJSON by RFC 7946, with the older `crs` member, and Europe's zone formats ED-269 and ED-318."""

import reprlib
from collections.abc import Iterator
from typing import Any

from sensor_game_planner.geo.maps.feature import (
    Feature,
    ToDegrees,
    member,
    named,
    read_places,
    read_radius,
    within,
)
from sensor_game_planner.geo.maps.projection import to_degrees_from
from sensor_game_planner.inputs.errors import InputError

_LISTS = ('features', 'UASZoneList')
_ZONE_MEMBERS = {'horizontalProjection', 'layer'}


def read_geojson(document: Any) -> list[Feature]:
    if isinstance(document, list):
        document = {'features': document}
    if key := next((key for key in _LISTS if key in document), None):
        items = member(document, key, list, 'the collection')
    elif document.keys() & {'type', 'geometry'}:
        items = [document]
    else:
        raise InputError('it is JSON, but not GeoJSON, ED-269, ED-318 or a QGroundControl plan')
    to_degrees = _stated_system(document)
    features = [
        read_feature(item, f'feature {number}', to_degrees) for number, item in enumerate(items, 1)
    ]
    return within(document.get('name') or document.get('title'), features)


def read_feature(item: Any, unnamed: str, to_degrees: ToDegrees | None) -> Feature:
    if not isinstance(item, dict):
        raise InputError(f'{unnamed}: expected an object, got {reprlib.repr(item)}')
    geometry: Any = item
    properties: Any = {}
    if item.get('type') == 'Feature':
        geometry, properties = item.get('geometry'), item.get('properties')
        properties = {'id': item.get('id'), **(properties if isinstance(properties, dict) else {})}
        properties['id'] = properties.pop('id')  # the last choice for a name
    elif 'geometry' in item:  # ED-269 keeps a zone's attributes beside its volumes
        geometry, properties = item['geometry'], item
    feature = named(properties.items(), unnamed)
    to_degrees = _stated_system(item) if item.get('crs') else to_degrees
    is_zone = 'zoneAuthority' in properties
    polygons, circles, lines, pins = [], [], [], []

    def places(rows: Any) -> Any:
        return read_places(rows, feature.label, to_degrees=to_degrees)

    for part in _parts(geometry, feature.label):
        is_zone |= not _ZONE_MEMBERS.isdisjoint(part)
        for kind, coordinates in _primitives(part, feature.label):
            if kind == 'Polygon':
                polygons.append(tuple(places(ring) for ring in coordinates if ring != []))
            elif kind == 'LineString':
                lines.append(places(coordinates))
            elif radius := _radius(part, properties, feature.label):
                circles.append((places([coordinates]), radius))
            else:
                pins.append(places([coordinates]))
    return feature._replace(
        role='zone' if is_zone else feature.role,
        polygons=tuple(filter(None, polygons)),
        circles=tuple(circles),
        lines=tuple(lines),
        pins=tuple(pins),
    )


def _parts(geometry: Any, where: str) -> Iterator[dict[str, Any]]:
    """Yield the geometries within collections and ED-269's volumes, each with its owner's members."""
    if isinstance(geometry, list):
        for volume in geometry:
            yield from _parts(volume, where)
    elif isinstance(geometry, dict) and 'horizontalProjection' in geometry:
        yield from ({**geometry, **p} for p in _parts(geometry['horizontalProjection'], where))
    elif geometry is None:
        return
    elif member(geometry, 'type', str, where) == 'GeometryCollection':
        yield from (
            {**geometry, **p} for p in _parts(member(geometry, 'geometries', list, where), where)
        )
    else:
        yield geometry


def _primitives(geometry: dict[str, Any], where: str) -> Iterator[tuple[str, Any]]:
    kind = geometry['type']
    if (single := kind.removeprefix('Multi')) not in ('Polygon', 'LineString', 'Point', 'Circle'):
        raise InputError(f'{where}: {reprlib.repr(kind)} is not a type of GeoJSON geometry')
    coordinates: Any = geometry.get(
        'center' if kind == 'Circle' and 'center' in geometry else 'coordinates'
    )
    if coordinates is None and 'coordinates' in geometry:  # some writers' way to say 'empty'
        return
    is_multiple = single != kind and isinstance(coordinates, list)
    for part in coordinates if is_multiple else [coordinates]:
        if not isinstance(part, list | tuple):
            raise InputError(f'{where}: expected a list of coordinates, got {reprlib.repr(part)}')
        if part:
            yield single, part


def _radius(point: dict[str, Any], properties: dict[str, Any], where: str) -> float | None:
    """Return a circle's radius in metres, from ED-318, ED-269 or a web map's drawing tool."""
    if point.get('extent') is not None:
        owner = member(point, 'extent', dict, where)
    elif point['type'] == 'Circle' or 'radius' in point:
        owner = point
    elif 'Circle' in (properties.get('subType'), properties.get('shape')):
        owner = properties
    else:
        return None
    return (
        None if owner.get('radius') == 0 else read_radius(owner.get('radius'), f'{where}: radius')
    )


def _stated_system(item: dict[str, Any]) -> ToDegrees | None:
    if not (crs := item.get('crs')):
        return None
    properties = member(crs, 'properties', dict, 'crs')
    if 'href' in properties:
        raise InputError(
            'crs: it is a link, which is not followed; export it in WGS 84 (EPSG:4326)'
        )
    return to_degrees_from(str(properties.get('name') or f'EPSG:{properties.get("code")}'))
