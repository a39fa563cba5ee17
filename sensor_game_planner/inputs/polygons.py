"""Polygons as users give them."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from shapely.geometry import Polygon
from shapely.validation import explain_validity

from sensor_game_planner.inputs import schema
from sensor_game_planner.inputs.errors import InputError

Corners = tuple[tuple[float, ...], ...]
MAX_CORNERS = 20_000


class Flaw(NamedTuple):
    """Why rings do not make a polygon, and a place that shows it."""

    what: str
    place: Sequence[float]


def flaw_of(outer: Any, holes: Sequence[Any] = ()) -> Flaw | None:
    for ring in (outer, *holes):
        if not any(len(set(map(tuple, part))) >= 3 for part in (ring[:4], ring)):  # quick if long
            return Flaw('a polygon needs three different corners', ring[0])
    if (polygon := Polygon(outer, holes)).is_valid:
        return None
    reason, *place = re.split(r'\[| (?=-?\d)|\]', explain_validity(polygon))  # 'Reason[x y]'
    what = 'it crosses itself' if 'self-intersection' in reason.lower() else reason.lower()
    return Flaw(
        f'not a simple polygon: {what}', [float(number) for number in place[:2]] or outer[0]
    )


def read_polygon(value: Any, key: str) -> Corners:
    corners = schema.sequence(schema.pair, 3, MAX_CORNERS)(value, key)
    if flaw := flaw_of(corners):
        raise InputError(f'{key}: {flaw.what}, at ({flaw.place[0]:g}, {flaw.place[1]:g})')
    return corners
