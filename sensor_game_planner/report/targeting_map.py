"""A targeting run laid out on a plane, for the figure and for RViz alike."""

from dataclasses import dataclass

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.targeting.samples import Samples
from sensor_game_planner.targeting.study import Study


@dataclass(frozen=True, eq=False)
class TargetingMap:
    """All are (n, 2) arrays of longitude and latitude. Stations lie along a line, by their spread."""

    field: Array
    spread: Array
    routine: Array
    verification: Array
    regions: list[Array]
    sites: list[Array]
    cell: Array  # the spacing of the search points


def lay_out(study: Study) -> TargetingMap:
    source = study.problem.source
    field = source.backdrop or source.search
    field = field.at(np.flatnonzero(~np.isnan(field.values).any(axis=0)))
    if source.backdrop:
        field = field.at(
            np.flatnonzero(
                np.isfinite(field.coordinates['latitude'] + field.coordinates['longitude'])
            )
        )
        west, east, _, _ = study.scenario.search.bounds
        seam = (west + east) / 2 - 180 if study.scenario.search.longitude else _widest_gap(field)

        def places(samples: Samples) -> Array:
            longitudes = seam + (samples.coordinates['longitude'] - seam) % 360
            return np.column_stack([longitudes, samples.coordinates['latitude']])

        search, verification, backdrop = map(places, (source.search, source.verification, field))
        routine = places(source.routine) if source.routine else search[:0]
    else:
        spreads = np.hstack([source.search.values, source.verification.values]).std(axis=0, ddof=1)
        line = np.column_stack([np.arange(len(spreads)), spreads])
        search, verification = np.split(line, [source.search.values.shape[1]])
        backdrop, routine = search, search[:0]
    gaps = [np.diff(np.unique(axis)) for axis in (search if len(search) > 3 else backdrop).T]
    return TargetingMap(
        backdrop,
        field.values.std(axis=0, ddof=1),
        routine,
        verification,
        [search[region] for region in study.problem.regions],
        [search[chosen] for chosen in study.plan.actions],
        np.array([np.median(gap) if len(gap) else 1.0 for gap in gaps]),
    )


def outline(points: Array, cell: Array) -> Array:
    (west, south), (east, north) = (
        points.min(axis=0) - 0.45 * cell,
        points.max(axis=0) + 0.45 * cell,
    )
    return np.array([(west, south), (east, south), (east, north), (west, north), (west, south)])


def _widest_gap(field: Samples) -> float:
    longitudes = np.unique(field.coordinates['longitude'])
    gaps = np.diff(longitudes, prepend=longitudes[-1] - 360)
    return longitudes[gaps.argmax()]
