"""What every format's reader gives: named things drawn in degrees."""

import json
import re
import reprlib
import unicodedata
from collections.abc import Callable, Iterable, Sequence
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
_PLACE_DEGREES = 360
_LONGEST_NAME = 120
_NAMES_SHOWN = 8
read_radius = schema.number(0.1, 1e6)


class Feature(NamedTuple):
    """One thing on a map. Places are (n, 2) rows of latitude and longitude."""

    name: str
    role: Role = 'drawn'  # a fence is to be stayed within; of what is drawn, the file does not say
    polygons: tuple[tuple[Array, ...], ...] = ()  # each an outer ring, then its holes
    circles: tuple[tuple[Array, float], ...] = ()  # each a (1, 2) centre, and a radius in metres
    lines: tuple[Array, ...] = ()
    pins: tuple[Array, ...] = ()
    other: str = 'empty'  # what it is, if it has none of those
    identifier: str = ''

    @property
    def label(self) -> str:
        return repr(self.name)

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


def named(properties: Iterable[tuple[str, Any]], unnamed: str) -> Feature:
    """Return a feature with no shape yet, whose name and role its attributes give.

    QGIS has no fixed column for a name, so failing the usual ones, any text may be it.
    """
    texts = [(key.lower(), text) for key, value in properties if (text := _text(value))]
    names = [text for key, text in texts if key in _NAME_KEYS]
    identifiers = [text for wanted in _ID_KEYS for key, text in texts if key == wanted]
    telling = names or [text for _, text in texts]
    names += [text for key, text in texts if 'name' in key or key == 'identifier']
    name = next(iter([*names, *filter(names_a_zone, telling), *telling]), unnamed)
    kinds = [text for key, text in texts if key in _KIND_KEYS]
    is_zone = any(map(names_a_zone, telling + kinds)) or any(
        k.lower() in _RESTRICTIONS for k in kinds
    )
    return Feature(name, 'zone' if is_zone else 'drawn', identifier=next(iter(identifiers), ''))


def _text(value: Any) -> str:
    if isinstance(value, list) and value and isinstance(value[0], dict):  # ED-318's languages
        value = value[0].get('text')
    return plain_name(value) if isinstance(value, str) else ''


def plain_name(text: str) -> str:
    return ' '.join(text.split())[:_LONGEST_NAME].strip()


def names_a_zone(name: str) -> bool:
    """'No fly', 'NO-FLY zone 2' and 'no_fly' all do."""
    return re.sub(r'[\W_]', '', unicodedata.normalize('NFKC', name).casefold()).startswith(
        _ZONE_WORDS
    )


def within(container: Any, features: list[Feature]) -> list[Feature]:
    """All that is drawn in a folder, layer or document that is named as a zone is one."""
    if not isinstance(container, str) or not names_a_zone(container):
        return features
    return [f._replace(role='zone') if f.role == 'drawn' else f for f in features]


def listed(items: Sequence[str]) -> str:
    """Return the first few, and how many more there are."""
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
    if np.abs(places).max() > _PLACE_DEGREES:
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
