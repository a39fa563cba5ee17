"""A targeting run laid out on a plane, for the figure and for RViz alike."""

from dataclasses import dataclass

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.targeting.samples import Samples
from sensor_game_planner.targeting.study import Study

_CELLS_ACROSS_STATIONS = 50


@dataclass(frozen=True, eq=False)
class TargetingMap:
    """A study's points as (n, 2) longitudes and latitudes, with the (n,) `spread` of `field`.

    If `is_map` is false the stations have no coordinates, and each point is (index, spread).
    """

    field: Array
    spread: Array
    routine: Array
    verification: Array
    regions: list[Array]
    sites: list[Array]
    cell: Array  # the spacing of the search points
    is_map: bool


def lay_out(study: Study) -> TargetingMap:
    source = study.problem.source
    field = source.backdrop or source.search
    is_map = all(_have_places(each).all() for each in (source.search, source.verification))
    if is_map:
        field = field.at(np.flatnonzero(_have_places(field) & np.isfinite(field.spread)))
        west, east, _, _ = study.scenario.search.bounds
        seam = (
            (west + east) / 2 - 180
            if study.scenario.search.longitude
            else _widest_gap(field, source.verification)
        )

        def places(samples: Samples) -> Array:
            longitudes = seam + (samples.coordinates['longitude'] - seam) % 360
            return np.column_stack([longitudes, samples.coordinates['latitude']])

        search, verification, backdrop = map(places, (source.search, source.verification, field))
        routine = places(source.routine) if source.routine else search[:0]
    else:
        spreads = np.append(source.search.spread, source.verification.spread)
        line = np.column_stack([np.arange(len(spreads)), spreads])
        search, verification = np.split(line, [source.search.values.shape[1]])
        backdrop, routine = search, search[:0]
    gaps = [np.diff(np.unique(axis)) for axis in (search if len(search) > 3 else backdrop).T]
    cell = np.array([np.median(gap) if len(gap) else 1.0 for gap in gaps])
    if is_map and not source.backdrop:
        cell[:] = (
            np.ptp(np.vstack([search, verification]), axis=0).max() / _CELLS_ACROSS_STATIONS or 1
        )
    return TargetingMap(
        backdrop,
        field.spread,
        routine,
        verification,
        [search[region] for region in study.problem.regions],
        [search[chosen] for chosen in study.plan.actions],
        cell,
        is_map,
    )


def _have_places(samples: Samples) -> Array:
    return np.isfinite(
        sum(samples.coordinates.get(axis, np.nan) for axis in ('latitude', 'longitude'))
    )


def outline(points: Array, cell: Array) -> Array:
    (west, south), (east, north) = (
        points.min(axis=0) - 0.45 * cell,
        points.max(axis=0) + 0.45 * cell,
    )
    return np.array([(west, south), (east, south), (east, north), (west, north), (west, south)])


def _widest_gap(*sets: Samples) -> float:
    longitudes = np.unique(np.concatenate([each.coordinates['longitude'] for each in sets]))
    gaps = np.diff(longitudes, prepend=longitudes[-1] - 360)
    return longitudes[gaps.argmax()]
