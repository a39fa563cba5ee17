"""Beacons from bearings: the likeliest place under heavy-tailed noise, and the posterior round it."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from sensor_game_planner.arrays import Array
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.sensors.bearing import BearingSensor
from sensor_game_planner.sensors.calibration import MAD_TO_SIGMA
from sensor_game_planner.survey.grid import Grid, posterior_on_grid
from sensor_game_planner.survey.log import VALUE, YAW, SurveyLog
from sensor_game_planner.survey.result import Beacon, Settings, Survey
from sensor_game_planner.survey.screening import cells_of, extent_of, thinned, with_enough, without

FEWEST_READINGS = 2


class Convention(NamedTuple):
    """A reading b, with the vehicle's yaw, is `zero + sign b + yaw_sign yaw` anticlockwise from east."""

    words: str
    zero: float
    sign: float
    yaw_sign: float = 0

    def directions(self, rows: Array) -> Array:
        yaws = self.yaw_sign * rows[:, YAW] if self.yaw_sign else 0
        return self.zero + self.sign * rows[:, VALUE] + yaws


CONVENTIONS = {
    'compass': Convention('clockwise from north, as on a compass', 90, -1),
    'east': Convention('anticlockwise from east, or +x', 0, 1),
    'relative': Convention('anticlockwise from the yaw, which is anticlockwise from east', 0, 1, 1),
    'relative-compass': Convention(
        'clockwise from the heading, which is as on a compass', 90, -1, -1
    ),
}
_SENSOR = BearingSensor()
_FREEDOM = 4  # of the noise's Student law
_FEW_READINGS = 6  # per beacon, under which the residuals say little of the noise
_USUAL_SIGMA, _LEAST_SIGMA, _UNEXPLAINED = 15.0, 0.05, 40.0  # degrees
_MOST_INDEPENDENT, _CELLS_PER_PATH = 15, 20
_SEARCHED, _FITTED = 150, 5000  # rows
_FARTHEST = 6  # times the path's extent
_GRID_SIDE = 64
_DECISIVE = 3  # times less scatter, by which another convention wins
_ROUNDS = 3


def solve(log: SurveyLog, named: dict[str, Array], settings: Settings) -> Survey:
    choice = _convention(log, named, settings.bearings or log.bearings)
    for name, rows in named.items():
        rows = np.column_stack(
            [rows[:, :VALUE], CONVENTIONS[choice].directions(rows) % 360, rows[:, YAW]]
        )
        rows = without(log, name, rows, np.isnan(rows[:, VALUE]), 'no yaw')
        named[name] = without(
            log,
            name,
            rows,
            np.full(len(rows), len(rows) and not extent_of(rows), bool),
            'the observer is at one place',
        )
    named = with_enough(log, named, FEWEST_READINGS)

    warnings, is_sparse = [], np.median(list(map(len, named.values()))) < _FEW_READINGS
    sigma = settings.sigma or _USUAL_SIGMA
    places = [_likeliest(thinned(rows, _SEARCHED), sigma) for rows in named.values()]
    for _ in range(_ROUNDS):
        if not settings.sigma and not is_sparse:
            sigma = _scatter(list(named.values()), places)
        places = [
            _refined(thinned(rows, _FITTED), sigma, place)
            for rows, place in zip(named.values(), places, strict=True)
        ]
    if is_sparse and not settings.sigma:
        warnings.append(
            f'with so few bearings per beacon, the residuals cannot give the noise; {sigma:g} degrees '
            'is assumed. Give your own with --sigma'
        )
    beacons = [
        _beacon(name, rows, sigma, place)
        for (name, rows), place in zip(named.items(), places, strict=True)
    ]
    for beacon in beacons:
        if not beacon.is_explained:
            warnings.append(
                f'beacon {beacon.name}: no place explains its bearings; check --bearings'
            )
        elif np.sqrt(np.trace(beacon.covariance)) > extent_of(beacon.rows):
            warnings.append(
                f'beacon {beacon.name}: its bearings hardly cross, so it may be further off'
            )
    return Survey(log, beacons, {'sigma': sigma}, 'degrees', f'noise {sigma:.1f} degrees', warnings)


def _convention(log: SurveyLog, named: dict[str, Array], given: str | None) -> str:
    """Unless it is given, assume the usual one for these columns, or another if that fits far better."""
    has_yaw = any(np.isfinite(rows[:, YAW]).any() for rows in named.values())
    if given and CONVENTIONS[given].yaw_sign and not has_yaw:
        raise InputError(
            f'{log.path}: --bearings {given} needs the yaw; name it with --column yaw=HEADING'
        )
    choice = given or ('relative' if has_yaw else 'compass')
    samples = [
        thinned(rows, _SEARCHED // 3)
        for rows in named.values()
        if len(rows) >= _FEW_READINGS and extent_of(rows)
    ][:5]
    if not given and samples:
        scatters = {}
        for name, convention in CONVENTIONS.items():
            turned = [
                np.column_stack([rows[:, :VALUE], convention.directions(rows)]) for rows in samples
            ]
            turned = [rows[np.isfinite(rows[:, VALUE])] for rows in turned]
            if all(len(rows) >= _FEW_READINGS for rows in turned):
                scatters[name] = _scatter(
                    turned, [_likeliest(rows, _USUAL_SIGMA) for rows in turned]
                )
        best = min(scatters, key=scatters.__getitem__)
        choice = best if _DECISIVE * scatters[best] < scatters.get(choice, np.inf) else choice
    others = ', '.join(name for name in CONVENTIONS if name != choice)
    advice = '' if given else f'; for another way, give --bearings {others}'
    log.notes.append(f'bearings are taken as {CONVENTIONS[choice].words}{advice}')
    return choice


def _residuals(rows: Array, places: Array) -> Array:
    """Return (readings, places) degrees."""
    return _SENSOR.noise.wrapped(rows[:, VALUE, None] - _SENSOR.predict(rows[:, :3], places))


def _log_posterior(rows: Array, sigma: float, places: Array, count: float) -> Array:
    """The rows are worth `count` readings. The prior fades beyond the path's own size."""
    misfit = (_FREEDOM + 1) / 2 * np.log1p(np.square(_residuals(rows, places) / sigma) / _FREEDOM)
    beyond = np.linalg.norm(places - rows[:, :2].mean(axis=0), axis=1) / extent_of(rows)
    return -count * misfit.mean(axis=0) - 2 * np.log1p(beyond**2)


def _grid(rows: Array, sigma: float, count: float) -> Grid:
    middle, reach = rows[:, :2].mean(axis=0), _FARTHEST * extent_of(rows)
    return posterior_on_grid(
        lambda places: _log_posterior(rows, sigma, places, count),
        middle - reach,
        middle + reach,
        _GRID_SIDE,
    )


def _likeliest(rows: Array, sigma: float) -> Array:
    grid = _grid(rows, sigma, min(len(rows), _MOST_INDEPENDENT))
    return _refined(rows, sigma, grid.places[grid.probability.argmax()])


def _refined(rows: Array, sigma: float, start: Array) -> Array:
    size = extent_of(rows) / 100
    found = minimize(
        lambda shift: -_log_posterior(rows, sigma, (start + size * shift)[None], len(rows))[0],
        np.zeros(2),
        method='Nelder-Mead',
        options={'initial_simplex': np.eye(3, 2), 'xatol': 1e-3, 'fatol': 1e-3},
    )
    return start + size * found.x


def _scatter(logs: list[Array], places: list[Array]) -> float:
    residuals = np.concatenate(
        [_residuals(rows, place[None]) for rows, place in zip(logs, places, strict=True)]
    )
    freedom_share = max(len(residuals) - 2 * len(logs), 1) / len(residuals)
    return max(
        MAD_TO_SIGMA * float(np.median(np.abs(residuals))) / freedom_share**0.5, _LEAST_SIGMA
    )


def _beacon(name: str, rows: Array, sigma: float, place: Array) -> Beacon:
    """Errors repeat with place, so the readings count as no more than the places, and a few at most."""
    count = min(cells_of(rows, extent_of(rows) / _CELLS_PER_PATH).max() + 1, _MOST_INDEPENDENT)
    residuals = _residuals(rows, place[None])[:, 0]
    scatter = MAD_TO_SIGMA * float(np.median(np.abs(residuals)))
    grid = _grid(thinned(rows, _SEARCHED), max(sigma, scatter), count)
    mean, covariance = grid.moments()
    covariance += np.outer(mean - place, mean - place)
    return Beacon(name, rows, residuals, place, covariance, is_explained=scatter < _UNEXPLAINED)
