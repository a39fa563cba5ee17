"""The tracking scenario: one file that describes the mission to every node."""

import dataclasses
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from sensor_game_planner.estimation.density import Box
from sensor_game_planner.estimation.filter import ParticleFilter
from sensor_game_planner.estimation.prior import Prior, PriorDensity
from sensor_game_planner.game.exhaustive import refuse_if_hopeless
from sensor_game_planner.game.strategy import Planner
from sensor_game_planner.inputs import schema
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.inputs.polygons import MAX_CORNERS, Corners, read_polygon
from sensor_game_planner.inputs.schema import optional, positive, setting, subsection
from sensor_game_planner.safety.airspace import Airspace
from sensor_game_planner.scenario.simulation import Fault, Network, Simulation
from sensor_game_planner.scenario.uavs import Coordinates, Uavs
from sensor_game_planner.sensors.range import RangeSensor, read_sensor

MAX_STEPS = 100_000
MAX_TARGETS = 32
MAX_PARTICLES = 2_000_000  # per UAV, over all targets


@dataclass(frozen=True)
class Area:
    x: tuple[float, float] = setting((0.0, 40.0), schema.interval)
    y: tuple[float, float] = setting((0.0, 40.0), schema.interval)

    @cached_property
    def box(self) -> Box:
        return Box(*np.array([self.x, self.y]).T)

    @property
    def outline(self) -> list[tuple[float, float]]:
        return [(self.x[i], self.y[j]) for i, j in ((0, 0), (1, 0), (1, 1), (0, 1), (0, 0))]

    def holds(self, point: Coordinates) -> bool:
        return self.x[0] <= point[0] <= self.x[1] and self.y[0] <= point[1] <= self.y[1]


@dataclass(frozen=True)
class Target:
    position: Coordinates | None = setting(None, optional(schema.pair))
    wander: float = setting(0.0, schema.non_negative)
    prior: Prior | None = setting(None, optional(schema.section(Prior)))


@dataclass(frozen=True)
class FlightPlanner(Planner):
    horizon: int = setting(1, schema.integer(1, 20))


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
    pose: float = setting(1.0, schema.number(0.1, 3600))
    range: float = setting(2.0, schema.number(0.1, 3600))


@dataclass(frozen=True)
class Scenario:
    format: int = setting(1, schema.format_version(1))
    name: str | None = setting(None, optional(schema.text))
    seed: int = setting(0, schema.seed_number)
    steps: int = setting(20, schema.integer(0, MAX_STEPS))
    stop_within: float | None = setting(None, optional(positive))
    autostart: bool = setting(True, schema.boolean)
    area: Area = subsection(Area)
    no_fly: tuple[Corners, ...] = setting((), schema.sequence(read_polygon, 0, MAX_CORNERS))
    uavs: Uavs = subsection(Uavs)
    targets: tuple[Target, ...] = setting(
        (Target(),), schema.sequence(schema.section(Target), 1, MAX_TARGETS)
    )
    prior: Prior | None = setting(None, optional(schema.section(Prior)))
    sensor: RangeSensor = setting(RangeSensor(), read_sensor)
    filter: Filter = subsection(Filter)
    planner: FlightPlanner = subsection(FlightPlanner)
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
    def airspace(self) -> Airspace:
        return Airspace(self.area.box, self.no_fly, self.uavs.margin, self.uavs.step)

    @cached_property
    def priors(self) -> list[Prior | None]:
        return [target.prior or self.prior for target in self.targets]

    @property
    def prior_outlines(self) -> list[Corners]:
        patches = [patch for prior in self.priors if prior for patch in prior.patches]
        return list(dict.fromkeys((*patch.corners, patch.corners[0]) for patch in patches))

    @cached_property
    def filters(self) -> list[ParticleFilter]:
        box = self.area.box
        return [
            ParticleFilter(
                self.sensor,
                box,
                self.filter.particles,
                PriorDensity(prior, box) if prior else None,
                target.wander,
            )
            for target, prior in zip(self.targets, self.priors, strict=True)
        ]

    @cached_property
    def fingerprint(self) -> int:
        """A checksum of all that teammates must agree on."""
        shared = dataclasses.replace(
            self,
            targets=tuple(dataclasses.replace(target, position=None) for target in self.targets),
            simulation=Simulation(),
            network=Network(),
            faults=(),
            name=None,
            uavs=dataclasses.replace(self.uavs, origin=()),
        )
        return zlib.crc32(repr(shared).encode())

    def problems(self) -> Iterator[str]:
        places = [('uavs.start', start) for start in self.uavs.start]
        places += [(f'targets[{i}].position', t.position or ()) for i, t in enumerate(self.targets)]
        for key, place in places:
            if place and not self.area.holds(place):
                x, y = list(self.area.x), list(self.area.y)
                yield f'{key}: {list(place)} is outside the area, x {x} and y {y}'
        priors = {f'targets[{i}].prior': target.prior for i, target in enumerate(self.targets)}
        for key, prior in {'prior': self.prior, **priors}.items():
            yield from (
                f'{key}.{misfit}' for misfit in (prior.misfits(self.area.box) if prior else ())
            )
        if self.filter.particles * len(self.targets) > MAX_PARTICLES:
            yield f'filter.particles: over all targets, more than the limit of {MAX_PARTICLES:,}'
        if sum(map(len, self.no_fly)) > MAX_CORNERS:
            yield f'no_fly: more corners than the limit of {MAX_CORNERS}'
        for start in filter(self.area.holds, self.uavs.start):
            if objection := self.airspace.objection(start):
                yield f'uavs.start: {list(start)} is {objection}'
        if self.simulation.position_noise > self.uavs.arrival_tolerance:
            yield 'simulation.position_noise: beyond uavs.arrival_tolerance, no waypoint is reached'
        for index, fault in enumerate(self.faults):
            for name in fault.partition or [fault.crash]:
                if name not in self.uavs.names:
                    yield f"faults[{index}]: '{name}' is not one of uav1 to uav{self.uavs.count}"
        if self.planner.strategy == 'optimal':
            try:
                refuse_if_hopeless(self.uavs.headings**self.uavs.count)
            except InputError as error:
                yield f'planner.strategy: {error}'
