"""The tracking scenario: one file that describes the mission to every node."""

import dataclasses
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

from sensor_game_planner.arrays import Point
from sensor_game_planner.estimation.density import Density
from sensor_game_planner.estimation.filter import ParticleFilter
from sensor_game_planner.estimation.prior import Prior
from sensor_game_planner.geo.datum import Datum
from sensor_game_planner.inputs import schema
from sensor_game_planner.inputs.polygons import MAX_CORNERS, Corners, read_polygon
from sensor_game_planner.inputs.schema import optional, positive, setting, subsection
from sensor_game_planner.scenario.area import Area
from sensor_game_planner.scenario.conflicts import conflicts
from sensor_game_planner.scenario.default_start import with_default_start
from sensor_game_planner.scenario.earlier_flight import Earlier
from sensor_game_planner.scenario.fingerprint import fingerprint
from sensor_game_planner.scenario.geography import (
    in_metres,
    read_terrain_unit,
    read_tiles,
    terrain_files,
)
from sensor_game_planner.scenario.ground import Ground
from sensor_game_planner.scenario.map_files import read_texts
from sensor_game_planner.scenario.mission import with_mission_defaults
from sensor_game_planner.scenario.planner import Filter, FlightPlanner
from sensor_game_planner.scenario.sensors import (
    Sensors,
    per_uav,
    read_sensors,
)
from sensor_game_planner.scenario.simulation import Fault, Network, Simulation, with_simulated_world
from sensor_game_planner.scenario.target_models import TargetModels
from sensor_game_planner.scenario.targets import Target
from sensor_game_planner.scenario.timeouts import Timeouts
from sensor_game_planner.scenario.uavs import Uavs
from sensor_game_planner.sensors.geometry import reach_on_ground
from sensor_game_planner.sensors.kinds import DEFAULT_SENSOR
from sensor_game_planner.sensors.persistent import PositionError
from sensor_game_planner.sensors.sensor import Sensor

MAX_STEPS = 100_000
MAX_MINUTES = 600
MAX_TARGETS = 32
_MIN_FUSION_PERIOD = 2.0  # seconds
_MAX_FUSION_PERIOD = 10.0
_OVERTIME = 600.0  # seconds for which a vehicle that is late still measures
_MIN_DRIFT = 1e-3  # metres
_BELT_RANGES = 1.5  # the width of the belt round the area in which a mission may detect a target


@dataclass(frozen=True)
class Scenario:
    """Every setting of a flight. Each field is a key of the file, declared with its reader."""

    format: int = setting(1, schema.format_version(1))
    name: str | None = setting(None, optional(schema.text))
    seed: int = setting(0, schema.seed_number)
    steps: int | None = setting(20, optional(schema.integer(0, MAX_STEPS)))
    minutes: float | None = setting(None, optional(schema.number(0.5, MAX_MINUTES)))
    stop_within: float | None = setting(None, optional(positive))
    autostart: bool = setting(True, schema.boolean)
    area: Area = subsection(Area)
    no_fly: tuple[Corners, ...] = setting((), schema.sequence(read_polygon, 0, MAX_CORNERS))
    no_fly_names: tuple[str, ...] = setting((), read_texts)
    ignore_zones: tuple[()] = setting((), lambda *_: ())
    """Always empty after reading: those zones have been left out of `no_fly`."""
    datum: Datum | None = setting(None, optional(schema.section(Datum)))
    map: None = setting(None, optional(schema.file_path))
    """Always None after reading: the map has been merged into `area` and `no_fly`."""
    terrain: str | tuple[str, ...] | None = setting(None, read_tiles)
    terrain_unit: str | None = setting(None, read_terrain_unit)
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
    notes: tuple[str, ...] = schema.remark(read_texts)
    """What was read from the map and terrain files."""
    warnings: tuple[str, ...] = schema.remark(read_texts)
    """What was doubtful in those files, or was skipped."""

    WHEN_EMPTY: ClassVar = {'warnings': ["the scenario file is empty, so this is the paper's case"]}

    @staticmethod
    def completed(given: dict[str, Any]) -> dict[str, Any]:
        return with_simulated_world(with_default_start(with_mission_defaults(in_metres(given))))

    @cached_property
    def fusion_period(self) -> float:
        """The seconds between a mission's steps: a few, and long enough for a reading."""
        slowest = min(sensor.rate or math.inf for sensor in self.sensors)
        return min(max(_MIN_FUSION_PERIOD, 1 / slowest), _MAX_FUSION_PERIOD)

    @cached_property
    def last_step(self) -> int:
        if self.minutes:
            return math.ceil((60 * self.minutes + _OVERTIME) / self.fusion_period)
        return self.steps or 0

    @cached_property
    def target_names(self) -> list[str]:
        return [each.name or f'target {number}' for number, each in enumerate(self.targets, 1)]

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
    def ground(self) -> Ground:
        names = [*self.no_fly_names]
        names += [f'no_fly[{index}]' for index in range(len(names), len(self.no_fly))]
        zones = tuple(zip(names, self.no_fly, strict=False))
        return Ground(
            self.area, zones, self.uavs, self.datum, terrain_files(self.terrain, self.terrain_unit)
        )

    @property
    def knows_sea_level(self) -> bool:
        """Whether z can be converted to an altitude. A datum's default altitude of zero is unknown."""
        return bool(
            self.datum and (self.datum.altitude or self.datum.geoid is not None or self.terrain)
        )

    @cached_property
    def target_models(self) -> TargetModels:
        reach = max(sensor.reach or math.inf for sensor in self.sensors)
        belt = min(_BELT_RANGES * reach, self.area.diagonal) if self.minutes else 0
        return TargetModels(
            self.targets,
            self.target_names,
            self.prior,
            self.area,
            self.datum,
            belt,
            self.fusion_period,
        )

    @property
    def priors(self) -> list[Prior | None]:
        return self.target_models.priors

    @property
    def earlier(self) -> list[Earlier]:
        return self.target_models.earlier

    @property
    def first_alike(self) -> list[int]:
        return self.target_models.first_alike

    @cached_property
    def first_searched_alike(self) -> list[int]:
        """For each target, the first whose search is identical. With false alarms, none is shared."""
        has_false_alarms = any(sensor.false_alarm_probability for sensor in self.sensors)
        return list(range(len(self.targets))) if has_false_alarms else self.first_alike

    def prior_in_area(self, target: int) -> Density:
        return self.target_models.densities[target] or self.area.limits or self.area.box

    @property
    def prior_outlines(self) -> list[Corners]:
        patches = [patch for prior in self.priors if prior for patch in prior.patches]
        return list(dict.fromkeys((*patch.corners, patch.corners[0]) for patch in patches))

    @cached_property
    def filters(self) -> list[ParticleFilter]:
        return self._filters_with(self.uavs.position_error)

    @cached_property
    def filters_for_stated_errors(self) -> list[ParticleFilter]:
        """The filters to use once a vehicle has reported its position error."""
        error = self.uavs.position_error or PositionError(0.0)
        return self._filters_with(dataclasses.replace(error, sigma=max(error.sigma, _MIN_DRIFT)))

    def _filters_with(self, error: PositionError | None) -> list[ParticleFilter]:
        return self.target_models.filters(
            self.sensors, error, self.ground.terrain, self.filter.particles
        )

    @cached_property
    def is_timed(self) -> bool:
        """Whether the team's messages must say when and where each reading was made."""
        sensing_in_flight = any(sensor.rate or sensor.is_directional for sensor in self.sensors)
        return bool(
            sensing_in_flight or self.uavs.position_error or any(t.speed for t in self.targets)
        )

    @cached_property
    def target_heights(self) -> tuple[float, float]:
        lows, highs = zip(*(target.heights for target in self.targets), strict=True)
        return min(lows) + self.ground.limits[0], max(highs) + self.ground.limits[1]

    def target_height_under(self, place: Point) -> float:
        """Return the z at which to draw what a sensor reads from there."""
        above = sum(target.height for target in self.targets) / len(self.targets)
        return above + float(self.ground.at(*place[:2]))

    def height_over_targets(self, uav: int) -> float:
        """Return how far the UAV's start is above a target that lies under it."""
        start = self.ground.start_of(uav)
        return start[2] - self.target_height_under(start)

    def detection_range(self, uav: int, place: Point) -> float:
        """Return a UAV's detection radius on the ground; zero if it covers the whole area."""
        radius = reach_on_ground(
            self.sensors[uav].reach or 0, place[2] - self.target_height_under(place)
        )
        return radius if radius < self.area.diagonal else 0.0

    def farthest_for(self, uav: int) -> float:
        """Return the UAV's `max_range`, or else its greatest possible distance from a target."""
        drop = max(abs(self.ground.start_of(uav)[2] - z) for z in self.target_heights)
        return self.simulated_sensors[uav].max_range or math.hypot(self.area.diagonal, drop)

    def uavs_out_of_range(self) -> list[int]:
        """Return the UAVs whose `max_range` does not reach down to any height of any target."""
        low, high = self.target_heights
        uavs = self.uavs
        altitudes = [uavs.altitude_of(uav) for uav in range(uavs.count)]
        if self.ground.surface:  # the UAVs keep their height above the terrain
            low, high = low - self.ground.limits[0], high - self.ground.limits[1]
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
                dataclasses.replace(
                    target,
                    position=None,
                    velocity=None,
                    name=None,
                    id=None,
                    prior=self.target_models.shared(target.prior),
                )
                for target in self.targets
            ),
            prior=self.target_models.shared(self.prior),
            simulation=Simulation(),
            network=Network(),
            faults=(),
            name=None,
            no_fly_names=(),
            notes=(),
            warnings=(),
            terrain_unit=None,
            terrain=str(terrain.checksum) if (terrain := self.ground.terrain) else None,
            uavs=dataclasses.replace(self.uavs, origin=()),
        )
        return fingerprint(shared)

    def problems(self) -> Iterator[str]:
        return conflicts(self)
