"""Beacons from signal strength.

Real signal strength is far from the textbook law: what it leaves is shadowing, which is alike at
places near each other. So readings are averaged into cells, and with h the law's shape,

    reading = power + exponent h(distance) + sigma e,    Cov(e) = (1 - own) exp(-apart / metres) + own I

The power, the exponent, sigma, the shadowing's shape and the beacon's height are all integrated out.
"""

import itertools
from dataclasses import replace
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.spatial.distance import cdist
from scipy.special import log_ndtr, logsumexp

from sensor_game_planner.arrays import Array
from sensor_game_planner.sensors.signal_strength import SignalStrengthSensor
from sensor_game_planner.survey.grid import posterior_on_grid
from sensor_game_planner.survey.log import VALUE, SurveyLog
from sensor_game_planner.survey.result import Beacon, Settings, Survey
from sensor_game_planner.survey.screening import cells_of, extent_of
from sensor_game_planner.survey.strength import directional
from sensor_game_planner.survey.strength.fit import beacon_of, fit_each
from sensor_game_planner.survey.strength.summary import LEAST_SIGMA, floor_note, survey_of

FEWEST_READINGS = 5
_LAW = SignalStrengthSensor(power=0, exponent=1)
_EXPONENT, _EXPONENT_SIGMA = 2.5, 1.0
_CELLS_PER_PATH, _MOST_CELLS = 40, 150
_SHADOW_LENGTHS = (0.02, 0.08, 0.3)  # of the path's extent
_OWN_SHARES = (0.2, 0.7)
_SIGMAS = np.exp(np.linspace(-0.5, 0.5, 5))  # times the best one
_DEPTHS = (0.02, 0.08)  # of the path's extent: how far below the lowest reading the beacon may be
_FADE, _MARGIN = 0.3, 0.75  # of the extent: how the prior fades beyond the path, and where it ends
_GRID_SIDE = 48
_STEEP = 6.0  # a fitted exponent beyond any that distance alone gives
_FAINT = 0.8  # a fitted exponent under which the readings hardly fall off
_Found: TypeAlias = tuple[Beacon, float, float]  # with the power and the exponent


class _Whitened(NamedTuple):
    """One shape of shadowing: a matrix that makes the errors independent and removes the power."""

    matrix: Array
    values: Array
    log_weight: float


def solve(log: SurveyLog, named: dict[str, Array], settings: Settings) -> Survey:
    if settings.antenna:
        return directional.solve(log, named, settings)
    beacons, laws, warnings = [], [], []
    for name, rows in named.items():
        beacon, power, exponent = _locate(name, rows, settings.sigma)
        if not beacon.is_explained:
            beacon, power, exponent = _over_floor(log, beacon, settings.sigma) or (
                beacon,
                power,
                exponent,
            )
        beacons.append(beacon)
        laws.append((power, exponent))
        reach = np.sqrt(np.linalg.eigvalsh(np.cov(rows[:, :2].T)).clip(0))
        troubles = {
            'the path is straight, so the beacon may be on either side': reach[0] < reach[1] / 30,
            'it seems to lie beyond the path, and may be further off than is given': (
                _beyond(beacon.position, rows) > _FADE / 2 * extent_of(rows)
            ),
            'the readings fall off faster than distance explains; are they in dB?': exponent
            > _STEEP,
        }
        if not beacon.is_explained:
            troubles = {'no place explains its readings, which hardly fall off with distance': True}
        warnings += [f'beacon {name}: {trouble}' for trouble, found in troubles.items() if found]
    if directional.follows_headings(named, settings):
        beacons = [replace(beacon, is_explained=False) for beacon in beacons]
        warnings = [
            "the readings rise and fall with the vehicle's heading, as through a directional "
            'antenna, and this answer ignores that; give --antenna fit'
        ]
    return survey_of(log, beacons, laws, settings.sigma, warnings)


def _over_floor(log: SurveyLog, beacon: Beacon, sigma: float | None) -> _Found | None:
    """Readings that hardly fall off may be mostly the receiver's own noise. Return that fit, if so."""
    (fit,) = fit_each(beacon.rows, [None], sigma)
    found, note = (
        beacon_of(beacon.name, beacon.rows, [fit], np.ones(1)),
        floor_note(beacon.name, beacon.rows, fit),
    )
    if not (found.is_explained and note):
        return None
    log.notes += note
    return found, *fit.law()


def _locate(name: str, rows: Array, sigma: float | None) -> _Found:
    """Return the beacon, and the power and exponent that fit best from there."""
    extent = max(extent_of(rows), 1.0)
    places, values = _cells(rows, extent)
    shapes = [
        _whitened(places, values, extent * length, own)
        for length, own in itertools.product(_SHADOW_LENGTHS, _OWN_SHARES)
    ]
    heights = [places[:, 2].min() - extent * depth for depth in _DEPTHS]

    def log_density(candidates: Array) -> Array:
        laws = [
            _LAW.predict(places, np.column_stack([candidates, np.full(len(candidates), z)]))
            for z in heights
        ]
        evidence = logsumexp(
            [_evidence(shape, law, sigma) for shape in shapes for law in laws], axis=0
        )
        return evidence - np.square(_beyond(candidates, places) / (_FADE * extent)) / 2

    low = places[:, :2].min(axis=0) - _MARGIN * extent
    high = places[:, :2].max(axis=0) + _MARGIN * extent
    grid = posterior_on_grid(log_density, low, high, _GRID_SIDE)
    position, covariance = grid.moments()
    best = np.append(grid.places[grid.probability.argmax()], heights[0])[None]
    design = np.column_stack([np.ones(len(places)), _LAW.predict(places, best)])
    power, exponent = np.linalg.lstsq(design, values, rcond=None)[0].tolist()
    residuals = rows[:, VALUE] - power - exponent * _LAW.predict(rows[:, :3], best)[:, 0]
    return (
        Beacon(name, rows, residuals, position, covariance, None, grid, exponent > _FAINT),
        power,
        exponent,
    )


def _beyond(candidates: Array, rows: Array) -> Array:
    """Return how far each (x, y) lies outside the box round the path."""
    inside = candidates.clip(rows[:, :2].min(axis=0), rows[:, :2].max(axis=0))
    return np.linalg.norm(candidates - inside, axis=-1)


def _cells(rows: Array, extent: float) -> tuple[Array, Array]:
    """Return each cell's mean place and median reading."""
    side = extent / _CELLS_PER_PATH
    while (cells := cells_of(rows, side)).max() >= _MOST_CELLS:
        side *= 1.2
    counts = np.bincount(cells)
    places = np.column_stack([np.bincount(cells, axis) / counts for axis in rows.T[:3]])
    ordered, starts = rows[np.lexsort([rows[:, VALUE], cells]), VALUE], counts.cumsum() - counts
    return places, (ordered[starts + (counts - 1) // 2] + ordered[starts + counts // 2]) / 2


def _whitened(places: Array, values: Array, metres: float, own: float) -> _Whitened:
    unit = np.eye(len(places))
    root = cholesky((1 - own) * np.exp(-cdist(places, places) / metres) + own * unit, lower=True)
    inverse = solve_triangular(root, unit, lower=True)
    constant = inverse.sum(axis=1)
    matrix = inverse - np.outer(constant, constant @ inverse) / (constant @ constant)
    return _Whitened(
        matrix, matrix @ values, -np.log(np.diag(root)).sum() - np.log(constant @ constant) / 2
    )


def _evidence(shape: _Whitened, laws: Array, sigma: float | None) -> Array:
    """Return log p(readings | beacon) for (cells, candidates) values of h, up to a constant.

    The exponent's prior is a Gaussian cut off at zero, and sigma's is uniform in its logarithm.
    """
    laws, freedom = shape.matrix @ laws, len(shape.values) - 1
    hh, hy, yy = np.square(laws).sum(axis=0), shape.values @ laws, shape.values @ shape.values
    least = (yy - hy.clip(0) ** 2 / (hh + 1e-12)).clip(0).min()
    typical = max(np.sqrt(least / max(freedom - 3, 1)), LEAST_SIGMA)
    spacing = min(1, 6 / np.sqrt(freedom + 1))  # the more cells, the better sigma is known
    variances = np.square(sigma or typical * _SIGMAS[:, None] ** spacing) + np.zeros((1, 1))
    precision = hh / variances + _EXPONENT_SIGMA**-2
    pull = hy / variances + _EXPONENT / _EXPONENT_SIGMA**2
    logs = -freedom / 2 * np.log(variances) - yy / (2 * variances) + pull**2 / (2 * precision)
    logs += log_ndtr(pull / np.sqrt(precision)) - np.log(precision) / 2
    return shape.log_weight + logsumexp(logs, axis=0)
