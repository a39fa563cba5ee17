"""The targeting scenario."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.game.strategy import Planner
from sensor_game_planner.inputs import schema
from sensor_game_planner.inputs.schema import optional, setting, subsection, text

MAX_POINTS = 5000
MAX_FILES = 2000
_MAX_AGENTS = 500
_EDGE = 1e-4  # degrees; coordinates are often stored in float32
Span = tuple[float, float]
Names = tuple[str, ...]
_names = schema.sequence(text, 1, MAX_POINTS)


def _read_selection(value: Any, key: str) -> dict[str, str]:
    if not isinstance(value, dict):
        raise schema.refuse(key, 'a value per dimension, such as {level: 500}', value)
    return {str(name): text(item, f'{key}.{name}') for name, item in value.items()}


def _one_or_list(reader: schema.Reader[str], longest: int) -> schema.Reader[str | Names]:
    def read(value: Any, key: str) -> str | Names:
        is_list = isinstance(value, list | tuple)
        return schema.sequence(reader, 1, longest)(value, key) if is_list else reader(value, key)

    return read


_files = _one_or_list(schema.file_path, MAX_FILES)


def _read_agents(value: Any, key: str) -> tuple[int, ...]:
    cuts = value if isinstance(value, list | tuple) else [value, 1]
    return schema.sequence(schema.integer(1, _MAX_AGENTS), 2, 2)(cuts, key)


def _read_groups(value: Any, key: str) -> Names | tuple[Names, ...]:
    if isinstance(value, list | tuple) and value and isinstance(value[0], list | tuple):
        return schema.sequence(_names, 1, _MAX_AGENTS)(value, key)
    return _names(value, key)


@dataclass(frozen=True)
class Box:
    """A region in degrees, in which a missing side means no limit.

    Longitudes run west to east, in either convention.
    """

    latitude: Span | None = setting(None, optional(schema.sequence(schema.number(-90, 90), 2, 2)))
    longitude: Span | None = setting(
        None, optional(schema.sequence(schema.number(-360, 720), 2, 2))
    )

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """West, east, south and north, with east unwrapped to lie at or beyond west."""
        west, east = self.longitude or (0, 360)
        south, north = sorted(self.latitude or (-90, 90))
        return west, west + (360 if abs(east - west) >= 360 else (east - west) % 360), south, north

    def unwrap(self, longitudes: Array) -> Array:
        west = self.bounds[0] - _EDGE
        return west + (longitudes - west) % 360

    def holds(self, longitudes: Array, latitudes: Array) -> Array:
        _, east, south, north = self.bounds
        beside = self.unwrap(longitudes) <= east + _EDGE
        return beside & (np.abs(latitudes - (south + north) / 2) <= (north - south) / 2 + _EDGE)


@dataclass(frozen=True)
class Search(Box):
    """Where sensors may go: a box of a grid, or stations, which may be listed per agent."""

    stations: Names | tuple[Names, ...] | None = setting(None, optional(_read_groups))


@dataclass(frozen=True)
class Verification(Box):
    """The variables to be estimated: a box or stations, `lag` samples later."""

    stations: Names | None = setting(None, optional(_names))
    file: str | Names | None = setting(None, optional(_files))
    variable: str | None = setting(None, optional(text))
    select: dict[str, str] | None = setting(None, optional(_read_selection))
    lag: int = setting(0, schema.integer(0))


@dataclass(frozen=True)
class Ensemble:
    """A user's files of samples. `members` names the dimensions or columns that count them."""

    file: str | Names = schema.required(_files)
    variable: str | None = setting(None, optional(text))
    members: str | Names | None = setting(None, optional(_one_or_list(text, 8)))
    select: dict[str, str] | None = setting(None, optional(_read_selection))
    coordinates: str | None = setting(None, optional(schema.file_path))
    """A table of the stations' latitudes and longitudes."""


@dataclass(frozen=True)
class Lorenz:
    """The built-in Lorenz-95 ensemble, used if there is no file. `spin_up` counts cycles."""

    members: int = setting(1024, schema.integer(400, 10_000))  # with fewer, the filter diverges
    spin_up: int = setting(100, schema.integer(1, 10_000))


@dataclass(frozen=True)
class Sensor:
    """A direct reading of a site, with Gaussian noise of deviation `sigma` in the field's unit."""

    sigma: float = setting(0.02, schema.number(1e-15))


@dataclass(frozen=True)
class TargetingScenario:
    """All settings of a targeting run, as its YAML file gives them."""

    format: int = setting(1, schema.format_version(1))
    seed: int = setting(0, schema.seed_number)
    ensemble: Ensemble | None = setting(None, optional(schema.section(Ensemble)))
    lorenz: Lorenz = subsection(Lorenz)
    search: Search = subsection(Search)
    verification: Verification = subsection(Verification)
    agents: tuple[int, ...] | None = setting(None, optional(_read_agents))
    picks: int = setting(1, schema.integer(1))
    sensor: Sensor = subsection(Sensor)
    planner: Planner = subsection(Planner)

    def problems(self) -> Iterator[str]:
        check = self.verification
        if self.ensemble is None:
            for key in ('stations', 'file', 'variable', 'select', 'lag'):
                if getattr(check, key):
                    yield f'verification.{key}: needs ensemble.file'
            if self.search.stations:
                yield 'search.stations: needs ensemble.file'
            return
        if self.lorenz != Lorenz():
            yield 'lorenz: has no effect beside ensemble.file'
        if self.ensemble.coordinates and not check.stations:
            yield 'ensemble.coordinates: is for stations, and a grid has its own'
        boxed = any(box.latitude or box.longitude for box in (self.search, check))
        if boxed and (check.stations or self.search.stations):
            yield 'stations: a table has stations and a grid has boxes; give one kind'
        elif not (check.stations or check.latitude or check.longitude):
            yield 'verification: give latitude and longitude for a grid, or stations for a table'
