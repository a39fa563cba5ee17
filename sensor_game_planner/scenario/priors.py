"""Where targets are taken to be before this flight's first reading."""

from pathlib import Path

import numpy as np

from sensor_game_planner.estimation.density import Box, Density, Mixture
from sensor_game_planner.estimation.grid import Grid, Within
from sensor_game_planner.geo.datum import Datum
from sensor_game_planner.geo.rasters import read_probability
from sensor_game_planner.geo.shapes import contains
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.lazy import ndimage
from sensor_game_planner.scenario.area import Area
from sensor_game_planner.scenario.earlier_flight import Earlier
from sensor_game_planner.scenario.targets import Target

_CELLS = 160_000
_UNIFORM_SHARE = 0.01  # of a map's probability, so that its blank ground is searched too
_ODDS_OUTSIDE = 0.04  # the odds, about, that a target is outside the area
_UNFINISHED_VARIANCE_FACTOR = 2.0  # an answer that was not final may be far from Gaussian
_BETWEEN_FLIGHTS = 600.0  # seconds that a moving target is assumed to have moved for


def surroundings(area: Area, width: float) -> Grid:
    """Return a density that is even over the area, and falls off over a belt of this width round it.

    At the distance d outside, it is (1 + d / d0)^-3, where perimeter * d0 / 2 is the belt's weight.
    """
    grid = Grid.over(Box(area.box.low - width, area.box.high + width), _CELLS)
    inside = contains(area.shape.buffer(grid.spacing / 2), grid.centres).reshape(grid.values.shape)
    distances = grid.spacing * ndimage.distance_transform_edt(~inside)
    return grid.with_values(
        (1 + distances * area.shape.length / (2 * _ODDS_OUTSIDE * area.shape.area)) ** -3
    )


def raster_prior(path: str, datum: Datum | None, area: Area) -> Grid:
    if not datum:
        raise InputError(f'{path}: a raster needs a `map` or a `datum`, to say where the area is')
    grid = Grid.over(area.box, _CELLS)
    values = read_probability(Path(path), datum, grid.centres.reshape(*grid.values.shape, 2))
    if not (values.ravel() * contains(area.shape, grid.centres)).any():
        raise InputError(f'{path}: it has no probability within the area')
    return _over_area(grid.with_values(values), area)


def carried_prior(earlier: Earlier, target: Target, area: Area, step_seconds: float) -> Density:
    """Return the prior that an earlier flight leaves: its map of probability, or else its estimate."""
    if earlier.probability:
        return Within(_over_area(earlier.probability, area, 1e-4), area.shape)
    assert earlier.position is not None and earlier.covariance is not None
    covariance = earlier.covariance * (1 if earlier.found_within else _UNFINISHED_VARIANCE_FACTOR)
    covariance = covariance + np.eye(2) * target.strayed(np.array([_BETWEEN_FLIGHTS]), step_seconds)
    return Mixture(np.ones(1), earlier.position[None], covariance[None])


def _over_area(probability: Grid, area: Area, uniform_share: float = _UNIFORM_SHARE) -> Grid:
    grid = Grid.over(area.box, _CELLS)
    inside = contains(area.shape.buffer(grid.spacing / 2), grid.centres)
    values = probability.at(grid.centres) * inside
    return grid.with_values(
        values / max(values.sum(), 1e-300) + uniform_share * inside / inside.sum()
    )
