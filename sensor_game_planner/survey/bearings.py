"""Beacons from bearings: the median of the posterior under heavy-tailed noise, and its ellipse.

Bearings fix a direction better than a distance, so the posterior has a long tail away from the observer.
Its peak lies at the near end: short of the beacon, and a poor centre for an ellipse.
"""

from dataclasses import replace

import numpy as np
from scipy.optimize import minimize

from sensor_game_planner.arrays import Array
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.sensors.bearing import BearingSensor
from sensor_game_planner.sensors.calibration import MAD_TO_SIGMA
from sensor_game_planner.survey.bearing_conventions import CONVENTIONS, NO_TWIN, TWIN, TWINS, Twin
from sensor_game_planner.survey.bearing_errors import (
    FREEDOM,
    Sightings,
    bend_variance_of,
    bias_square,
    shift_covariance,
    sightings,
)
from sensor_game_planner.survey.ellipse import covariance_holding, spatial_median, student_widening
from sensor_game_planner.survey.grid import posterior_on_grid
from sensor_game_planner.survey.log import VALUE, YAW, SurveyLog
from sensor_game_planner.survey.result import Beacon, Settings, Survey
from sensor_game_planner.survey.screening import cells_of, extent_of, thinned, with_enough, without

FEWEST_READINGS = 2
_SENSOR = BearingSensor()
_FEW_READINGS = 6  # per beacon, under which the residuals say little of the noise
_USUAL_SIGMA, _LEAST_SIGMA, _UNEXPLAINED = 15.0, 0.05, 40.0  # degrees
_USUAL_FREEDOM = 10  # the usual sigma is known to about a quarter, as from ten residuals
_MOST_INDEPENDENT, _CELLS_PER_PATH = 15, 20
_SEARCHED_ROWS, _FITTED_ROWS = 150, 5000
_FARTHEST = 6  # times the path's extent
_GRID_SIDE = 48
_DECISIVE = 3  # times less scatter, by which another convention wins
_ROUNDS, _SETTLED = 3, 0.02  # of estimating sigma, and the relative change that ends them
_SPREAD_SHARE, _WILD_SPREAD = (
    0.85,
    30.0,
)  # twins are tried unless this share is within so many degrees
_FEWEST_FOR_TWINS = 12  # readings; fewer could cross by chance, given two directions each


def solve(log: SurveyLog, named: dict[str, Array], settings: Settings) -> Survey:
    choice, twin = _convention(log, named, settings.bearings or log.bearings)
    for name, rows in named.items():
        rows = CONVENTIONS[choice].turned(rows, twin)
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
    places = [_likeliest(thinned(rows, _SEARCHED_ROWS), sigma) for rows in named.values()]
    for _ in range(_ROUNDS):
        last_sigma = sigma
        if not settings.sigma and not is_sparse:
            sigma = _scatter(list(named.values()), places)
        places = [
            _refined(thinned(rows, _FITTED_ROWS), sigma, place)
            for rows, place in zip(named.values(), places, strict=True)
        ]
        if abs(sigma / last_sigma - 1) < _SETTLED:
            break
    if is_sparse and not settings.sigma:
        warnings.append(
            f'with so few bearings per beacon, the residuals cannot give the noise; {sigma:g} degrees '
            'is assumed. Give your own with --sigma'
        )
    spare = sum(len(rows) - 2 for rows in named.values())
    freedom = _USUAL_FREEDOM if is_sparse else spare
    beacons = _beacons(named, places, sigma, 1.0 if settings.sigma else student_widening(freedom))
    if twin != NO_TWIN:
        misses = np.hstack([_twin_residuals(each.rows, each.position[None]) for each in beacons])
        share = np.mean(np.abs(misses[1]) < np.abs(misses[0]))
        log.notes.append(f'{share:.0%} of the bearings are {twin.words}; each is taken either way')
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


def _convention(log: SurveyLog, named: dict[str, Array], given: str | None) -> tuple[str, Twin]:
    """Unless it is given, assume the usual one for these columns, or another if that fits far better."""
    has_yaw = any(np.isfinite(rows[:, YAW]).any() for rows in named.values())
    if given and CONVENTIONS[given].yaw_sign and not has_yaw:
        raise InputError(
            f'{log.path}: --bearings {given} needs the yaw; name it with --column yaw=HEADING'
        )
    usual = given or ('relative' if has_yaw else 'compass')
    samples = [
        thinned(rows, _SEARCHED_ROWS // 3)
        for rows in named.values()
        if len(rows) >= _FEW_READINGS and extent_of(rows)
    ][:5]
    names = [given] if given else list(CONVENTIONS)
    choice, spread = _best_convention(samples, names, usual, NO_TWIN)
    twin, samples = NO_TWIN, [rows for rows in samples if len(rows) >= _FEWEST_FOR_TWINS]
    if samples and spread > _WILD_SPREAD:
        tried = {each: _best_convention(samples, names, usual, each) for each in TWINS}
        best = min(tried, key=lambda each: tried[each][1])
        if _DECISIVE * tried[best][1] < spread:
            choice, twin = tried[best][0], best
    others = ', '.join(name for name in CONVENTIONS if name != choice)
    advice = '' if given else f'; for another way, give --bearings {others}'
    log.notes.append(f'bearings are taken as {CONVENTIONS[choice].words}{advice}')
    return choice, twin


def _best_convention(
    samples: list[Array], names: list[str], usual: str, twin: Twin
) -> tuple[str, float]:
    """Return the convention, and the degrees within which it leaves most of the bearings."""
    scatters, spreads = {}, {}
    for name in names:
        turned = [CONVENTIONS[name].turned(rows, twin) for rows in samples]
        turned = [rows[np.isfinite(rows[:, VALUE])] for rows in turned]
        if turned and all(len(rows) >= _FEW_READINGS for rows in turned):
            places = [_likeliest(rows, _USUAL_SIGMA) for rows in turned]
            scatters[name] = _scatter(turned, places)
            spreads[name] = float(
                np.quantile(np.abs(_all_residuals(turned, places)), _SPREAD_SHARE)
            )
    if not scatters:
        return usual, 0.0
    best = min(scatters, key=scatters.__getitem__)
    choice = best if _DECISIVE * scatters[best] < scatters.get(usual, np.inf) else usual
    return choice, spreads[choice]


def _twin_residuals(rows: Array, places: Array) -> Array:
    """Return (2, readings, places) degrees: for the readings, and for their twins."""
    directions = np.stack([rows[:, VALUE, None], rows[:, TWIN, None]])
    return _SENSOR.noise.wrapped(directions - _SENSOR.predict(rows[:, :3], places))


def _residuals(rows: Array, places: Array) -> Array:
    """Return (readings, places) degrees, for the nearer of each reading and its twin."""
    if np.array_equal(rows[:, VALUE], rows[:, TWIN]):
        return _SENSOR.noise.wrapped(rows[:, VALUE, None] - _SENSOR.predict(rows[:, :3], places))
    own, other = _twin_residuals(rows, places)
    return np.asarray(np.where(np.abs(other) < np.abs(own), other, own))


def _all_residuals(logs: list[Array], places: list[Array]) -> Array:
    return np.concatenate(
        [_residuals(rows, place[None]) for rows, place in zip(logs, places, strict=True)]
    )


def _log_posterior(rows: Array, sigma: float, places: Array, count: float) -> Array:
    """Return (n,) logs for (n, 2) places, up to a constant. The rows are worth `count` readings.

    The likelihood is Student's, and the prior is (1 + (distance from the path / its extent)^2)^-2.
    """
    misfit = (FREEDOM + 1) / 2 * np.log1p(np.square(_residuals(rows, places) / sigma) / FREEDOM)
    beyond = np.linalg.norm(places - rows[:, :2].mean(axis=0), axis=1) / extent_of(rows)
    return -count * misfit.mean(axis=0) - 2 * np.log1p(beyond**2)


def _likeliest(rows: Array, sigma: float) -> Array:
    middle, reach = rows[:, :2].mean(axis=0), _FARTHEST * extent_of(rows)
    count = min(len(rows), _MOST_INDEPENDENT)
    grid = posterior_on_grid(
        lambda places: _log_posterior(rows, sigma, places, count),
        middle - reach,
        middle + reach,
        _GRID_SIDE,
    )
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
    residuals = _all_residuals(logs, places)
    freedom_share = max(len(residuals) - 2 * len(logs), 1) / len(residuals)
    return max(
        MAD_TO_SIGMA * float(np.median(np.abs(residuals))) / freedom_share**0.5, _LEAST_SIGMA
    )


def _independent_count(rows: Array) -> float:
    """Errors repeat with place, so the readings count as no more than the places, and a few at most."""
    return float(
        min(cells_of(rows, extent_of(rows) / _CELLS_PER_PATH).max() + 1, _MOST_INDEPENDENT)
    )


def _posterior_nodes(
    rows: Array, sigma: float, count: float, place: Array, seen: Sightings
) -> tuple[Array, Array]:
    """Return (nodes, 2) offsets from the likeliest place, and (nodes,) weights.

    The posterior is a thin ridge with a long tail, which an even grid cannot resolve.
    So it is summed at `deviation sinh(u)` along each axis of the linear fit, for even steps of u.
    """
    variances, axes = np.linalg.eigh(seen.covariance)
    deviations = np.sqrt(variances)
    ends = np.arcsinh(_FARTHEST * extent_of(rows) / deviations)
    steps = np.stack(np.meshgrid(*np.linspace(-ends, ends, _GRID_SIDE).T), axis=-1).reshape(-1, 2)
    offsets = deviations * np.sinh(steps) @ axes.T
    logs = _log_posterior(rows, sigma, place + offsets, count)
    weights = np.exp(np.maximum(logs - logs.max(), -100)) * np.cosh(steps).prod(axis=1)
    return offsets, weights


def _beacons(
    named: dict[str, Array], places: list[Array], sigma: float, widening: float
) -> list[Beacon]:
    """Each covariance is the noise's posterior, and the shift from errors that do not average out."""
    beacons, seen = [], []
    for (name, rows), place in zip(named.items(), places, strict=True):
        residuals = _residuals(rows, place[None])[:, 0]
        scatter = MAD_TO_SIGMA * float(np.median(np.abs(residuals)))
        few, own, count = (
            thinned(rows, _SEARCHED_ROWS),
            max(sigma, scatter),
            _independent_count(rows),
        )
        seen.append(sightings(place - few[:, :2], _residuals(few, place[None])[:, 0], own, count))
        offsets, weights = _posterior_nodes(few, own, count, place, seen[-1])
        # The peak's bias falls as 1 / readings, and that posterior counts only some of them.
        centre = spatial_median(offsets, weights) * count / len(rows)
        covariance = covariance_holding(offsets - centre, weights, 1e-6 * seen[-1].covariance)
        is_explained = scatter < _UNEXPLAINED
        beacons.append(
            Beacon(name, rows, residuals, place + centre, covariance, is_explained=is_explained)
        )
    bias = bias_square(seen)
    shifts = [
        shift_covariance(each, bias, bend_variance_of(beacon.residuals, sigma))
        for beacon, each in zip(beacons, seen, strict=True)
    ]
    return [
        replace(beacon, covariance=widening * beacon.covariance + shift)
        for beacon, shift in zip(beacons, shifts, strict=True)
    ]
