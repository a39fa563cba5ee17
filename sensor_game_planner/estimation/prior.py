"""What is known of a target before any reading: a last known position, polygons or a file."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from shapely.geometry import Polygon

from sensor_game_planner.arrays import Array
from sensor_game_planner.estimation.density import Box
from sensor_game_planner.geo.shapes import Shape, contains
from sensor_game_planner.inputs import schema
from sensor_game_planner.inputs.polygons import Corners, read_polygon
from sensor_game_planner.inputs.schema import optional, setting

_THINNEST = 1e-3  # the share of its bounding box that a polygon must fill, to be sampled


@dataclass(frozen=True)
class Patch:
    """One polygon of a prior, and its share of the probability."""

    corners: Corners = schema.required(read_polygon)
    weight: float = setting(1.0, schema.number(1e-9))


@dataclass(frozen=True)
class Prior:
    """A scenario's `prior`: a disc about a last known position, polygons, a raster or a record."""

    position: tuple[float, ...] | None = setting(None, optional(schema.pair))
    radius: float | None = setting(None, optional(schema.number(1e-3)))
    polygons: tuple[Patch, ...] = setting((), schema.sequence(schema.section(Patch), 0, 50))
    raster: str | None = setting(None, optional(schema.file_path))
    record: str | None = setting(None, optional(schema.file_path))

    @property
    def patches(self) -> tuple[Patch, ...]:
        if self.position is None or self.radius is None:
            return self.polygons
        angles = np.linspace(0, 2 * np.pi, 64, endpoint=False)
        ring = self.position + self.radius * np.column_stack([np.cos(angles), np.sin(angles)])
        return (Patch(tuple(map(tuple, ring.tolist()))),)

    def problems(self) -> Iterator[str]:
        kinds = sum(map(bool, (self.position, self.polygons, self.raster, self.record)))
        if (self.position is None) != (self.radius is None) or kinds != 1:
            yield 'position: give this and a radius, or polygons, or a raster, or a record'

    def misfits(self, area: Shape) -> Iterator[str]:
        for index, patch in enumerate(self.patches):
            inside = _inside(patch, area)
            if inside.area <= _THINNEST * inside.envelope.area:
                key = f'polygons[{index}]' if self.polygons else 'position'
                yield f'{key}: too little of it is in the area'


class PriorDensity:
    """Each patch has its share of the probability, spread evenly over its part within the area."""

    def __init__(self, prior: Prior, area: Shape) -> None:
        self._parts = parts = [_inside(patch, area) for patch in prior.patches]
        self._bounds = [Box(*np.reshape(part.bounds, (2, 2))) for part in parts]
        weights = np.array([patch.weight for patch in prior.patches])
        self._shares = weights / weights.sum()
        self._heights = self._shares / [part.area for part in parts]

    def sample(self, count: int, rng: np.random.Generator) -> Array:
        drawn = []
        for wanted, part, bounds in zip(
            rng.multinomial(count, self._shares), self._parts, self._bounds, strict=True
        ):
            points = np.empty((0, 2))
            while len(points) < wanted:
                tries = bounds.sample(2 * wanted + 100, rng)
                points = np.vstack([points, tries[contains(part, tries)]])
            drawn.append(points[:wanted])
        return rng.permutation(np.vstack(drawn))

    def log_density(self, states: Array) -> Array:
        inside = np.array([contains(part, states) for part in self._parts])
        return np.log(self._heights @ inside + 1e-300)


def _inside(patch: Patch, area: Shape) -> Shape:
    return Polygon(patch.corners).intersection(area)
