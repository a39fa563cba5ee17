"""What every format's reader gives: named things drawn in degrees."""

import json
import re
import reprlib
import unicodedata
import zlib
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.inputs import schema
from sensor_game_planner.inputs.errors import InputError

ToDegrees = Callable[[Array], Array]  # from (n, 2) x and y to longitude and latitude
Role = Literal['drawn', 'zone', 'fence', 'survey', 'link']
_ZONE_WORDS = (
    'nofly',
    'noflight',
    'nfz',
    'nodrone',
    'keepout',
    'exclusion',
    'prohibited',
    'restricted',
)
_NAME_KEYS = ('name', 'title', 'label')
_ID_KEYS = ('identifier', 'id')
_KIND_KEYS = ('type', 'restriction')
_RESTRICTIONS = ('req_authorisation', 'req_authorization', 'conditional')
_RADIUS_KEY = re.compile(r'(?:radius|buffer)[\W_]*([a-z]*)\W*')
_METRES_PER_UNIT = {
    **dict.fromkeys(['', 'm', 'metres', 'meters'], 1.0),
    **dict.fromkeys(['ft', 'feet'], 0.3048),
    **dict.fromkeys(['mi', 'miles'], 1609.344),
    'km': 1000.0,
    'nm': 1852.0,
}
_LARGEST_DEGREES = 360
_LONGEST_NAME = 120
_NAMES_SHOWN = 8
_LEAST_RADIUS, _GREATEST_RADIUS = 0.1, 1e6  # metres
read_radius = schema.number(_LEAST_RADIUS, _GREATEST_RADIUS)


class Feature(NamedTuple):
    """One thing on a map. Places are (n, 2) rows of latitude and longitude."""

    name: str
    role: Role = 'drawn'  # a 'fence' keeps UAVs in; 'drawn' means that the file gives no role
    polygons: tuple[tuple[Array, ...], ...] = ()  # each an outer ring, then its holes
    circles: tuple[tuple[Array, float], ...] = ()  # each a (1, 2) centre, and a radius in metres
    lines: tuple[Array, ...] = ()
    pins: tuple[Array, ...] = ()
    other: str = 'empty'  # what it is, if it has none of those
    identifier: str = ''
    unique_name: str = ''  # where others in its file have the same name
    pin_radius: float = 0.0  # metres, by an attribute; it counts only if the pins are zones

    @property
    def label(self) -> str:
        return repr(self.unique_name or self.name)

    @property
    def has_ground(self) -> bool:
        return bool(self.polygons or self.circles)

    @property
    def kind(self) -> str:
        if self.has_ground:
            return 'a polygon' if self.polygons else 'a circle'
        return 'a line' if self.lines else 'a point' if self.pins else self.other

    @property
    def paths(self) -> list[Array]:
        """Every ring and line."""
        return [*(ring for polygon in self.polygons for ring in polygon), *self.lines]

    @property
    def places(self) -> Array:
        """The places of its ground, or failing that of its lines and pins."""
        ground = [*(r for polygon in self.polygons for r in polygon), *(c for c, _ in self.circles)]
        return np.vstack(ground or [np.empty((0, 2)), *self.lines, *self.pins])


def named(properties: Collection[tuple[str, Any]], unnamed: str) -> Feature:
    """Return a feature with no shape yet, whose name and role its attributes give.

    QGIS has no fixed column for a name, so failing the usual ones, any text may be it.
    """
    texts = [(key.lower(), text) for key, value in properties if (text := _text(value))]
    names = [text for key, text in texts if key in _NAME_KEYS]
    identifiers = [text for wanted in _ID_KEYS for key, text in texts if key == wanted]
    descriptive = names or [text for _, text in texts]
    names += [text for key, text in texts if 'name' in key or key == 'identifier']
    name = next(iter([*names, *filter(names_a_zone, descriptive), *descriptive]), unnamed)
    kinds = [text for key, text in texts if key in _KIND_KEYS]
    is_zone = any(map(names_a_zone, descriptive + kinds)) or any(
        k.lower() in _RESTRICTIONS for k in kinds
    )
    return Feature(
        name,
        'zone' if is_zone else 'drawn',
        identifier=next(iter(identifiers), ''),
        pin_radius=max((_radius_in(key, value) for key, value in properties), default=0.0),
    )


def _radius_in(key: str, value: Any) -> float:
    """Return the metres of an attribute such as `radius: 500 m` or `buffer_km: 5`, or else zero."""
    if not (radius_key := _RADIUS_KEY.fullmatch(key.lower())):
        return 0.0
    if not (number := re.fullmatch(r'(\d+\.?\d*) *([a-z]*)', str(value).strip().lower())):
        return 0.0
    metres = float(number[1]) * _METRES_PER_UNIT.get(number[2] or radius_key[1], 0.0)
    return metres if _LEAST_RADIUS <= metres <= _GREATEST_RADIUS else 0.0


def _text(value: Any) -> str:
    if isinstance(value, list) and value and isinstance(value[0], dict):  # ED-318's languages
        value = value[0].get('text')
    return plain_name(value) if isinstance(value, str) else ''


def plain_name(text: str) -> str:
    return ' '.join(text.split())[:_LONGEST_NAME].strip()


def names_a_zone(name: str) -> bool:
    """Return whether the name marks a zone, as 'No fly', 'NO-FLY zone 2' and 'no_fly' do."""
    return re.sub(r'[\W_]', '', unicodedata.normalize('NFKC', name).casefold()).startswith(
        _ZONE_WORDS
    )


def within(container: Any, features: list[Feature]) -> list[Feature]:
    """Return the features, as zones if their folder, layer or document is named as one."""
    if not isinstance(container, str) or not names_a_zone(container):
        return features
    return [f._replace(role='zone') if f.role == 'drawn' else f for f in features]


def with_unique_names(features: list[Feature]) -> list[Feature]:
    """Tell apart the shapes that share a name, as 'CTR #3fa29c', so that one alone can be left out.

    The tag is a checksum of the shape. A running number could mean another zone in the next edition.
    """
    counts = Counter(f.name for f in features if f.has_ground or f.lines)

    def tagged(feature: Feature) -> Feature:
        numbers = np.r_[feature.places.ravel(), [radius for _, radius in feature.circles]]
        tag = zlib.crc32(numbers.astype('<f8').tobytes()) % 16**6
        return feature._replace(unique_name=f'{feature.name} #{tag:06x}')

    return [tagged(f) if counts[f.name] > 1 and (f.has_ground or f.lines) else f for f in features]


def listed(items: Sequence[str]) -> str:
    """Return the first eight, and how many more there are."""
    more = len(items) - _NAMES_SHOWN
    return ', '.join(items[:_NAMES_SHOWN]) + f' and {more:,} more' * (more > 0)


def read_places(
    rows: Any, where: str, latitude_first: bool = False, to_degrees: ToDegrees | None = None
) -> Array:
    """Return latitudes and longitudes from rows of two numbers, or more with a height."""
    try:
        if any(not isinstance(row, list | tuple) or isinstance(row[0], bool) for row in rows):
            raise ValueError
        places = np.array([row[:2] for row in rows], float).reshape(len(rows), 2)
    except (TypeError, ValueError, IndexError, OverflowError):
        raise InputError(f'{where}: expected pairs of degrees, got {reprlib.repr(rows)}') from None
    if not len(places) or not np.isfinite(places).all():
        raise InputError(f'{where}: its coordinates are missing, or are not numbers')
    if to_degrees and not np.isfinite(places := to_degrees(places)).all():
        raise InputError(f'{where}: its coordinates are not in the system that the file states')
    if np.abs(places).max() > _LARGEST_DEGREES:
        raise InputError(
            f'{where}: {places[0].tolist()} is in a projection, not in degrees; '
            'export the map with its coordinate system, or in WGS 84 (EPSG:4326)'
        )
    places = places if latitude_first else places[:, ::-1]
    if (latitude := max(places[:, 0], key=abs)) > 90 or latitude < -90:
        raise InputError(
            f'{where}: a latitude of {latitude:g} is beyond 90, so latitude and longitude are '
            f'swapped; this format gives the {"latitude" if latitude_first else "longitude"} first'
        )
    return places


def parse_json(text: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f'line {error.lineno}: not JSON: {error.msg}') from None
    except ValueError as error:  # a number of thousands of digits
        raise InputError(f'not JSON: {error}') from None


def member(owner: Any, key: str, kind: type, where: str, default: Any = None) -> Any:
    """Return one value of a JSON object, which must be of that type."""
    value = owner.get(key, default) if isinstance(owner, dict) else None
    if not isinstance(value, kind):
        wanted = {list: 'a list', dict: 'an object', bool: 'true or false', str: 'text'}[kind]
        raise InputError(f'{where}: expected "{key}" to be {wanted}, got {reprlib.repr(value)}')
    return value
