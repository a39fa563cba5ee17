"""The tracking scenario: one file that describes the mission to every node."""

import dataclasses
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from sensor_game_planner.estimation.filter import ParticleFilter
from sensor_game_planner.estimation.measurement import MeasurementModel
from sensor_game_planner.estimation.prior import Prior, PriorDensity
from sensor_game_planner.estimation.state import StateSpace
from sensor_game_planner.game.exhaustive import refuse_if_hopeless
from sensor_game_planner.inputs import schema
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.inputs.polygons import MAX_CORNERS, Corners, read_polygon
from sensor_game_planner.inputs.schema import optional, positive, setting, subsection
from sensor_game_planner.safety.airspace import Airspace
from sensor_game_planner.scenario.area import Area
from sensor_game_planner.scenario.fingerprint import fingerprint
from sensor_game_planner.scenario.planner import Filter, FlightPlanner
from sensor_game_planner.scenario.sensors import (
    Sensors,
    per_uav,
    read_sensors,
    sensor_problems,
    simulated_keys,
)
from sensor_game_planner.scenario.simulation import Fault, Network, Simulation
from sensor_game_planner.scenario.targets import Target
from sensor_game_planner.scenario.timeouts import Timeouts
from sensor_game_planner.scenario.uavs import Uavs
from sensor_game_planner.sensors.geometry import reach_on_ground
from sensor_game_planner.sensors.kinds import DEFAULT_SENSOR
from sensor_game_planner.sensors.sensor import Sensor

MAX_STEPS = 100_000
MAX_TARGETS = 32
MAX_PARTICLES = 2_000_000  # per UAV, over all targets


@dataclass(frozen=True)
class Scenario:
    """Every setting of a flight. Each field is a key of the file, and reads itself."""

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
    sensor: Sensors = setting(DEFAULT_SENSOR, read_sensors)
    filter: Filter = subsection(Filter)
    planner: FlightPlanner = subsection(FlightPlanner)
    timeouts: Timeouts = subsection(Timeouts)
    simulation: Simulation = subsection(Simulation)
    network: Network = subsection(Network)
    faults: tuple[Fault, ...] = setting((), schema.sequence(schema.section(Fault), 0, 1000))

    @staticmethod
    def completed(given: dict[str, Any]) -> dict[str, Any]:
        """The simulated world is the assumed one, except for the keys that say otherwise."""
        simulation, uavs = given.get('simulation'), given.get('uavs')
        if not isinstance(simulation, dict):
            return given
        assumed = {
            'sensor': given.get('sensor'),
            'position_error': uavs.get('position_error') if isinstance(uavs, dict) else None,
        }
        filled = {
            key: simulated_keys(assumed[key], simulation[key])
            for key in assumed
            if simulation.get(key) is not None
        }
        return {**given, 'simulation': {**simulation, **filled}}

    @cached_property
    def sensors(self) -> list[Sensor]:
        """Each UAV's sensor, as the team assumes it."""
        return per_uav(self.sensor, self.uavs.count)

    @cached_property
    def distinct_sensors(self) -> list[Sensor]:
        return list(dict.fromkeys(self.sensors))

    @property
    def is_mixed(self) -> bool:
        return len({sensor.kind for sensor in self.sensors}) > 1

    @cached_property
    def reading_noun(self) -> str:
        """What messages call a reading that may be any teammate's."""
        return 'reading' if self.is_mixed else self.sensors[0].noun

    @cached_property
    def simulated_sensors(self) -> list[Sensor]:
        return per_uav(self.simulation.sensor or self.sensor, self.uavs.count)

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
        unknowns = tuple(dict.fromkeys(u.name for sensor in self.sensors for u in sensor.unknowns))
        filters = []
        for target, prior in zip(self.targets, self.priors, strict=True):
            space = StateSpace(
                box, unknowns, target.height, target.height_sigma, target.motion, target.wander
            )
            model = MeasurementModel(space, self.sensors, self.uavs.position_error)
            density = PriorDensity(prior, box) if prior else None
            filters.append(ParticleFilter(model, self.filter.particles, density))
        return filters

    @cached_property
    def is_timed(self) -> bool:
        """Whether the team's messages must say when and where each reading was made."""
        sensing_in_flight = any(sensor.rate for sensor in self.sensors)
        return bool(
            sensing_in_flight or self.uavs.position_error or any(t.speed for t in self.targets)
        )

    @cached_property
    def target_heights(self) -> tuple[float, float]:
        lows, highs = zip(*(target.heights for target in self.targets), strict=True)
        return min(lows), max(highs)

    @property
    def ground(self) -> float:
        """The height at which to draw what the sensors read."""
        return sum(target.height for target in self.targets) / len(self.targets)

    def earshot(self, uav: int, altitude: float) -> float:
        """Return the radius on the ground within which a UAV hears; zero if it hears everywhere."""
        radius = reach_on_ground(self.sensors[uav].reach or 0, altitude - self.ground)
        return radius if radius < self.area.diagonal else 0.0

    def deaf_uavs(self) -> list[int]:
        """Return the UAVs whose `max_range` does not reach down to any height of any target."""
        low, high = self.target_heights
        altitudes = [self.uavs.altitude_of(uav) for uav in range(self.uavs.count)]
        return [
            uav
            for uav, (sensor, z) in enumerate(zip(self.sensors, altitudes, strict=True))
            if z is not None and sensor.max_range and sensor.max_range <= max(z - high, low - z)
        ]

    @cached_property
    def fingerprint(self) -> int:
        """A checksum of all that teammates must agree on."""
        shared = dataclasses.replace(
            self,
            targets=tuple(
                dataclasses.replace(target, position=None, velocity=None) for target in self.targets
            ),
            simulation=Simulation(),
            network=Network(),
            faults=(),
            name=None,
            uavs=dataclasses.replace(self.uavs, origin=()),
        )
        return fingerprint(shared)

    def problems(self) -> Iterator[str]:
        if in_degrees := list(self.area.problems_with(self.uavs.step)):
            yield from in_degrees
            return
        places = [('uavs.start', start) for start in self.uavs.start]
        places += [(f'targets[{i}].position', t.position or ()) for i, t in enumerate(self.targets)]
        for key, place in places:
            if place and not self.area.holds(place):
                x, y = list(self.area.x), list(self.area.y)
                yield f'{key}: {list(place)} is outside the area, x {x} and y {y}'
        yield from sensor_problems(self.sensor, self.simulation.sensor, self.uavs.count)
        if self.simulation.errors and any(s.metres(1) is None for s in self.sensors):
            yield 'simulation.errors: a table of range errors needs sensors that measure ranges'
        if len(self.deaf_uavs()) == self.uavs.count:
            yield (
                'sensor.max_range: it is measured from the UAV, and does not reach down from the '
                'altitude in uavs.start, so no target could ever be heard'
            )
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
