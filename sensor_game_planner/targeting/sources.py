"""From a scenario to samples: of Lorenz-95, of a gridded file, or of a table."""

import contextlib
import dataclasses
import math
from pathlib import Path

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.targeting.ensembles.files import paths_of
from sensor_game_planner.targeting.ensembles.gridded import Field
from sensor_game_planner.targeting.ensembles.request import Request
from sensor_game_planner.targeting.ensembles.stations import Stations, with_places
from sensor_game_planner.targeting.lorenz import model as lorenz
from sensor_game_planner.targeting.lorenz import weather
from sensor_game_planner.targeting.samples import Samples, Source
from sensor_game_planner.targeting.scenario import Box, Ensemble, TargetingScenario, Verification
from sensor_game_planner.targeting.selection import check_size

_ROUNDING = 1e-9  # a point on a border belongs to the later strip
_LORENZ_SEA = Box(latitude=(22.5, 67.5), longitude=(115, 235))
_LORENZ_COAST = Box(latitude=(32.5, 57.5), longitude=(235, 255))
_LORENZ_AGENTS = (6, 1)
_LORENZ_GRID = {
    'latitude': weather.LATITUDES,
    'longitude': weather.LONGITUDES,
    'i': weather.COLUMNS + 1,
    'j': weather.ROWS + 1,
}


def with_defaults(scenario: TargetingScenario) -> TargetingScenario:
    """Fill in Lorenz-95's defaults: a 12 x 9 search region, and ten verification points east of it."""
    if scenario.ensemble:
        return scenario
    search, check = scenario.search, scenario.verification
    return dataclasses.replace(
        scenario,
        search=dataclasses.replace(
            search,
            latitude=search.latitude or _LORENZ_SEA.latitude,
            longitude=search.longitude or _LORENZ_SEA.longitude,
        ),
        verification=dataclasses.replace(
            check,
            latitude=check.latitude or _LORENZ_COAST.latitude,
            longitude=check.longitude or _LORENZ_COAST.longitude,
        ),
        agents=scenario.agents or _LORENZ_AGENTS,
    )


def load_source(scenario: TargetingScenario, progress: bool) -> Source:
    if scenario.ensemble is None:
        state = weather.Weather(scenario.seed, scenario.lorenz.members)
        # A hopeless size is refused before the spin-up rather than after it.
        sites = _lorenz_points(scenario, 'search', state.truth)
        check_size([*map(len, cut_regions(scenario, sites))], scenario.picks, scenario.planner)
        state.run(scenario.lorenz.spin_up, progress)
        return lorenz_source(scenario, state)
    notes: list[str] = []
    read = _station_source if scenario.verification.stations else _grid_source
    with contextlib.ExitStack() as opened:
        source = read(scenario, *_requests(scenario.ensemble, scenario.verification, opened), notes)
    if places := scenario.ensemble.coordinates:
        search, later = (
            with_places(each, Path(places), notes) for each in (source.search, source.verification)
        )
        source = Source(search, later)
    return dataclasses.replace(source, notes=tuple(dict.fromkeys(notes)))


def lorenz_source(scenario: TargetingScenario, state: weather.Weather) -> Source:
    later = lorenz.forecast(state.ensemble, weather.VERIFICATION_TIME - weather.CYCLE)
    field = Samples(state.ensemble.T, _LORENZ_GRID)
    search = _lorenz_points(scenario, 'search', state.ensemble)
    return Source(
        search, _lorenz_points(scenario, 'verification', later), field, field.at(state.routine)
    )


def cut_regions(scenario: TargetingScenario, sites: Samples) -> list[Array]:
    """Return each agent's sites: west to east along the southern row, then the next row."""
    across, up = scenario.agents or (1, 1)
    count = across * up
    if 'station' in sites.coordinates:
        if len(sites.coordinates['station']) < count:
            raise InputError(f'agents: {count} is more than the stations to search')
        return np.array_split(np.arange(len(sites.coordinates['station'])), count)
    longitudes = scenario.search.unwrap(sites.coordinates['longitude'])
    latitudes = sites.coordinates['latitude']
    west, east, south, north = scenario.search.bounds
    column = _strip(longitudes, (west, east) if scenario.search.longitude else None, across)
    row = _strip(latitudes, (south, north) if scenario.search.latitude else None, up)
    regions = [np.flatnonzero(row * across + column == agent) for agent in range(count)]
    if empty := [agent for agent, region in enumerate(regions) if not len(region)]:
        raise InputError(
            f'agents: the part of the search box for agent {empty[0]} holds no point with data; '
            'it may be all land or off the grid, so cut the box less or move it'
        )
    return regions


def _strip(values: Array, span: tuple[float, float] | None, parts: int) -> Array:
    """Return in which of `parts` equal strips of the span each value lies."""
    low, high = span or (values.min(), values.max())
    return np.floor((values - low) / max(high - low, math.ulp(1)) * parts + _ROUNDING).clip(
        0, parts - 1
    )


def _lorenz_points(scenario: TargetingScenario, box: str, states: Array) -> Samples:
    inside = np.flatnonzero(getattr(scenario, box).holds(weather.LONGITUDES, weather.LATITUDES))
    if not len(inside):
        raise InputError(f'{box}: the box holds no point of the grid, at latitudes 25 to 65')
    return Samples(states.T, _LORENZ_GRID).at(inside)


def _requests(
    ensemble: Ensemble, check: Verification, opened: contextlib.ExitStack
) -> tuple[Request, Request | None]:
    """Return the file requests for search and verification; the second is None if they are the same."""
    members = (ensemble.members,) if isinstance(ensemble.members, str) else ensemble.members or ()
    first = Request(
        'ensemble',
        paths_of(ensemble.file),
        ensemble.variable,
        members,
        ensemble.select or {},
        {},
        opened,
    )
    paths = paths_of(check.file) if check.file else first.paths
    variable = check.variable or ensemble.variable
    if (paths, variable) == (first.paths, first.variable) and not check.select:
        return first, None
    return first, Request(
        'verification', paths, variable, members, check.select or {}, first.select, opened
    )


def _grid_source(
    scenario: TargetingScenario, first: Request, second: Request | None, notes: list[str]
) -> Source:
    field = Field(first, notes)
    later = Field(second, notes) if second else field
    search = field.inside(scenario.search, 'search')
    return Source(search, later.inside(scenario.verification, 'verification'), field.backdrop())


def _station_source(
    scenario: TargetingScenario, first: Request, second: Request | None, notes: list[str]
) -> Source:
    verified = list(scenario.verification.stations or ())
    groups = [[g] if isinstance(g, str) else g for g in scenario.search.stations or ()]
    searched = [name for group in groups for name in group]
    stations = Stations(first, searched + verified, not searched, notes)
    verification = (Stations(second, verified, False, notes) if second else stations).read(verified)
    return Source(
        stations.read(searched or stations.others([] if second else verified)), verification
    )
