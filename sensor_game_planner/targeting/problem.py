"""Cleaning samples into a targeting problem, and saying what was left out."""

from dataclasses import dataclass, replace

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.targeting.samples import Samples, Source
from sensor_game_planner.targeting.scenario import MAX_POINTS, TargetingScenario
from sensor_game_planner.targeting.sources import cut_regions

_FEWEST_MEMBERS = 3


@dataclass(frozen=True, eq=False)
class Problem:
    """Samples that are fit for a covariance, each agent's sites, and notes on what was left out."""

    source: Source  # with no gaps, and the same members throughout
    regions: list[Array]
    notes: list[str]


def prepare(scenario: TargetingScenario, source: Source) -> Problem:
    notes: list[str] = []
    search, verification = _paired(
        source.search, source.verification, scenario.verification.lag, notes
    )
    keep = _usable_members(search, verification)
    if not keep.all():
        notes.append(f'{(~keep).sum()} of {len(keep)} samples have gaps, and are left out')
    if keep.sum() < _FEWEST_MEMBERS:
        raise InputError(
            f'{keep.sum()} complete samples; a covariance needs {_FEWEST_MEMBERS} or more'
        )
    search = _usable_points(replace(search, values=search.values[keep]), 'search', notes)
    verification = _usable_points(
        replace(verification, values=verification.values[keep]), 'verification', notes
    )
    if (points := search.values.shape[1] + verification.values.shape[1]) > MAX_POINTS:
        raise InputError(
            f'search and verification hold {points:,} points; the limit is {MAX_POINTS:,}'
        )
    regions = _named_regions(scenario, source.search, search) or cut_regions(scenario, search)
    return Problem(replace(source, search=search, verification=verification), regions, notes)


def _paired(search: Samples, later: Samples, lag: int, notes: list[str]) -> tuple[Samples, Samples]:
    count = len(search.values)
    if len(later.values) != count:
        raise InputError(
            f'the search field has {count} samples, the verification {len(later.values)}'
        )
    if search.member_labels is not None and later.member_labels is not None:
        ours, theirs = search.member_labels.tolist(), later.member_labels.tolist()
        if ours != theirs and set(ours) == set(theirs):
            later = replace(later, values=later.values[[theirs.index(label) for label in ours]])
        elif ours != theirs:
            notes.append(
                "the two fields' members are labelled differently, and are paired in order"
            )
    if lag and search.member_labels is not None and _descends(search.member_labels):
        raise InputError(
            'verification.lag: the samples run from newest to oldest; put the oldest first'
        )
    if lag and lag > count - _FEWEST_MEMBERS:
        raise InputError(f'verification.lag: {lag} leaves too few of the {count} samples')
    return replace(search, values=search.values[: count - lag]), replace(
        later, values=later.values[lag:]
    )


def _descends(labels: Array) -> bool:
    return bool((labels[1:] < labels[:-1]).all())


def _usable_members(search: Samples, verification: Samples) -> Array:
    """Return which members to keep. Points that are mostly gaps have no say.

    A grid has points to spare, so it loses only empty members. A table has few stations, so it
    loses every member with a gap.
    """
    keep = np.ones(len(search.values), bool)
    for samples in (search, verification):
        gaps = np.isnan(samples.values)
        gaps = gaps[:, gaps.sum(axis=0) < len(gaps) / 2]
        if gaps.size:
            keep &= ~(gaps.any(axis=1) if 'station' in samples.coordinates else gaps.all(axis=1))
    return keep


def _usable_points(samples: Samples, name: str, notes: list[str]) -> Samples:
    values = np.nan_to_num(samples.values)
    usable = ~np.isnan(samples.values).any(axis=0) & (np.ptp(values, axis=0) > 0)
    if not usable.any():
        raise InputError(
            f'{name}: every point is masked, has gaps or never varies; is it all land?'
        )
    if not usable.all():
        stations = samples.coordinates.get('station')
        which = '' if stations is None else ': ' + ', '.join(stations[~usable])
        notes.append(
            f'{(~usable).sum()} of {len(usable)} {name} points are masked, have gaps or never vary, '
            f'and are left out{which}'
        )
    return samples.at(np.flatnonzero(usable))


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
