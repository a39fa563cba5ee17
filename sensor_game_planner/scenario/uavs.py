"""The scenario's `uavs` section."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Any

from sensor_game_planner.arrays import Point
from sensor_game_planner.geo.shapes import ROUNDING
from sensor_game_planner.geo.surface import STEEPEST_SLOPE
from sensor_game_planner.inputs import schema
from sensor_game_planner.inputs.schema import non_negative, positive, setting
from sensor_game_planner.planning.decision import MAX_UAVS
from sensor_game_planner.planning.moves import Moves, heading_count
from sensor_game_planner.safety.separation import Layer
from sensor_game_planner.sensors.persistent import PositionError

Coordinates = tuple[float, ...]
MARGIN_DEVIATIONS = 3.0  # a vehicle strays further towards a given wall 0.1% of the time
_TERRAIN_HEIGHT_SLACK = 1.25  # metres of height error from straight legs and inertia over hills
_BRAKING_FRACTION = 0.6  # of the acceleration; the rest is left for turning


def _read_places(value: Any, key: str) -> tuple[Coordinates, ...]:
    """Read one place for all UAVs, or a list with one each."""
    place = schema.sequence(schema.number(), 2, 3)
    if isinstance(value, list | tuple) and value and isinstance(value[0], list | tuple):
        return schema.sequence(place, 1, MAX_UAVS)(value, key)
    return (place(value, key),)


def _place_of(places: tuple[Coordinates, ...], uav: int) -> Point:
    x, y, z = (*places[uav % len(places)], 0.0)[:3]
    return x, y, z


@dataclass(frozen=True)
class Uavs:
    """The team: how many, where they start, how they move and how far apart they keep."""

    count: int = setting(3, schema.integer(1, MAX_UAVS))
    start: tuple[Coordinates, ...] = setting(((20.0, 20.0),), _read_places)
    step: float = setting(2.0, schema.number(1e-3))
    speed: float = setting(2.0, schema.number(1e-3))
    arrival_tolerance: float = setting(0.2, positive)
    headings: int = setting(12, heading_count)
    separation: float = setting(0.0, non_negative)
    margin: float = setting(0.0, non_negative)
    origin: tuple[Coordinates, ...] = setting(((0.0, 0.0, 0.0),), _read_places)
    position_error: PositionError | None = setting(
        None, schema.optional(schema.section(PositionError))
    )
    low_battery: float = setting(25.0, schema.number(0, 100))  # percent
    clearance: float = setting(0.0, schema.number(0, 10_000))
    acceleration: float | None = setting(None, schema.optional(schema.number(0.1, 100)))
    climb_rate: float | None = setting(None, schema.optional(schema.number(0.1, 100)))
    follow_terrain: bool = setting(False, schema.boolean)
    max_height: float | None = setting(None, schema.optional(schema.number(1, 100_000)))
    yaw_rate: float = setting(45.0, schema.number(1, 360))  # degrees a second

    @property
    def max_acceleration(self) -> float:
        return self.acceleration or math.inf

    @property
    def max_climb_rate(self) -> float:
        return self.climb_rate or self.speed

    @property
    def deceleration(self) -> float:
        """The deceleration with which braking is planned."""
        return _BRAKING_FRACTION * self.max_acceleration

    @property
    def braking_distance(self) -> float:
        return self.speed**2 / (2 * self.deceleration)

    @cached_property
    def moves(self) -> Moves:
        return Moves(self.step, self.headings)

    @property
    def leg_time(self) -> float:
        return self.step / self.speed

    @cached_property
    def names(self) -> list[str]:
        return [f'uav{uav + 1}' for uav in range(self.count)]

    def start_of(self, uav: int) -> Point:
        return _place_of(self.start, uav)

    def origin_of(self, uav: int) -> Point:
        return _place_of(self.origin, uav)

    def altitude_of(self, uav: int) -> float | None:
        """Return the altitude to fly at, unless the scenario names none at all."""
        return self.start_of(uav)[2] if any(len(start) == 3 for start in self.start) else None

    @property
    def level_tolerance(self) -> float:
        """How far above or below its altitude a vehicle still counts as at it."""
        return 2 * self.arrival_tolerance + self.margin

    @property
    def height_slack(self) -> float:
        """How far from its height a vehicle may be while it follows terrain."""
        return _TERRAIN_HEIGHT_SLACK * self.follow_terrain

    @property
    def layer_gap(self) -> float:
        """The difference in altitude that guarantees the separation.

        Over a surface of slope s, heights that differ by d keep two UAVs d / sqrt(1 + s^2) apart.
        """
        if not (self.follow_terrain and self.separation):
            return self.separation
        return self.separation * math.hypot(1, STEEPEST_SLOPE) + 2 * self.height_slack

    @property
    def keeps_apart(self) -> bool:
        return self.separation > 0 and self.count > 1

    @cached_property
    def layers(self) -> list[Layer]:
        """The altitude layers, from the lowest up. With no altitudes given, there is only one."""
        if self.altitude_of(0) is None:
            return [Layer(tuple(range(self.count)), -math.inf, math.inf)]
        layers: list[Layer] = []
        for z, uav in sorted((self.start_of(uav)[2], uav) for uav in range(self.count)):
            if layers and z - layers[-1].high < self.layer_gap - ROUNDING:
                layers[-1] = Layer(tuple(sorted((*layers[-1].members, uav))), layers[-1].low, z)
            else:
                layers.append(Layer((uav,), z, z))
        return layers

    def listed(self, uavs: Iterable[int]) -> str:
        return ', '.join(self.names[uav] for uav in sorted(uavs))

    def problems(self) -> Iterator[str]:
        for key, places in (('start', self.start), ('origin', self.origin)):
            if len(places) not in (1, self.count):
                yield f'{key}: {len(places)} places for {self.count} UAVs; give one, or one each'
        for a, b in combinations(range(self.count), 2):
            if (gap := math.dist(self.start_of(a), self.start_of(b))) < self.separation - ROUNDING:
                yield (
                    f'start: {self.names[a]} and {self.names[b]} are {gap:.3g} m apart, within the '
                    f'separation of {self.separation:g} m'
                )
                break
        if self.arrival_tolerance >= self.step:
            yield (
                f'arrival_tolerance: {self.arrival_tolerance:g} m must be less than the step of '
                f'{self.step:g} m, or a UAV arrives without moving'
            )
        if self.leg_time > 3600:
            yield 'speed: a step would take more than an hour'
