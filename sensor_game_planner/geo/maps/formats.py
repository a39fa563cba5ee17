"""From a map file of any format to its features."""

import contextlib
import re
from collections.abc import Collection
from pathlib import Path

from sensor_game_planner.geo.maps.feature import Feature, listed, parse_json, within
from sensor_game_planner.geo.maps.geojson import read_geojson
from sensor_game_planner.geo.maps.gis import DRIVERS, ESRI_JSON, read_gis
from sensor_game_planner.geo.maps.gpx import read_gpx
from sensor_game_planner.geo.maps.kml import read_kml
from sensor_game_planner.geo.maps.mission_planner import (
    is_polygon_file,
    read_polygon_file,
    read_waypoints,
)
from sensor_game_planner.geo.maps.plan import read_plan
from sensor_game_planner.inputs.archives import check_size, format_of, unpacked
from sensor_game_planner.inputs.errors import InputError, naming
from sensor_game_planner.inputs.text import decode
from sensor_game_planner.inputs.xml_tree import parse_xml

MAX_MEGABYTES = 100
_SUFFIXES = '.kml .geojson .json .gpx .plan .poly .fen .waypoints .shp .gpkg .fgb'.split()
# These go with a map, or are its icons, and hold no shapes of their own.
_COMPANIONS = tuple(
    '.shx .dbf .prj .cpg .qix .sbn .sbx .qmd .qpj .shp.xml .png .jpg .jpeg .gif .xsl'.split()
)
_ARCHIVES = '.kmz', '.zip', '.gz'
_UNSUPPORTED = {
    'a web page': r'\s*<(!doctype )?html',
    'a GDAL virtual file, which refers to other sources': r'\s*<(OGR)?VRT',
    'an AIXM file': r'\s*<.*?aixm',
    'a GML file': r'\s*<.*?opengis\.net/gml(?!.*<Placemark)',
    'an OpenStreetMap file': r'\s*<.*?<osm\b',
    'a TopoJSON file': r'\s*\{.*?"type"\s*:\s*"Topology"',
    'a MapInfo file': r'!table|version \d+\s+charset',
    'GeoJSON with one feature on each line (GeoJSONSeq)': r'\x1e?\{[^\n]*\}\n\x1e?\{',
    'an OpenAir airspace file': r'(.*?\n)?AC [A-Z]+\s*\n',
    'a DXF drawing': r'(.*?\n)?\s*0\s*\nSECTION',
    'well-known text (WKT)': r'\s*(MULTI)?POLYGON\s*Z?\s*\(',
    'a pointer of Git LFS, not the file itself': r'version https://git-lfs',
}


def read_features(path: Path) -> list[Feature]:
    """Return all that a file holds, or all the maps in an archive."""
    with naming(path), contextlib.ExitStack() as stack:
        files = _unpacked_twice(stack, path)
        if len(files) == 1:
            return _read(files[0], ())
        maps = [file for file in files if file.suffix.lower() in _SUFFIXES]
        features, names, unread = [], {file.name for file in maps}, []
        for file in files:
            if file in maps and _is_map(file):
                with naming(repr(file.name)):
                    features += within(file.stem, _read(file, names))
            elif file.suffix.lower() in _ARCHIVES:
                raise InputError(f'it holds archives within archives, as {file.name!r}; unpack it')
            elif not file.name.lower().endswith(_COMPANIONS):
                unread.append(Feature(file.name, other='a file in the archive'))
        if not features and any(file.suffix == '.gdbtable' for file in files):
            raise _unsupported('an ArcGIS file geodatabase')
        if not features and (unread or not maps):
            raise InputError(f'the archive holds no map: {listed([repr(f.name) for f in files])}')
        return features + unread


def _unpacked_twice(stack: contextlib.ExitStack, path: Path) -> list[Path]:
    """Return an archive's files and those of the archives in it, since a KMZ is often zipped."""
    files, inner = stack.enter_context(unpacked(path, MAX_MEGABYTES)), []
    for file in files:
        if file == path or file.suffix.lower() not in _ARCHIVES:
            inner.append(file)
            continue
        with naming(repr(file.name)):
            inner += stack.enter_context(unpacked(file, MAX_MEGABYTES))
        check_size(sum(each.stat().st_size for each in inner), MAX_MEGABYTES)
    return inner


def _is_map(path: Path) -> bool:
    """A .json file beside maps may only describe them."""
    if path.suffix.lower() != '.json':
        return True
    text = path.read_bytes().replace(b'\0', b'')  # in UTF-16, every other byte is zero
    return bool(re.search(rb'"(features|geometry|coordinates|UASZoneList|geoFence)"', text))


def _read(path: Path, packed: Collection[str]) -> list[Feature]:
    """Read one file in the format that its content shows, since .json and .txt could be several."""
    if path.stat().st_size > MAX_MEGABYTES * 2**20:
        raise InputError(f'larger than the limit of {MAX_MEGABYTES} MB')
    if kind := format_of(path):
        if kind not in DRIVERS:
            raise _unsupported(kind)
        return read_gis(path, kind)
    with path.open('rb') as stream:
        text = decode(stream.read(MAX_MEGABYTES * 2**20))
    start = text.lstrip()[:4096]
    if start.startswith('<') and re.search(r'<(\w+:)?(kml|gpx|Document|Folder|Placemark)\b', start):
        root = parse_xml(text)
        return read_gpx(root) if root.tag == 'gpx' else read_kml(root, packed)
    if kind := next(
        (k for k, sign in _UNSUPPORTED.items() if re.match(sign, start, re.I | re.S)), None
    ):
        raise _unsupported(kind)
    if start.startswith('<'):
        if (root := parse_xml(text)).tag == 'kml':
            return read_kml(root, packed)
        raise _unsupported(f'XML of the kind <{root.tag[:40]}>')
    if start.startswith(('{', '[')):
        return _read_json(path, text)
    if start.startswith('QGC WPL'):
        return read_waypoints(text)
    if is_polygon_file(text):
        return read_polygon_file(text, path.suffix.lower())
    raise _unsupported('text of an unknown kind' if start else 'empty')


def _read_json(path: Path, text: str) -> list[Feature]:
    if isinstance(document := parse_json(text), list):
        return read_geojson(document)
    notes = document.get('properties')
    if any(d.get('exceededTransferLimit') for d in (document, notes) if isinstance(d, dict)):
        raise InputError('its server cut it short (exceededTransferLimit), so zones are missing')
    if str(document.get('geometryType')).startswith('esri'):
        return read_gis(path, ESRI_JSON)
    return read_plan(document) if document.get('fileType') == 'Plan' else read_geojson(document)


def _unsupported(kind: str) -> InputError:
    return InputError(
        f'it is {kind}. A map must be KML, KMZ, GeoJSON, ED-269, ED-318, GPX, a shapefile, a '
        "GeoPackage, a QGroundControl plan, or Mission Planner's polygon or fence"
    )
