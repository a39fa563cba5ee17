"""Cleaning samples into a targeting problem, and saying what was left out."""

from dataclasses import dataclass, replace

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.targeting.covariance import standardised
from sensor_game_planner.targeting.pairing import paired
from sensor_game_planner.targeting.samples import Samples, Source
from sensor_game_planner.targeting.scenario import MAX_POINTS, TargetingScenario
from sensor_game_planner.targeting.sources import cut_regions

_FEWEST_MEMBERS = 3
_SAME = 1 - 1e-9  # a correlation
_MOST_LISTED = 20  # stations in a note


@dataclass(frozen=True, eq=False)
class Problem:
    """Cleaned samples, each agent's candidate sites, and notes on what was left out."""

    source: Source  # with the same members throughout; there may be gaps
    regions: list[Array]
    values: Array  # (members, points): the search points, then the other verification points
    verified: Array  # columns of `values`
    copies: list[tuple[str, str]]  # search points, with the verification point that each repeats
    searches_copies: bool  # whether some region has too few sites without them
    notes: list[str]


def prepare(scenario: TargetingScenario, source: Source) -> Problem:
    notes = list(source.notes)
    search, later = paired(source.search, source.verification, scenario.verification.lag, notes)
    present = np.flatnonzero(_are_present(search, 'search') & _are_present(later, 'verification'))
    if absent := len(search.values) - len(present):
        notes.append(f'{absent} of {len(search.values)} samples have no values, and are left out')
    if len(present) < _FEWEST_MEMBERS:
        raise InputError(
            f'{len(present)} usable samples; a covariance needs {_FEWEST_MEMBERS} or more'
        )
    search = _usable_points(search.of(present), 'search', notes)
    later = _usable_points(later.of(present), 'verification', notes)
    if (points := search.values.shape[1] + later.values.shape[1]) > MAX_POINTS:
        raise InputError(
            f'search and verification hold {points:,} points; the limit is {MAX_POINTS:,}'
        )
    regions = _named_regions(scenario, source.search, search) or cut_regions(scenario, search)

    # A point in both regions stays one variable. An equal one elsewhere is an artefact.
    verified, copies = np.full(later.values.shape[1], -1), {}
    for site, point in _equal_points(search, later):
        is_same = np.array_equal(search.values[:, site], later.values[:, point], equal_nan=True)
        if is_same and search.name_of(site) == later.name_of(point):
            verified[point] = site
        else:
            copies[site] = search.name_of(site), later.name_of(point)
    copies = {site: names for site, names in copies.items() if site not in verified}
    is_new = verified < 0
    verified[is_new] = search.values.shape[1] + np.arange(is_new.sum())
    values = np.hstack([search.values, later.values[:, is_new]])
    if gaps := np.isnan(values).sum():
        notes.append(
            f'{gaps:,} of {values.size:,} values are missing ({gaps / values.size:.1%}), '
            'and are estimated from the others'
        )
    fewer = [np.setdiff1d(region, list(copies)) for region in regions]
    regions = [
        rest if len(rest) >= scenario.picks else all_
        for rest, all_ in zip(fewer, regions, strict=True)
    ]
    source = replace(source, search=search, verification=later)
    return Problem(
        source,
        regions,
        values,
        verified,
        list(copies.values()),
        min(map(len, fewer)) < scenario.picks and bool(copies),
        notes,
    )


def _are_present(samples: Samples, name: str) -> Array:
    if len(is_empty := np.isnan(samples.values).all(axis=1)) and is_empty.all():
        raise InputError(
            f'{name}: every value is missing; is it all land, or is nothing stored for this selection?'
        )
    return ~is_empty


def _usable_points(samples: Samples, name: str, notes: list[str]) -> Samples:
    """Keep the points that vary and have at least half the median number of values."""
    counts = (~np.isnan(samples.values)).sum(axis=0)
    varies = np.fmax.reduce(samples.values) > np.fmin.reduce(samples.values)
    usable = varies & (counts >= max(np.median(counts[counts > 0]) / 2, _FEWEST_MEMBERS))
    if not usable.any():
        raise InputError(f'{name}: every point is masked or never varies; is it all land?')
    if not usable.all():
        stations = samples.coordinates.get('station')
        which = '' if stations is None else ': ' + ', '.join(stations[~usable][:_MOST_LISTED])
        notes.append(
            f'{(~usable).sum()} of {len(usable)} {name} points are masked, mostly gaps or never vary, '
            f'and are left out{which}'
        )
    return samples.at(np.flatnonzero(usable))


def _equal_points(search: Samples, later: Samples) -> list[list[int]]:
    """Return the [search, verification] index pairs of points that are perfectly correlated."""
    ours, theirs = (np.nan_to_num(standardised(each.values)) for each in (search, later))
    ours, theirs = (each / np.linalg.norm(each, axis=0) for each in (ours, theirs))
    return np.argwhere(ours.T @ theirs > _SAME).tolist()


def _named_regions(scenario: TargetingScenario, listed: Samples, usable: Samples) -> list[Array]:
    groups = scenario.search.stations
    if not groups or isinstance(groups[0], str):
        return []
    if scenario.agents:
        raise InputError('agents: search.stations already has a list per agent')
    parts = np.split(
        listed.coordinates['station'], np.cumsum([len(group) for group in groups])[:-1]
    )
    return [np.flatnonzero(np.isin(usable.coordinates['station'], part)) for part in parts]
