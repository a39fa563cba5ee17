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
from sensor_game_planner.geo.maps.field_map import Field, FieldMap
from sensor_game_planner.inputs import schema
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.inputs.polygons import MAX_CORNERS
from sensor_game_planner.inputs.schema import optional, setting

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


@dataclass(frozen=True)
class _Place:
    latitude: float = schema.required(read_latitude)
    longitude: float = schema.required(read_longitude)
    z: float | None = setting(None, optional(schema.number()))


def in_metres(given: Keys) -> Keys:
    """Return a scenario's keys with the datum filled in, and the map and all places in its frame."""
    path = optional(schema.file_path)(given.get('map'), 'map')
    field_map = FieldMap(Path(path)) if path else None
    datum = _datum(given, field_map)
    keys = _Converter(datum).convert(given, _WHERE_PLACES_ARE, '')
    if datum:
        keys['datum'] = dataclasses.asdict(datum)
    return _with_field(keys, field_map.field(datum)) if field_map and datum else keys


def _datum(given: Keys, field_map: FieldMap | None) -> Datum | None:
    stated = given.get('datum')
    if not isinstance(stated, Mapping | None):
        raise schema.refuse('datum', '`{latitude: ..., longitude: ...}`', stated)
    keys = dict(stated or {})
    if not keys.keys() & {'latitude', 'longitude'}:
        middle = field_map.middle if field_map else _middle_of_outline(given.get('area'))
        if middle:
            keys.update(latitude=middle.latitude, longitude=middle.longitude)
    terrain = optional(schema.file_path)(given.get('terrain'), 'terrain')
    if not keys:
        if terrain:
            raise InputError('terrain: it needs a `map` or a `datum`, to say where the area is')
        return None
    datum = schema.section(Datum)(keys, 'datum')
    if 'altitude' in keys:
        return datum
    if terrain:
        if (altitude := altitude_at(Path(terrain), datum)) is None:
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


def _with_field(keys: Keys, field: Field) -> Keys:
    if field.outline and keys.get('area'):
        raise InputError('area: the map has an area too; keep one of them')
    if not field.outline and not keys.get('area'):
        raise InputError('map: it has only no-fly zones; draw the area too, or give `area`')
    zones, names = keys.get('no_fly') or [], keys.get('no_fly_names') or []
    if not isinstance(zones, list) or not isinstance(names, list):
        raise schema.refuse('no_fly', 'a list of polygons, and one of their names', zones)
    names = names + [f'no_fly[{index}]' for index in range(len(names), len(zones))]
    return {
        **keys,
        'map': None,
        'area': keys.get('area') or {'polygon': field.outline},
        'no_fly': zones + [corners for _, corners in field.zones],
        'no_fly_names': names + [name for name, _ in field.zones],
    }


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
            if not isinstance(value[0], list | Mapping):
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
        """Read as metres, they may well lie in the area. Nobody gives metres so finely."""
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
