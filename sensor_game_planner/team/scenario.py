"""The tracking scenario: one file that describes the mission to every node."""

import dataclasses
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from sensor_game_planner.arrays import Point
from sensor_game_planner.game.exhaustive import refuse_if_hopeless
from sensor_game_planner.game.strategy import Planner
from sensor_game_planner.inputs import schema
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.inputs.schema import optional, positive, setting, subsection
from sensor_game_planner.team.fault_settings import Fault, Network
from sensor_game_planner.tracking.calibration import fitted_settings, read_calibration
from sensor_game_planner.tracking.density import Box
from sensor_game_planner.tracking.filter import ParticleFilter
from sensor_game_planner.tracking.moves import Moves, heading_count
from sensor_game_planner.tracking.planning import MAX_UAVS
from sensor_game_planner.tracking.sensor import RangeSensor

MAX_STEPS = 100_000
MAX_TARGETS = 1
Coordinates = tuple[float, ...]


def _read_places(value: Any, key: str) -> tuple[Coordinates, ...]:
    """Read one place for all UAVs, or a list with one each."""
    place = schema.sequence(schema.number(), 2, 3)
    if isinstance(value, list | tuple) and value and isinstance(value[0], list | tuple):
        return schema.sequence(place, 1, MAX_UAVS)(value, key)
    return (place(value, key),)


def _read_sensor(value: Any, key: str) -> RangeSensor:
    """Keys beside `calibration` override what is fitted to it."""
    if isinstance(value, dict) and 'calibration' in value:
        value = dict(value)
        if table := optional(schema.file_path)(value.pop('calibration'), f'{key}.calibration'):
            value = {**fitted_settings(Path(table)), **value}
    return schema.section(RangeSensor)(value, key)


def _read_error_table(value: Any, key: str) -> str:
    path = schema.file_path(value, key)
    read_calibration(Path(path))  # a mistake in it should stop the start, not the simulator
    return path


@dataclass(frozen=True)
class Simulation:
    """What only the simulator knows."""

    sensor: RangeSensor | None = setting(None, optional(_read_sensor))
    errors: str | None = setting(None, optional(_read_error_table))

    def problems(self) -> Iterator[str]:
        if self.sensor and self.errors:
            yield 'errors: give these or simulation.sensor, not both'


@dataclass(frozen=True)
class Area:
    x: tuple[float, float] = setting((0.0, 40.0), schema.interval)
    y: tuple[float, float] = setting((0.0, 40.0), schema.interval)

    @cached_property
    def box(self) -> Box:
        return Box(*np.array([self.x, self.y]).T)

    def holds(self, point: Coordinates) -> bool:
        return self.x[0] <= point[0] <= self.x[1] and self.y[0] <= point[1] <= self.y[1]


@dataclass(frozen=True)
class Uavs:
    count: int = setting(3, schema.integer(1, MAX_UAVS))
    start: tuple[Coordinates, ...] = setting(((20.0, 20.0),), _read_places)
    step: float = setting(2.0, schema.number(1e-3))
    speed: float = setting(2.0, schema.number(1e-3))
    arrival_tolerance: float = setting(0.2, positive)
    headings: int = setting(12, heading_count)

    @cached_property
    def moves(self) -> Moves:
        return Moves(self.step, self.headings)

    @property
    def leg_time(self) -> float:
        return self.step / self.speed

    @property
    def names(self) -> list[str]:
        return [f'uav{uav + 1}' for uav in range(self.count)]

    def start_of(self, uav: int) -> Point:
        x, y, z = (*self.start[uav % len(self.start)], 0.0)[:3]
        return x, y, z

    def altitude_of(self, uav: int) -> float | None:
        """Return the altitude to fly at, if the scenario names one."""
        start = self.start[uav % len(self.start)]
        return start[2] if len(start) == 3 else None

    def problems(self) -> Iterator[str]:
        if len(self.start) not in (1, self.count):
            yield f'start: {len(self.start)} places for {self.count} UAVs; give one, or one each'
        if self.arrival_tolerance >= self.step:
            yield (
                f'arrival_tolerance: {self.arrival_tolerance:g} m must be less than the step of '
                f'{self.step:g} m, or a UAV arrives without moving'
            )
        if self.leg_time > 3600:
            yield 'speed: a step would take more than an hour'


@dataclass(frozen=True)
class Target:
    position: Coordinates | None = setting(None, optional(schema.pair))


@dataclass(frozen=True)
class Filter:
    particles: int = setting(1000, schema.integer(20, 200_000))


@dataclass(frozen=True)
class Timeouts:
    """The bound on every wait, in seconds. None scales it with the team or the leg."""

    join: float | None = setting(None, optional(schema.number(0, 3600)))
    teammate: float | None = setting(None, optional(schema.number(0.1, 3600)))
    decision: float | None = setting(None, optional(schema.number(0.01, 3600)))
    leg: float | None = setting(None, optional(schema.number(0.1, 36_000)))
    range: float = setting(2.0, schema.number(0.1, 3600))


@dataclass(frozen=True)
class Scenario:
    format: int = setting(1, schema.format_version(1))
    seed: int = setting(0, schema.seed_number)
    steps: int = setting(20, schema.integer(0, MAX_STEPS))
    area: Area = subsection(Area)
    uavs: Uavs = subsection(Uavs)
    targets: tuple[Target, ...] = setting(
        (Target(),), schema.sequence(schema.section(Target), 1, MAX_TARGETS)
    )
    sensor: RangeSensor = setting(RangeSensor(), _read_sensor)
    filter: Filter = subsection(Filter)
    planner: Planner = subsection(Planner)
    timeouts: Timeouts = subsection(Timeouts)
    simulation: Simulation = subsection(Simulation)
    network: Network = subsection(Network)
    faults: tuple[Fault, ...] = setting((), schema.sequence(schema.section(Fault), 0, 1000))

    @staticmethod
    def completed(given: dict[str, Any]) -> dict[str, Any]:
        """The simulated radio is the assumed one, except for the keys that say otherwise."""
        assumed, simulation = given.get('sensor'), given.get('simulation')
        actual = simulation.get('sensor') if isinstance(simulation, dict) else None
        if isinstance(assumed, dict) and isinstance(actual, dict) and 'calibration' not in actual:
            return {**given, 'simulation': {**given['simulation'], 'sensor': {**assumed, **actual}}}
        return given

    @cached_property
    def particle_filter(self) -> ParticleFilter:
        return ParticleFilter(self.sensor, self.area.box, self.filter.particles)

    @cached_property
    def fingerprint(self) -> int:
        """A checksum of all that teammates must agree on."""
        shared = dataclasses.replace(
            self,
            targets=(Target(),) * len(self.targets),
            simulation=Simulation(),
            network=Network(),
            faults=(),
        )
        return zlib.crc32(repr(shared).encode())

    def problems(self) -> Iterator[str]:
        places = [('uavs.start', start) for start in self.uavs.start]
        places += [(f'targets[{i}].position', t.position or ()) for i, t in enumerate(self.targets)]
        for key, place in places:
            if place and not self.area.holds(place):
                x, y = list(self.area.x), list(self.area.y)
                yield f'{key}: {list(place)} is outside the area, x {x} and y {y}'
        for index, fault in enumerate(self.faults):
            for name in fault.partition or [fault.crash]:
                if name not in self.uavs.names:
                    yield f"faults[{index}]: '{name}' is not one of uav1 to uav{self.uavs.count}"
        if self.planner.strategy == 'optimal':
            try:
                refuse_if_hopeless(self.uavs.headings**self.uavs.count)
            except InputError as error:
                yield f'planner.strategy: {error}'
