"""What every format's reader gives: named things drawn in degrees."""

import json
import re
import reprlib
import unicodedata
from typing import Any, NamedTuple

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.inputs.errors import InputError

_ZONE_WORDS = ('nofly', 'noflight', 'nfz')
_PLACE_DEGREES = 360


class Feature(NamedTuple):
    """One thing on a map. Places are (n, 2) rows of latitude and longitude."""

    name: str
    is_zone: bool
    polygons: tuple[tuple[Array, ...], ...] = ()  # each an outer ring, then its holes
    circle: tuple[Array, float] | None = None  # a (1, 2) centre, and a radius in metres
    other: str = ''  # what it is instead, such as 'a line'

    @property
    def label(self) -> str:
        return reprlib.repr(self.name)

    @property
    def places(self) -> Array:
        rings = [ring for polygon in self.polygons for ring in polygon]
        return self.circle[0] if self.circle else np.vstack(rings)


def names_a_zone(name: str) -> bool:
    """'No fly', 'NO-FLY zone 2' and 'no_fly' all do."""
    return re.sub(r'[\W_]', '', unicodedata.normalize('NFKC', name).casefold()).startswith(
        _ZONE_WORDS
    )


def read_places(rows: Any, where: str, latitude_first: bool = False) -> Array:
    """Return latitudes and longitudes from rows of two numbers, or more with a height."""
    try:
        if any(not isinstance(row, list) or isinstance(row[0], bool) for row in rows):
            raise ValueError
        places = np.array([row[:2] for row in rows], float).reshape(len(rows), 2)
    except (TypeError, ValueError, IndexError, OverflowError):
        raise InputError(f'{where}: expected pairs of degrees, got {reprlib.repr(rows)}') from None
    if not len(places) or not np.isfinite(places).all():
        raise InputError(f'{where}: its coordinates are missing, or are not numbers')
    if np.abs(places).max() > _PLACE_DEGREES:
        raise InputError(
            f'{where}: {places[0].tolist()} is in a projection, not in degrees; '
            'export the map in WGS 84 (EPSG:4326)'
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
