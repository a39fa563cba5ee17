"""The team's model of each target: its prior and its particle filter."""

import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from sensor_game_planner.estimation.density import Box, Density
from sensor_game_planner.estimation.filter import ParticleFilter
from sensor_game_planner.estimation.grid import Within
from sensor_game_planner.estimation.measurement import MeasurementModel
from sensor_game_planner.estimation.prior import Prior, PriorDensity
from sensor_game_planner.estimation.state import StateSpace
from sensor_game_planner.geo.datum import Datum
from sensor_game_planner.geo.terrain import Terrain
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.scenario.area import Area
from sensor_game_planner.scenario.earlier_flight import Earlier, read_earlier_flight
from sensor_game_planner.scenario.priors import carried_prior, raster_prior, surroundings
from sensor_game_planner.scenario.targets import Target
from sensor_game_planner.sensors.persistent import PositionError
from sensor_game_planner.sensors.sensor import Sensor


@dataclass(frozen=True)
class TargetModels:
    """A scenario's targets with their priors. Each list has an entry per target."""

    targets: Sequence[Target]
    names: Sequence[str]
    common_prior: Prior | None
    area: Area
    datum: Datum | None
    belt: float  # metres round the area in which a stationary target may also be
    step_seconds: float

    @cached_property
    def priors(self) -> list[Prior | None]:
        return [target.prior or self.common_prior for target in self.targets]

    @cached_property
    def earlier(self) -> list[Earlier]:
        if self.common_prior and (record := self.common_prior.record):
            return read_earlier_flight(Path(record), self.names, self.datum)
        return [Earlier()] * len(self.targets)

    @cached_property
    def first_alike(self) -> list[int]:
        """For each target, the first one with the same model and prior."""
        known = [
            (
                replace(target, position=None, velocity=None, name=None, id=None, stand_off=0),
                id(density),
            )
            for target, density in zip(self.targets, self.densities, strict=True)
        ]
        return [known.index(each) for each in known]

    @cached_property
    def densities(self) -> list[Density | None]:
        """Each target's prior density; None is uniform. An earlier flight's replaces the prior."""
        made: dict[object, Density | None] = {}
        keys: list[object] = []
        for target, prior, earlier in zip(self.targets, self.priors, self.earlier, strict=True):
            keys.append(
                key := (earlier.probability or id(earlier)) if earlier.is_informative else prior
            )
            if key not in made:
                made[key] = self._density(target, prior, earlier)
        return [made[key] for key in keys]

    def may_be_outside(self, target: Target) -> bool:
        return bool(self.belt) and target.is_still

    def filters(
        self,
        sensors: Sequence[Sensor],
        error: PositionError | None,
        terrain: Terrain | None,
        particles: int,
    ) -> list[ParticleFilter]:
        area, filters = self.area, []
        unknowns = tuple(dict.fromkeys(u.name for sensor in sensors for u in sensor.unknowns))
        for target, density in zip(self.targets, self.densities, strict=True):
            traits = target.height, target.height_sigma, target.motion, target.wander
            space = StateSpace(area.box, unknowns, *traits, area.limits, terrain)
            if self.may_be_outside(target):
                wider = Box(area.box.low - self.belt, area.box.high + self.belt)
                space = replace(space, area=wider, outline=None, places_prior=self._surroundings)
            filters.append(
                ParticleFilter(MeasurementModel(space, sensors, error), particles, density)
            )
        return filters

    @staticmethod
    def shared(prior: Prior | None) -> Prior | None:
        """Return the prior with a checksum for its file, whose path may differ among teammates."""
        for key in ('raster', 'record'):
            if prior and (path := getattr(prior, key)):
                return replace(prior, **{key: str(zlib.crc32(Path(path).read_bytes()))})  # type: ignore[arg-type]
        return prior

    def problems(self) -> Iterator[str]:
        own = {f'targets[{index}].prior': each.prior for index, each in enumerate(self.targets)}
        problems = [
            f'{key}.record: put it in the top-level `prior`'
            for key, prior in own.items()
            if prior and prior.record
        ]
        for key, prior in {'prior': self.common_prior, **own}.items():
            problems += [
                f'{key}.{misfit}' for misfit in (prior.misfits(self.area.shape) if prior else ())
            ]
        yield from problems
        try:
            _ = problems or self.densities  # which reads the files
        except InputError as error:
            yield str(error)

    @cached_property
    def _surroundings(self) -> Density:
        return surroundings(self.area, self.belt)

    def _density(self, target: Target, prior: Prior | None, earlier: Earlier) -> Density | None:
        if earlier.is_informative:
            return carried_prior(earlier, target, self.area, self.step_seconds)
        if prior and prior.raster:
            return Within(raster_prior(prior.raster, self.datum, self.area), self.area.shape)
        return PriorDensity(prior, self.area.shape) if prior and prior.patches else None
