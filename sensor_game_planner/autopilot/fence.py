"""Checking that the flight fits inside the autopilot's own geofence."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from pymavlink.dialects.v20 import common as mavlink
from shapely.geometry import Polygon

from sensor_game_planner.arrays import Point
from sensor_game_planner.autopilot.dialects import PX4, Dialect
from sensor_game_planner.autopilot.settings import Settings
from sensor_game_planner.flight.checks import Check, check_from
from sensor_game_planner.geo.shapes import Shape, hull, parts
from sensor_game_planner.scenario.scenario import Scenario

_POLYGONS = {
    mavlink.MAV_CMD_NAV_FENCE_POLYGON_VERTEX_INCLUSION: True,
    mavlink.MAV_CMD_NAV_FENCE_POLYGON_VERTEX_EXCLUSION: False,
}
_CIRCLES = {
    mavlink.MAV_CMD_NAV_FENCE_CIRCLE_INCLUSION: True,
    mavlink.MAV_CMD_NAV_FENCE_CIRCLE_EXCLUSION: False,
}
_CEILING, _CIRCLE, _SHAPES, _FLOOR = 1, 2, 4, 8  # the bits of ArduPilot's FENCE_TYPE
_SPARE, _ROUNDING = 1.0, 0.3  # metres


class _Limit(NamedTuple):
    parameter: str
    metres: float  # from its home


class _Fence(NamedTuple):
    radius: _Limit | None = None
    ceiling: _Limit | None = None
    floor: _Limit | None = None
    has_shapes: bool = False


class FenceCheck:
    """Compares the airspace that the UAV may use with the autopilot's geofence."""

    def __init__(self, scenario: Scenario, uav: int) -> None:
        assert scenario.datum
        self._datum, uavs, ground = scenario.datum, scenario.uavs, scenario.ground
        start, free = uavs.start_of(uav), ground.airspace_of(uav).open_ground
        pieces = parts(free.buffer(-uavs.margin - _ROUNDING)) or [hull(start).buffer(_ROUNDING)]
        self._used = min(pieces, key=hull(start).distance)
        self._corners = np.array(self._used.convex_hull.exterior.coords)
        low, high = ground.surface.limits if ground.surface else (0, 0)
        self._lowest, self._highest = start[2] + low, start[2] + high + uavs.height_slack

    def check(self, dialect: Dialect, settings: Settings, home: Point, is_armed: bool) -> Check:
        """Return the check. Before arming it needs a margin, so that noise cannot end the flight."""
        fence = _px4_fence(settings) if dialect is PX4 else _ardupilot_fence(settings)
        if fence is None:
            text = "the autopilot does not say what its fence is; see that it holds the scenario's area"
            return check_from('fence', [], [text], '')
        blocks, warnings = list(self._beyond_limits(fence, home, 0 if is_armed else _SPARE)), []
        if fence.has_shapes and settings.fence_items is None:
            warnings.append("it does not send its fence's polygons; see that they hold the area")
        items = (settings.fence_items or []) if fence.has_shapes else []
        for shape, is_inclusion in self._shapes(items):
            forbidden = (
                self._used.difference(shape) if is_inclusion else self._used.intersection(shape)
            )
            if forbidden.area > _ROUNDING**2:
                x, y = forbidden.representative_point().coords[0]
                blocks.append(
                    f"the fence that was uploaded to the autopilot closes the scenario's area at "
                    f'({x:.0f}, {y:.0f}); upload a wider one, or use its plan as the `map`'
                )
                break
        has_any = items or any(fence[:3])
        return check_from(
            'fence', blocks, warnings, 'the flight fits in it' if has_any else 'it has none'
        )

    def _beyond_limits(self, fence: _Fence, home: Point, spare: float) -> Iterator[str]:
        farthest = float(np.linalg.norm(self._corners - home[:2], axis=1).max())
        for limit, needed, what, remedy in (
            (fence.radius, farthest, 'from its home', 'make the area smaller'),
            (fence.ceiling, self._highest - home[2], 'above its home', 'fly lower'),
        ):
            if limit and needed + spare > limit.metres:
                yield (
                    f"it would fly {needed:.0f} m {what}, which the autopilot's fence forbids; raise "
                    f'{limit.parameter} by {math.ceil(needed + _SPARE - limit.metres)} m, or {remedy}'
                )
        if fence.floor and self._lowest - home[2] - spare < fence.floor.metres:
            yield f"it would fly under the autopilot's {fence.floor.parameter}; lower that, or fly higher"

    def _shapes(self, items: list[Any]) -> Iterator[tuple[Shape, bool]]:
        """Yield each polygon and circle, and whether the vehicle must stay inside it."""
        corners = []
        for item in items:
            place = self._datum.local(item.x / 1e7, item.y / 1e7).tolist()
            if item.command in _CIRCLES:
                yield hull(place).buffer(item.param1, 64), _CIRCLES[item.command]
            elif item.command in _POLYGONS:
                corners.append(place)
                if len(corners) >= max(item.param1, 3):
                    yield Polygon(corners).buffer(0), _POLYGONS[item.command]
                    corners = []


def _px4_fence(settings: Settings) -> _Fence | None:
    if not any(name.startswith('GF_') for name in settings.parameters):
        return None
    if not settings.get('GF_ACTION', default=2):
        return _Fence()
    radius, ceiling = (
        _Limit(name, settings.get(name)) if settings.get(name) > 0 else None
        for name in ('GF_MAX_HOR_DIST', 'GF_MAX_VER_DIST')
    )
    return _Fence(radius, ceiling, has_shapes=True)


def _ardupilot_fence(settings: Settings) -> _Fence | None:
    """Return ArduPilot's fence. It keeps FENCE_MARGIN under the ceiling, even in GUIDED."""
    if 'FENCE_ENABLE' not in settings.parameters:
        return None
    kinds = int(settings.get('FENCE_TYPE', default=7)) if settings.get('FENCE_ENABLE') else 0

    def limit(bit: int, name: str, default: float, margin: float = 0) -> _Limit | None:
        return _Limit(name, settings.get(name, default=default) - margin) if kinds & bit else None

    return _Fence(
        limit(_CIRCLE, 'FENCE_RADIUS', 300),
        limit(_CEILING, 'FENCE_ALT_MAX', 100, settings.get('FENCE_MARGIN', default=2)),
        limit(_FLOOR, 'FENCE_ALT_MIN', -10),
        bool(kinds & _SHAPES),
    )
