"""KML 2.2."""

import itertools
from collections.abc import Collection, Iterator
from xml.etree.ElementTree import Element

from sensor_game_planner.arrays import Array
from sensor_game_planner.geo.maps.feature import Feature, named, plain_name, read_places, within
from sensor_game_planner.inputs.errors import InputError

_PICTURES = ('GroundOverlay', 'PhotoOverlay')


def read_kml(root: Element, packed: Collection[str]) -> list[Feature]:
    """Return the features, without links to the `packed` files, which are read anyway."""
    return _features(root, packed, itertools.count(1))


def _features(element: Element, packed: Collection[str], numbers: Iterator[int]) -> list[Feature]:
    name = plain_name(element.findtext('name', ''))
    if element.tag == 'Placemark':
        return [_placemark(element, f'placemark {next(numbers)}')]
    if element.tag == 'NetworkLink':
        address = element.findtext('.//href', '').strip()
        if ':' not in address and address.rpartition('/')[2] in packed:
            return []
        return [Feature(name or 'link', 'link', other=repr(plain_name(address)))]
    if element.tag in _PICTURES:
        return [Feature(name or element.tag, other='a picture')]
    return within(name, [f for child in element for f in _features(child, packed, numbers)])


def _placemark(mark: Element, unnamed: str) -> Feature:
    feature = named(
        [
            ('name', mark.findtext('name')),
            *((data.get('name', ''), data.text) for data in mark.iter('SimpleData')),
            *((data.get('name', ''), data.findtext('value')) for data in mark.iter('Data')),
        ],
        unnamed,
    )

    def read(owner: Element, path: str) -> tuple[Array, ...]:
        texts = [(each.text or '').strip() for each in owner.findall(path)]
        return tuple(_places(text, feature.label) for text in texts if text)

    polygons = []
    for polygon in mark.iter('Polygon'):
        outer, holes = (
            read(polygon, f'{side}BoundaryIs//coordinates') for side in ('outer', 'inner')
        )
        if len(outer) == 1:
            polygons.append(outer + holes)
        elif read(polygon, './/coordinates'):
            raise InputError(
                f'{feature.label}: a polygon needs one outer boundary, and it has {len(outer)}'
            )
    for path in ('LinearRing/coordinates', './/MultiGeometry/LinearRing/coordinates'):
        polygons += [(ring,) for ring in read(mark, path)]
    tracks = [[(c.text or '').split() for c in track.iter('coord')] for track in mark.iter('Track')]
    tracks = [rows for track in tracks if (rows := list(filter(None, track)))]
    return feature._replace(
        polygons=tuple(polygons),
        lines=read(mark, './/LineString/coordinates')
        + tuple(read_places(rows, feature.label) for rows in tracks),
        pins=read(mark, './/Point/coordinates'),
        other='empty' if mark.find('.//Model') is None else 'a 3-D model',
    )


def _places(text: str, where: str) -> Array:
    """Places are divided by white space. Like Google Earth, allow commas there, and space beside them."""
    text = ','.join(part.strip() for part in text.split(','))
    rows = [place.rstrip(',').split(',') for place in text.split()]
    if len(rows) == 1 and len(rows[0]) % 3 == 0 and _has_heights(rows[0]):
        rows = [rows[0][start : start + 3] for start in range(0, len(rows[0]), 3)]
    if odd := next((row for row in rows if len(row) not in (2, 3)), None):
        raise InputError(f'{where}: expected longitude,latitude,height, got {",".join(odd)[:60]!r}')
    return read_places(rows, where)


def _has_heights(numbers: list[str]) -> bool:
    """Return whether the numbers make a closed ring when read in threes, and not when read in pairs."""
    return numbers[:2] == numbers[-3:-1] and numbers[:2] != numbers[-2:]
