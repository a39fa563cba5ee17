"""The scenario's `datum`, `map` and `terrain`, and its places in latitude and longitude.

All are turned into metres before the other keys are read, so nothing else deals in degrees.
"""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from sensor_game_planner.geo.datum import Datum, middle_of, project, read_latitude, read_longitude
from sensor_game_planner.geo.elevation import altitude_at
from sensor_game_planner.geo.heights import UNITS
from sensor_game_planner.geo.maps.field_map import FieldMap
from sensor_game_planner.geo.tiles import TerrainFiles
from sensor_game_planner.inputs import schema
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.inputs.polygons import MAX_CORNERS
from sensor_game_planner.inputs.schema import optional, setting
from sensor_game_planner.scenario.map_files import MapFiles

Keys = dict[str, Any]
_PLACES = ...
_PRIOR = {'position': _PLACES, 'polygons': [{'corners': _PLACES}]}
_WHERE_PLACES_ARE = {
    'area': {'polygon': _PLACES},
    'no_fly': _PLACES,
    'uavs': {'start': _PLACES, 'origin': _PLACES},
    'targets': [{'position': _PLACES, 'prior': _PRIOR}],
    'prior': _PRIOR,
}
_DEEPEST = 2  # lists of places, as in no_fly
_MOST_VISITS = 10 * MAX_CORNERS  # YAML's aliases can make a small file vast
_NEAR = 0.5  # degrees
_MOST_TILES = 100
read_terrain_unit = optional(schema.choice(UNITS))


@dataclass(frozen=True)
class _Place:
    latitude: float = schema.required(read_latitude)
    longitude: float = schema.required(read_longitude)
    z: float | None = setting(None, optional(schema.number()))


def in_metres(given: Keys) -> Keys:
    """Return a scenario's keys with the datum filled in, and the map and all places in its frame."""
    files = MapFiles(given)
    datum = _datum(given, files.map)
    keys = _Converter(datum).convert(given, _WHERE_PLACES_ARE, '')
    if datum:
        keys['datum'] = dataclasses.asdict(datum)
    return files.written_into(keys, datum)


def read_tiles(value: Any, key: str) -> str | tuple[str, ...] | None:
    """Read `terrain`, which is one file or a list of them."""
    if isinstance(value, list | tuple):
        return schema.sequence(schema.file_path, 1, _MOST_TILES)(value, key)
    return optional(schema.file_path)(value, key)


def terrain_files(tiles: str | tuple[str, ...] | None, unit: str | None) -> TerrainFiles | None:
    if not tiles:
        return None
    return TerrainFiles(tuple(map(Path, [tiles] if isinstance(tiles, str) else tiles)), unit)


def _datum(given: Keys, field_map: FieldMap | None) -> Datum | None:
    stated = given.get('datum')
    if not isinstance(stated, Mapping | None):
        raise schema.refuse('datum', '`{latitude: ..., longitude: ...}`', stated)
    keys = dict(stated or {})
    if not keys.keys() & {'latitude', 'longitude'}:
        middle = (field_map and field_map.middle) or _middle_of_outline(given.get('area'))
        if middle:
            keys.update(latitude=middle.latitude, longitude=middle.longitude)
    terrain = terrain_files(
        read_tiles(given.get('terrain'), 'terrain'),
        read_terrain_unit(given.get('terrain_unit'), 'terrain_unit'),
    )
    if not keys:
        if terrain:
            raise InputError('terrain: it needs a `map` or a `datum`, to say where the area is')
        return None
    datum = schema.section(Datum)(keys, 'datum')
    if 'altitude' in keys:
        return datum
    if terrain:
        if (altitude := altitude_at(terrain, datum)) is None:
            return datum  # the terrain's own message says more, if it misses the area too
        return dataclasses.replace(datum, altitude=altitude)
    if datum.geoid is not None:
        raise InputError(
            "datum.altitude: with a geoid, give the ground's height above sea level too"
        )
    return datum


def _middle_of_outline(area: Any) -> Datum | None:
    corners = area.get('polygon') if isinstance(area, Mapping) else None
    if not isinstance(corners, list) or not corners or not isinstance(corners[0], Mapping):
        return None
    places = schema.sequence(schema.section(_Place), 3, MAX_CORNERS)(corners, 'area.polygon')
    return middle_of(*np.transpose([(place.latitude, place.longitude) for place in places]))


class _Converter:
    """Rewrites places. What is malformed is left for its own key's reader to refuse."""

    def __init__(self, datum: Datum | None) -> None:
        self._datum, self._visits = datum, 0

    def convert(self, value: Any, pattern: Any, key: str, depth: int = 0) -> Any:
        self._visits += 1
        if self._visits > _MOST_VISITS:
            raise InputError(f'{key}: more places than the limit of {MAX_CORNERS:,}')
        if isinstance(pattern, dict) and isinstance(value, Mapping):
            return {
                name: self.convert(part, pattern[name], f'{key}.{name}'.lstrip('.'))
                if name in pattern
                else part
                for name, part in value.items()
            }
        if isinstance(pattern, list) and isinstance(value, list):
            return [self.convert(part, pattern[0], f'{key}[{i}]') for i, part in enumerate(value)]
        if pattern is _PLACES and isinstance(value, Mapping):
            return self._place(value, key)
        if pattern is _PLACES and isinstance(value, list) and value:
            if not isinstance(value[0], list | Mapping) and key != 'no_fly':  # that may list files
                self._refuse_bare_degrees(value, key)
            elif depth < _DEEPEST:
                return [
                    self.convert(v, pattern, f'{key}[{i}]', depth + 1) for i, v in enumerate(value)
                ]
        return value

    def _place(self, value: Mapping[str, Any], key: str) -> list[float]:
        if 'altitude' in value:
            raise InputError(f"{key}.altitude: write `z`, in metres above the datum's altitude")
        place = schema.section(_Place)(value, key)
        if not self._datum:
            raise InputError(f'{key}: a latitude and longitude need a `map` or a `datum`')
        x, y = project(self._datum, place.latitude, place.longitude, key).tolist()
        return [x, y] if place.z is None else [x, y, place.z]

    def _refuse_bare_degrees(self, value: list[Any], key: str) -> None:
        """Refuse a list that is near the datum's degrees and finer than a millimetre.

        Read as metres, it could lie in the area and go unnoticed.
        """
        if not self._datum:
            return
        pair = np.array(schema.sequence(schema.number(), 2, 3)(value, key)[:2])
        near = np.array([self._datum.latitude, self._datum.longitude])
        if min(np.abs(pair - near).max(), np.abs(pair - near[::-1]).max()) < _NEAR and (
            np.abs(pair - pair.round(3)).max() > 1e-9
        ):
            raise InputError(
                f'{key}: {pair.tolist()} looks like degrees, but a list is in metres; '
                'write {latitude: ..., longitude: ...}'
            )
