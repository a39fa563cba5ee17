"""The scenario's `area` section."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from shapely.geometry import Polygon

from sensor_game_planner.estimation.density import Box
from sensor_game_planner.geo.outline import Outline
from sensor_game_planner.geo.shapes import Shape, hull
from sensor_game_planner.inputs import schema
from sensor_game_planner.inputs.polygons import Corners, read_polygon
from sensor_game_planner.inputs.schema import setting
from sensor_game_planner.scenario.uavs import Coordinates

_SMALLEST_SIDE = 0.5  # metres
_LEAST_FILL = 1e-4  # the share of its bounds that a polygon must fill, to be sampled


@dataclass(frozen=True)
class Area:
    """Where the targets can be, which is also the geofence."""

    x: tuple[float, float] = setting((0.0, 40.0), schema.interval)
    y: tuple[float, float] = setting((0.0, 40.0), schema.interval)
    polygon: Corners | None = setting(None, schema.optional(read_polygon))

    @staticmethod
    def completed(given: dict[str, Any]) -> dict[str, Any]:
        """With a polygon, `x` and `y` are its bounds."""
        if given.get('polygon') is None:
            return given
        x, y = _bounds(read_polygon(given['polygon'], 'area.polygon'))
        return {'x': x, 'y': y, **given}

    def problems(self) -> Iterator[str]:
        if self.polygon and (self.x, self.y) != _bounds(self.polygon):
            yield 'polygon: give this, or x and y'
        elif self.shape.area < _LEAST_FILL * self.shape.envelope.area:
            yield 'polygon: it is hardly more than a line'

    @cached_property
    def limits(self) -> Outline | None:
        """The polygon that targets stay within, or None if the area is only its `box`."""
        return Outline(self.polygon) if self.polygon else None

    @cached_property
    def box(self) -> Box:
        return Box(*np.array([self.x, self.y]).T)

    @property
    def diagonal(self) -> float:
        return math.hypot(self.x[1] - self.x[0], self.y[1] - self.y[0])

    @property
    def outline(self) -> Corners:
        """The corners, with the first again at the end."""
        if self.polygon:
            return (*self.polygon, self.polygon[0])
        return tuple((self.x[i], self.y[j]) for i, j in ((0, 0), (1, 0), (1, 1), (0, 1), (0, 0)))

    def problems_with(self, step: float) -> Iterator[str]:
        """Yield a problem if the area is tiny and its numbers could be a longitude and a latitude."""
        side = max(self.x[1] - self.x[0], self.y[1] - self.y[0])
        nearer, further = sorted(max(map(abs, axis)) for axis in (self.x, self.y))
        is_tiny = side < min(step, _SMALLEST_SIDE) or (
            side < max(step, _SMALLEST_SIDE / 5) and further > 3 * side
        )
        if is_tiny and nearer <= 90 and further <= 360:
            yield (
                f'area: it is only {side:.3g} m across, and a step is {step:g} m. Is it in degrees? '
                'Give it in metres, or as a `map`, or as a polygon of {latitude: ..., longitude: ...}'
            )

    @cached_property
    def shape(self) -> Shape:
        return Polygon(self.outline)

    def distance_to(self, point: Coordinates) -> float:
        """Return zero for a point of the area or its edge."""
        return self.shape.distance(hull(point))


def _bounds(corners: Corners) -> tuple[tuple[float, float], ...]:
    return tuple((min(axis), max(axis)) for axis in zip(*corners, strict=True))
