"""KML 2.2, and KMZ, which is KML in a zip archive."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from sensor_game_planner.arrays import Array
from sensor_game_planner.geo.maps.feature import Feature, names_a_zone, read_places
from sensor_game_planner.inputs.errors import InputError

_OTHERS = {'LineString': 'a line', 'Track': 'a line', 'Point': 'a point'}


def unzip(archive: bytes, max_megabytes: int) -> bytes:
    """Return the one KML file of a KMZ. Nothing is written to disk."""
    try:
        with zipfile.ZipFile(io.BytesIO(archive)) as files:
            found = [
                entry
                for entry in files.infolist()
                if entry.filename.lower().endswith('.kml') and '__MACOSX/' not in entry.filename
            ]
            if len(found) != 1:
                raise InputError(f'the archive holds {len(found)} KML files, and must hold one')
            if found[0].file_size > max_megabytes * 2**20:
                raise InputError(f'unpacked, it is larger than the limit of {max_megabytes} MB')
            if found[0].compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise InputError('a KMZ must be packed by the usual method of zip, deflate')
            with files.open(found[0]) as stream:
                return stream.read(found[0].file_size)  # however much more there really is
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError) as error:
        raise InputError(f'not a readable zip archive: {error}') from None


def read_kml(text: str) -> list[Feature]:
    root = _parse(text)
    if root.tag not in ('kml', 'Document', 'Folder', 'Placemark'):
        raise InputError(f'not KML: it is XML of the kind <{root.tag[:40]}>')
    if root.find('.//NetworkLink') is not None:
        raise InputError(
            'it links to another file, whose zones would be missed; save that one itself'
        )
    marks = enumerate(_placemarks(root, in_zones=False), 1)
    return [_feature(mark, f'placemark {number}', in_zones) for number, (mark, in_zones) in marks]


def _placemarks(element: Element, in_zones: bool) -> Iterator[tuple[Element, bool]]:
    """Yield each, and whether a folder that holds it is named as a zone."""
    if element.tag == 'Placemark':
        yield element, in_zones
        return
    in_zones |= element.tag == 'Folder' and names_a_zone(element.findtext('name', ''))
    for child in element:
        yield from _placemarks(child, in_zones)


def _feature(mark: Element, unnamed: str, in_zones: bool) -> Feature:
    name = mark.findtext('name', '').strip() or unnamed
    where, polygons = repr(name[:60]), []
    for polygon in mark.iter('Polygon'):
        outer, holes = (
            polygon.findall(f'{side}BoundaryIs//coordinates') for side in ('outer', 'inner')
        )
        if len(outer) != 1:
            raise InputError(
                f'{where}: a polygon needs one outer boundary, and it has {len(outer)}'
            )
        polygons.append(tuple(_ring(ring, where) for ring in outer + holes))
    if not polygons:
        polygons = [(_ring(ring, where),) for ring in mark.findall('.//LinearRing/coordinates')]
    other = next((what for tag, what in _OTHERS.items() if mark.findall(f'.//{tag}')), 'empty')
    return Feature(name, in_zones or names_a_zone(name), tuple(polygons), other=other)


def _ring(coordinates: Element, where: str) -> Array:
    """Places are divided by white space. Like Google Earth, allow some beside a comma too."""
    text = ','.join(part.strip() for part in (coordinates.text or '').split(','))
    rows = [place.split(',') for place in text.split()]
    if odd := next((row for row in rows if len(row) not in (2, 3)), None):
        raise InputError(f'{where}: expected longitude,latitude,height, got {",".join(odd)[:60]!r}')
    return read_places(rows, where)


def _parse(text: str) -> Element:
    """Prefixes are dropped unchecked, since Google Earth has been known to leave some undeclared."""
    builder, parser = TreeBuilder(), expat.ParserCreate()

    def refuse_entity(*_: object) -> None:
        raise InputError('it declares XML entities, which no map needs')

    parser.StartElementHandler = lambda tag, _: builder.start(tag.rpartition(':')[2], {})
    parser.EndElementHandler = lambda tag: builder.end(tag.rpartition(':')[2])
    parser.CharacterDataHandler, parser.EntityDeclHandler = builder.data, refuse_entity
    try:  # the text is decoded already, whatever its declaration says
        parser.Parse(re.sub(r'<\?xml\s[^>]*>', '', text, count=1), True)
    except expat.ExpatError as error:
        raise InputError(f'line {error.lineno}: not XML: {expat.ErrorString(error.code)}') from None
    return builder.close()
