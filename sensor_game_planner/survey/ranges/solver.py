"""Beacons from ranges: the filter finds them, and least squares over every row refines them."""

from collections.abc import Iterator, Sequence

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.sensors.calibration import robust_deviation
from sensor_game_planner.survey.log import VALUE, SurveyLog
from sensor_game_planner.survey.ranges import adjustment, cleaning
from sensor_game_planner.survey.ranges.adjustment import Fit, adjust
from sensor_game_planner.survey.ranges.hypotheses import weigh
from sensor_game_planner.survey.ranges.starts import (
    PLAUSIBLE,
    heights_are_noise,
    levelled,
    refined,
    reflections,
    scatter_alone,
    starting_fits,
)
from sensor_game_planner.survey.result import Beacon, Settings, Survey
from sensor_game_planner.survey.screening import extent_of, thinned, with_enough, without

FEWEST_READINGS = 5
_FEW_PLACES = 15
_ROWS_WHILE_SEARCHING, _ROWS_WHILE_WEIGHING = 600, 2000
_FINAL_ROUNDS = 4
_TIE = 1  # nats
_STEEP = 10  # a mirror image this many times farther down than sideways is straight below

# A typical range over each of these is a length to compare with.
_RANGE_PER_MOVING_SCATTER = 8
_RANGE_PER_POOR_SCATTER = 10
_RANGE_PER_VAGUE_ERROR = 4

_MOVING_SCATTER = 10  # times that of the best beacon
_SHORTEST_PATH = 5.0  # metres
_ODD_SCALE = 0.2  # from 1
_OUTLIER = 4  # deviations
_MANY_OUTLIERS = 0.25
_STRAIGHT = 100  # a path's length over its width


def solve(log: SurveyLog, named: dict[str, Array], settings: Settings) -> Survey:
    named = with_enough(
        log,
        {name: cleaning.cleaned(log, name, rows) for name, rows in named.items()},
        FEWEST_READINGS,
    )
    cleaning.refuse_wrong_units(log, list(named.values()))
    kept = _fixed_beacons(
        log, {name: cleaning.without_dwelling(rows) for name, rows in named.items()}
    )
    logs, least_sigma = list(kept.values()), settings.sigma or 0.0
    starts = starting_fits([thinned(rows, _ROWS_WHILE_SEARCHING) for rows in logs])
    if heights_are_noise(starts[-1], [thinned(rows, _ROWS_WHILE_SEARCHING) for rows in logs]):
        log.notes.append(
            'the ranges do not follow the logged heights, so the path is taken as level'
        )
        height = np.median(np.concatenate(logs)[:, 2])
        named = {name: levelled(named[name], height) for name in kept}
        logs = [levelled(rows, height) for rows in logs]
    samples = [thinned(rows, _ROWS_WHILE_WEIGHING) for rows in logs]
    fit, covariance, (likeliest, prior) = weigh(starts, samples, least_sigma)
    if max(map(len, logs)) > _ROWS_WHILE_WEIGHING:
        counts = [
            adjustment.independent_readings(likeliest, b, rows) for b, rows in enumerate(samples)
        ]
        exact = adjust(likeliest, logs, prior, _FINAL_ROUNDS, counts, least_sigma)
        fit = fit.moved(exact.unknowns - likeliest.unknowns)

    beacons, width = [], fit.positions.shape[1]
    for index, name in enumerate(kept):
        own, rows = slice(index * width, (index + 1) * width), named[name]
        block = (covariance[own, own] + covariance[own, own].T) / 2
        position, mirror = _with_mirror(fit, index, samples[index], block)
        signs = np.where(position == fit.positions[index], 1, -1)  # if it was reflected in height
        residuals = likeliest.residuals(index, rows)
        is_explained = _is_explained(rows, residuals, fit.sigma)
        beacons.append(
            Beacon(
                name,
                rows,
                residuals,
                position,
                block * signs * signs[:, None],
                mirror,
                None,
                is_explained,
            )
        )
    deviations = np.sqrt(np.diag(covariance)[fit.positions.size :]).tolist()
    sensor = {
        'scale': float(fit.calibration[0]),
        'scale_sigma': deviations[0],
        'offset': float(fit.calibration[1]),
        'offset_sigma': deviations[1],
        'sigma': fit.sigma,
    }
    summary = (
        'scale {scale:.3f} +- {scale_sigma:.3f}, offset {offset:.2f} +- {offset_sigma:.2f} m, '
        'noise {sigma:.3f} m'
    )
    if np.abs(biases := fit.calibration[2:]).max() > fit.sigma:
        own_biases = (f'{name} {bias:+.2f}' for name, bias in zip(kept, biases, strict=True))
        log.notes.append(
            f'beside the offset, each beacon reads long by its own metres: {", ".join(own_biases)}'
        )
    return Survey(
        log, beacons, sensor, 'm', summary.format(**sensor), list(_warnings(fit, beacons, settings))
    )


def _fixed_beacons(log: SurveyLog, named: dict[str, Array]) -> dict[str, Array]:
    """Leave out what is plainly no beacon, such as an altimeter: it would spoil the shared fit."""
    if len(named) == 1:
        return named
    scatter = {
        name: scatter_alone(thinned(rows, _ROWS_WHILE_SEARCHING)) for name, rows in named.items()
    }
    limit = _MOVING_SCATTER * min(scatter.values())
    for name, rows in named.items():
        is_moving = scatter[name] > max(
            limit, np.median(rows[:, VALUE]) / _RANGE_PER_MOVING_SCATTER
        )
        named[name] = without(
            log, name, rows, np.full(len(rows), is_moving), 'its ranges fit no fixed place'
        )
    return {name: rows for name, rows in named.items() if len(rows)}


def _with_mirror(
    fit: Fit, beacon: int, rows: Array, covariance: Array
) -> tuple[Array, Array | None]:
    """Return the position, and another that fits about as well. Under a level path, the lower is first."""
    position, count = fit.positions[beacon], adjustment.independent_readings(fit, beacon, rows)
    for start in reflections(position, rows):
        other = refined(fit, beacon, start, rows)
        mirror = other.positions[0]
        loss = count * (other.mean_loss(0, rows) - fit.mean_loss(beacon, rows))
        apart = mirror - position
        if loss < PLAUSIBLE and apart @ np.linalg.solve(covariance, apart) > 2 * PLAUSIBLE:
            only_lower = len(apart) == 3 and np.hypot(*apart[:2]) < -apart[2] / _STEEP
            if only_lower and loss < _TIE:
                return np.array([*position[:2], mirror[2]]), position
            return position, mirror
    return position, None


def _is_explained(rows: Array, residuals: Array, sigma: float) -> bool:
    """Scatter is no fault if it is small beside the ranges' change, or their size and the path's."""
    size = min(float(np.median(rows[:, VALUE])), max(extent_of(rows), _SHORTEST_PATH))
    allowed = max(size / _RANGE_PER_POOR_SCATTER, robust_deviation(rows[:, VALUE]) / 2)
    outliers = np.mean(np.abs(residuals) > _OUTLIER * sigma)
    return bool(outliers <= _MANY_OUTLIERS and robust_deviation(residuals) <= allowed)


def _warnings(fit: Fit, beacons: Sequence[Beacon], settings: Settings) -> Iterator[str]:
    if abs(fit.calibration[0] - 1) > _ODD_SCALE:
        yield f'the ranges read {fit.calibration[0]:.2f} times the distance; are they in metres?'
    if (
        not settings.sigma
        and sum(len(beacon.rows) for beacon in beacons) < fit.positions.size + _FEW_PLACES
    ):
        yield 'with so few readings, the residuals cannot give the noise; give it with --sigma'
    for beacon in beacons:
        typical = np.median(beacon.rows[:, VALUE])
        extents = np.sqrt(np.linalg.eigvalsh(np.cov(beacon.rows[:, :3].T)).clip(0))
        vague = np.sqrt(np.trace(beacon.covariance[:2, :2])) > typical / _RANGE_PER_VAGUE_ERROR
        mirrored, straight = beacon.mirror is not None, extents[1] < extents[2] / _STRAIGHT
        troubles = {
            'the path leaves a mirror ambiguity, so both places are given': mirrored,
            'the path is straight, so the beacon may be anywhere on a ring about it': straight,
            'the path is too short to fix it well; are positions in metres?': (
                (vague or cleaning.places_of(beacon.rows).max() < _FEW_PLACES)
                and extents[2] < typical / _RANGE_PER_VAGUE_ERROR
            ),
        }
        if not beacon.is_explained:  # then the path is not to blame
            troubles = {'no fixed place explains its ranges; did it move, or is it several?': True}
        yield from (
            f'beacon {beacon.name}: {trouble}' for trouble, found in troubles.items() if found
        )
