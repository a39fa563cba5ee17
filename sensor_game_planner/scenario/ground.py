"""The ground and each UAV's airspace, from a scenario's outline, zones and terrain."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from shapely.geometry import Polygon

from sensor_game_planner.arrays import Array, Point
from sensor_game_planner.geo.datum import Datum
from sensor_game_planner.geo.elevation import read_terrain
from sensor_game_planner.geo.shapes import Shape, hull, parts, simplified, union_of_cells
from sensor_game_planner.geo.surface import followed_surface
from sensor_game_planner.geo.tiles import TerrainFiles
from sensor_game_planner.inputs.polygons import Corners
from sensor_game_planner.safety.airspace import Airspace, Zone
from sensor_game_planner.safety.columns import Column, columns_in_the_way, take_off_columns
from sensor_game_planner.safety.separation import Separation
from sensor_game_planner.scenario.area import Area
from sensor_game_planner.scenario.uavs import Coordinates, Uavs

_HIGH_GROUND = 'over ground that is within uavs.clearance of its altitude'
_MOST_UAVS_CHECKED = 30  # UAVs; the check grows with their square
_HIGH_OR_LOW_GROUND = f'{_HIGH_GROUND}, or more than uavs.max_height below it'


class Ground:
    """The area's surface, and each UAV's airspace over it. Without terrain it is flat, at z = 0.

    With `follow_terrain`, UAVs fly and reserve in a *level frame*, whose z counts from one surface
    that they all follow. In that frame each UAV has a fixed altitude, as it does over flat ground.
    """

    def __init__(
        self,
        area: Area,
        zones: tuple[tuple[str, Corners], ...],
        uavs: Uavs,
        datum: Datum | None,
        terrain_files: TerrainFiles | None,
    ) -> None:
        self._area, self._uavs, self.zones = area, uavs, zones
        self.terrain = (
            read_terrain(terrain_files, datum, area.outline) if terrain_files and datum else None
        )
        self.surface = None
        if self.terrain and uavs.follow_terrain:
            self.surface = followed_surface(self.terrain, uavs.braking_distance + uavs.speed)
        self._airspaces: dict[tuple[float | None, int | None], Airspace] = {}
        self._hills: dict[float | None, Shape] = {}

    @property
    def limits(self) -> tuple[float, float]:
        """The lowest and the highest z."""
        return self.terrain.limits if self.terrain else (0.0, 0.0)

    def at(self, x: Any, y: Any) -> Array:
        return self.terrain.at(x, y) if self.terrain else np.zeros(np.shape(x))

    def lift(self, x: Any, y: Any) -> Any:
        """Return the z of the level frame's zero."""
        return self.surface.at(x, y) if self.surface else 0.0

    def to_level(self, place: Point) -> Point:
        x, y, z = place
        return (x, y, z - float(self.lift(x, y))) if self.surface else place

    def from_level(self, place: Point) -> Point:
        x, y, z = place
        return (x, y, z + float(self.lift(x, y))) if self.surface else place

    def level_at(self, x: float, y: float) -> float:
        """Return the ground's z in the level frame."""
        return float(self.terrain.at(x, y) - self.lift(x, y)) if self.terrain else 0.0

    def start_of(self, uav: int) -> Point:
        """Return the UAV's start in the team's frame."""
        return self.from_level(self._uavs.start_of(uav))

    def hills_for(self, uav: int) -> Shape:
        """Return the ground that is too high for this UAV to fly over, or too far below it."""
        if (altitude := self._airspace_altitude(uav)) not in self._hills:
            self._hills[altitude] = Polygon()
            if (terrain := self.terrain) and altitude is not None:
                floor, ceiling = self._altitude_limits
                is_closed = (altitude < floor) | (altitude > ceiling)
                cells = union_of_cells(terrain.corner, terrain.spacing, is_closed)
                self._hills[altitude] = simplified(cells, terrain.spacing)
        return self._hills[altitude]

    @cached_property
    def high_ground(self) -> dict[int, Shape]:
        """The parts of the area that the terrain closes, by the first UAV of each altitude."""
        firsts = {self._airspace_altitude(uav): uav for uav in reversed(range(self._uavs.count))}
        shapes = {
            uav: self.hills_for(uav).intersection(self._area.shape)
            for uav in sorted(firsts.values())
        }
        return {uav: shape for uav, shape in shapes.items() if shape.area}

    @cached_property
    def separation(self) -> Separation:
        uavs, columns = self._uavs, {}
        if uavs.keeps_apart:
            tops = {uav: layer.high for layer in uavs.layers for uav in layer.members}
            columns = take_off_columns(
                [uavs.start_of(uav) for uav in range(uavs.count)],
                [tops[uav] for uav in range(uavs.count)],
                uavs.separation,
                uavs.margin,
                uavs.step,
                self.open_ground_of,
            )
        # A vehicle with inertia may swing a little wide of its corridor in a turn.
        margin = uavs.margin + uavs.braking_distance / 20
        return Separation(
            uavs.separation, uavs.layer_gap, margin, uavs.level_tolerance, uavs.layers, columns
        )

    def airspace_of(self, uav: int) -> Airspace:
        """Return where the UAV may fly at its altitude, where teammates' columns are zones too."""
        altitude = self._uavs.start_of(uav)[2]
        return self._airspace(uav, dict(columns_in_the_way(self.separation.columns, uav, altitude)))

    def open_ground_of(self, uav: int) -> Shape:
        """Return where the UAV could fly at its altitude, if it had no teammates."""
        return self._airspace(uav, {}).open_ground

    def share_behind_columns(self, uav: int) -> float:
        """Return the share of the UAV's ground that teammates' take-off columns cut off from its start."""
        if not self.separation.columns or self._uavs.count > _MOST_UAVS_CHECKED:
            return 0.0
        start, room = hull(self._uavs.start_of(uav)), self._uavs.margin
        pieces = parts(self.airspace_of(uav).open_ground.buffer(-room))
        reached = min(pieces, key=start.distance, default=None)
        before = min(parts(self.open_ground_of(uav)), key=start.distance)
        return (
            sum(each.area for each in pieces if each is not reached and each.intersects(before))
            / before.area
        )

    def problems_with_starts(self) -> Iterator[str]:
        uavs = self._uavs
        if uavs.altitude_of(0) is None and (self.terrain or uavs.clearance or uavs.max_height):
            yield 'uavs.start: with terrain or a clearance, give each start its altitude, z'
            return
        for uav, start in enumerate(uavs.start):
            if self._area.distance_to(start):
                continue
            z, base = uavs.start_of(uav)[2], 'the ground' if self.surface else 'the datum'
            floor, ceiling = (float(self._in_cell(each, start)) for each in self._altitude_limits)
            if (self.terrain or uavs.clearance) and z < floor:
                yield (
                    f'uavs.start: {list(start)} is too low. z is above {base}, and with the ground '
                    f'there, uavs.clearance and uavs.margin it must be {floor:.1f} or more'
                )
            elif z > ceiling:
                yield (
                    f'uavs.start: {list(start)} is too high. z is above {base}, and with the ground '
                    f'there, uavs.max_height and uavs.margin it must be {ceiling:.1f} or less'
                )
            elif reason := self._airspace(uav, {}).forbidden_reason(start):
                yield f'uavs.start: {list(start)} is {reason}'

    def _airspace(self, uav: int, columns: dict[int, Column]) -> Airspace:
        if (key := (self._airspace_altitude(uav), uav if columns else None)) not in self._airspaces:
            reason = _HIGH_OR_LOW_GROUND if self._uavs.max_height else _HIGH_GROUND
            uavs, zones = self._uavs, [*self._no_fly, Zone(reason, self.hills_for(uav))]
            start, least = uavs.start_of(uav), uavs.separation
            zones += [
                Zone(
                    f"too near {uavs.names[owner]}'s place in uavs.start",
                    column.zone(start, least, least + uavs.margin, uavs.margin),
                )
                for owner, column in columns.items()
            ]
            self._airspaces[key] = Airspace(self._area.outline, zones, uavs.margin, uavs.step)
        return self._airspaces[key]

    @cached_property
    def _altitude_limits(self) -> tuple[Any, Any]:
        """The least and the greatest altitude in the level frame, for each of the terrain's cells."""
        uavs, terrain, surface = self._uavs, self.terrain, self.surface
        floor = uavs.clearance + (uavs.margin + uavs.height_slack if terrain else 0)
        ceiling = uavs.max_height - uavs.margin - uavs.height_slack if uavs.max_height else np.inf
        if not terrain:
            return floor, ceiling
        bottoms, tops = (surface.bottoms, surface.tops) if surface else (0, 0)
        return floor + terrain.tops - bottoms, ceiling + terrain.bottoms - tops

    def _in_cell(self, values: Any, place: Coordinates) -> Any:
        return values[self.terrain.cell_of(*place[:2])] if self.terrain else values

    def _airspace_altitude(self, uav: int) -> float | None:
        """Return the altitude that the UAV's airspace depends on, or None without terrain."""
        return self._uavs.altitude_of(uav) if self.terrain else None

    @cached_property
    def _no_fly(self) -> list[Zone]:
        return [
            Zone(
                f'inside {name}' if name.startswith('no_fly[') else f'inside {name!r}',
                Polygon(corners),
            )
            for name, corners in self.zones
        ]
