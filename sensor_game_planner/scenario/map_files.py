"""The scenario's `map`, the files in its `no_fly`, and `ignore_zones`."""

import contextlib
import difflib
import re
from pathlib import Path
from typing import Any

from shapely.geometry import Polygon
from shapely.ops import unary_union

from sensor_game_planner.geo.datum import Datum
from sensor_game_planner.geo.maps.feature import Feature, listed, plain_name, with_unique_names
from sensor_game_planner.geo.maps.field_map import FieldMap, size_of
from sensor_game_planner.geo.maps.formats import read_features
from sensor_game_planner.geo.maps.zones import Zones
from sensor_game_planner.geo.shapes import Shape
from sensor_game_planner.inputs import schema
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.inputs.polygons import MAX_CORNERS, Corners
from sensor_game_planner.scenario.area import Area
from sensor_game_planner.scenario.mission import with_mission_defaults
from sensor_game_planner.scenario.uavs import Uavs

Keys = dict[str, Any]
read_texts = schema.sequence(schema.text, 0, MAX_CORNERS)
_MOST_FILES = 100
_MOST_SUGGESTED = 30  # names for ignore_zones
_WIDE_MARGIN = 100.0  # metres


class MapFiles:
    """Reads the files, and then writes what they hold into the scenario's other keys."""

    def __init__(self, given: Keys) -> None:
        self._ignored = schema.one_or_more(schema.text, 0, MAX_CORNERS)(
            given.get('ignore_zones') or [], 'ignore_zones'
        )
        self._left_out: list[str] = []
        self._names: set[str] = set()
        self.map = None
        if name := schema.optional(schema.file_path)(given.get('map'), 'map'):
            path, has_area = Path(name), bool(given.get('area'))
            self.map = FieldMap(path, self._read(path, are_zones=has_area), has_area)
        names = [item for item in _items(given) if isinstance(item, str)]
        paths = schema.sequence(schema.file_path, 0, _MOST_FILES)(names, 'no_fly')
        self._files = {Path(path): self._read(Path(path), are_zones=True) for path in paths}
        self._refuse_unknown_names()

    def written_into(self, keys: Keys, datum: Datum | None) -> Keys:
        """Return the keys, whose places are in metres already, with the area and the zones."""
        if not self.map and not self._files:
            return keys
        if self.map and len(unmarked := self.map.unmarked) == 1:
            _refuse_second_area(unmarked[0], keys)
        if not datum:
            raise InputError(
                f'{"map" if self.map else "no_fly"}: a file of zones needs to know where the field '
                'is; give a `datum`, a `map` with an area, or an `area.polygon` in degrees'
            )
        source = 'as the scenario gives it'
        holes: list[tuple[str, Corners]] = []
        if self.map and self.map.areas:
            outline, holes, source = self.map.field(datum)
            keys, source = (
                {**keys, 'area': {'polygon': outline}},
                f'{source} in {self.map.path.name}',
            )
        area = schema.section(Area)(keys.get('area'), 'area').shape
        written = [item for item in _items(keys) if not isinstance(item, str)]
        zones = self._zones(datum, area, _margin({**keys, 'no_fly': written}))
        _refuse_covering_zones(zones.covering)
        found = holes + zones.polygons()
        _refuse_if_closed(area, found)
        notes = [f'the area is {source}: {area.area:,.0f} m2', *zones.notes]
        notes += [f'no-fly zones from holes in the area: {len(holes)}'] * bool(holes)
        notes += ['it has no no-fly zones'] * (not found and not written)
        notes += [f'no-fly zones written in the scenario: {len(written)}'] * bool(written)
        warnings = [f'ignore_zones: left out {listed(self._left_out)}'] * bool(self._left_out)
        names = [*read_texts(keys.get('no_fly_names') or [], 'no_fly_names')]
        if len(names) > len(written):
            raise InputError(f'no_fly_names: {len(names)} names for {len(written)} polygons')
        names += [f'no_fly[{index}]' for index in range(len(names), len(written))]
        return {
            **keys,
            'map': None,
            'ignore_zones': (),
            'no_fly': written + [corners for _, corners in found],
            'no_fly_names': names + [name for name, _ in found],
            'notes': [*read_texts(keys.get('notes', ()), 'notes'), *notes],
            'warnings': [
                *read_texts(keys.get('warnings', ()), 'warnings'),
                *warnings,
                *zones.warnings,
            ],
        }

    def _zones(self, datum: Datum, area: Shape, margin: float) -> Zones:
        zones = Zones(datum, area, margin)
        if drawn := self.map:
            zones.add(
                drawn.path, drawn.zones + drawn.unmarked, is_map=True, whole=drawn.is_local(datum)
            )
            if drawn.unused:
                sized = sorted(((size_of(f), f) for f in drawn.unused), key=lambda pair: -pair[0])
                items = [
                    f'{f.label} ({f.kind}{f" round {size:,.0f} m2" * (size > 0)})'
                    for size, f in sized
                ]
                zones.warnings.append(
                    f'{drawn.path.name}: neither the area nor a zone, so not used: {listed(items)}'
                )
        for path, features in self._files.items():
            zones.add(path, features, is_map=False, whole=False)
            if not features:
                zones.warnings.append(f'{path.name}: it gives no zones')
        return zones

    def _read(self, path: Path, are_zones: bool) -> list[Feature]:
        """Return the file's features, except those that `ignore_zones` names."""
        kept, ignored = [], set(map(_key, self._ignored))
        for feature in with_unique_names(read_features(path)):
            if are_zones or feature.role in ('zone', 'link'):
                self._names |= (
                    names := {feature.name, feature.unique_name, feature.identifier} - {''}
                )
                if not ignored.isdisjoint(map(_key, names)):
                    self._left_out.append(feature.label)
                    continue
            if feature.role == 'link':
                raise InputError(
                    f'{path}: {feature.label} links to another file, {feature.other}, which is not '
                    'followed, so its zones would be missed. Save that file and add it to `no_fly`, '
                    f'and leave the link out with `ignore_zones: [{feature.label}]`'
                )
            kept.append(feature)
        return kept

    def _refuse_unknown_names(self) -> None:
        known = set(map(_key, self._names))
        for name in self._ignored:
            if _key(name) not in known:
                close = difflib.get_close_matches(name, sorted(self._names), n=1)
                hint = f'; did you mean {close[0]!r}?' if close else ''
                raise InputError(f'ignore_zones: no zone of any file is called {name!r}{hint}')


def _key(name: str) -> str:
    """Return the name as it is compared. A long one is cut short, but keeps its tag."""
    start, *tag = re.split(r' (#\w{6})$', name.strip())
    return ' '.join([plain_name(start), *tag[:1]]).casefold()


def _items(keys: Keys) -> list[Any]:
    """Return the files and polygons of `no_fly`."""
    items = keys.get('no_fly') or []
    if not isinstance(items, str | list | tuple):
        raise schema.refuse('no_fly', 'a file, or a list of files and polygons', items)
    return [items] if isinstance(items, str) else list(items)


def _margin(keys: Keys) -> float:
    with contextlib.suppress(InputError):  # the key's own reader will say what is wrong
        return schema.section(Uavs)(with_mission_defaults(keys).get('uavs'), 'uavs').margin
    return _WIDE_MARGIN


def _refuse_second_area(drawn: Feature, keys: Keys) -> None:
    """Refuse a map whose only polygon is over half the size of `area`: it is an area, not a zone."""
    if size_of(drawn) > schema.section(Area)(keys['area'], 'area').shape.area / 2:
        raise InputError(
            f'area: the map has an area too, {drawn.label}; keep one of them. '
            'If that is a zone, give the file as `no_fly`'
        )


def _refuse_covering_zones(covering: list[tuple[Path, Feature]]) -> None:
    """Name all at once, since a field is often under several layers of airspace."""
    if not covering:
        return
    files = ', '.join(dict.fromkeys(str(path) for path, _ in covering))
    labels = [*dict.fromkeys(zone.label for _, zone in covering)]
    subject, them = ('each of the zones', 'them') if labels[1:] else ('the zone', 'it')
    raise InputError(
        f'{files}: {subject} {listed(labels)} covers the whole field. If you may fly there, '
        f'leave {them} out with `ignore_zones: [{", ".join(labels[:_MOST_SUGGESTED])}]`'
    )


def _refuse_if_closed(area: Shape, zones: list[tuple[str, Corners]]) -> None:
    if zones and unary_union([Polygon(corners) for _, corners in zones]).covers(area):
        labels = listed([repr(name) for name in dict(zones)])
        raise InputError(
            f'no_fly: together, the zones {labels} cover the whole field. If you may fly in one, '
            'name it in `ignore_zones`'
        )
