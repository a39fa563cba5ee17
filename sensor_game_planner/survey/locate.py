"""From a log to beacons: the filter finds them, and least squares over every row refines them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.survey import adjustment
from sensor_game_planner.survey.adjustment import Fit, adjust
from sensor_game_planner.survey.range_log import RangeLog
from sensor_game_planner.survey.search import search, thinned
from sensor_game_planner.tracking.calibration import robust_deviation

_FEWEST_READINGS = 5
_ROWS_WHILE_SEARCHING = 600
_PLAUSIBLE = 4.6  # nats: an alternative at most a hundred times less likely is reported


@dataclass(frozen=True, eq=False)
class Beacon:
    name: str
    rows: Array
    residuals: Array
    position: Array
    covariance: Array
    mirror: Array | None


@dataclass(frozen=True, eq=False)
class Survey:
    log: RangeLog
    beacons: list[Beacon]
    fit: Fit
    calibration_deviations: Array
    warnings: list[str]


def locate(log: RangeLog, wanted: Sequence[str] = ()) -> Survey:
    named = _usable(log, wanted)
    logs = list(named.values())
    samples = [thinned(rows, _ROWS_WHILE_SEARCHING) for rows in logs]
    fit = _best_fit(samples, spatial=False)
    solid = _best_fit(samples, spatial=True)
    climbs = np.concatenate(samples)[:, 2].std() > fit.sigma / 2
    if climbs or _gain(fit, solid, samples) > 2 * _PLAUSIBLE + len(logs):
        fit = solid
    fit = adjustment.with_shrunk_offset(adjust(fit, logs, rounds=8), logs)
    fit = adjust(fit, logs, shared=1, rounds=8)

    covariance, width = adjustment.covariance(fit, logs), fit.positions.shape[1]
    beacons = []
    for index, (name, rows) in enumerate(named.items()):
        own = slice(index * width, (index + 1) * width)
        block = (covariance[own, own] + covariance[own, own].T) / 2
        position, mirror = _with_mirror(fit, index, rows, block)
        signs = np.where(position == fit.positions[index], 1, -1)  # if it was reflected in height
        block = block * signs * signs[:, None]
        beacons.append(Beacon(name, rows, fit.residuals(index, rows), position, block, mirror))
    return Survey(
        log, beacons, fit, np.sqrt(np.diag(covariance)[-2:]), list(_warnings(fit, beacons))
    )


def _usable(log: RangeLog, wanted: Sequence[str]) -> dict[str, Array]:
    found = log.beacons()
    if unknown := [name for name in wanted if name not in found]:
        raise InputError(f"{log.path}: no beacon '{unknown[0]}'; there are {', '.join(found)}")
    named = {name: rows for name, rows in found.items() if name in wanted or not wanted}
    for name in [name for name, rows in named.items() if len(rows) < _FEWEST_READINGS]:
        log.skip(
            f'fewer than {_FEWEST_READINGS} readings of the beacon', name, len(named.pop(name))
        )
    if not named:
        raise InputError(f'{log.path}: no beacon has the {_FEWEST_READINGS} readings that it takes')
    # A range cannot change by more than the vehicle has moved.
    extents = np.array([np.linalg.norm(np.ptp(rows[:, :3], axis=0)) for rows in named.values()])
    changes = np.array([robust_deviation(rows[:, 3]) for rows in named.values()])
    if np.median(changes) > 2 * np.median(extents) + 5:
        raise InputError(
            f'{log.path}: the ranges change far more than the vehicle moves. If they are in '
            "millimetres, head the column 'range (mm)'; positions must be lengths, not degrees"
        )
    return named


def _best_fit(logs: Sequence[Array], spatial: bool) -> Fit:
    """Polish several particles per beacon, and their mirror images, and keep the best."""
    beliefs = [search(rows, spatial) for rows in logs]
    clouds = [belief.particles[:: len(belief.particles) // 4, : 2 + spatial] for belief in beliefs]
    fit = adjust(adjustment.first_guess(np.array([cloud[0] for cloud in clouds]), 1.0), logs)
    positions = []
    for position, cloud, rows in zip(fit.positions, clouds, logs, strict=True):
        starts = [position, *_reflections(position, rows), *cloud[1:]]
        tries = [_polished(fit, start, rows) for start in starts]
        positions.append(min(tries, key=lambda each: each.misfit(0, rows)).positions[0])
    return adjust(replace(fit, positions=np.array(positions)), logs)


def _gain(flat: Fit, solid: Fit, logs: Sequence[Array]) -> float:
    """Return the nats that heights gain, counting the readings as independent ones."""
    flat = replace(flat, sigma=solid.sigma)
    return sum(
        adjustment.independent_readings(solid, b, rows)
        * (flat.misfit(b, rows) - solid.misfit(b, rows))
        for b, rows in enumerate(logs)
    )


def _polished(fit: Fit, start: Array, rows: Array) -> Fit:
    return adjust(replace(fit, positions=start[None]), [rows], shared=0)


def _reflections(position: Array, rows: Array) -> list[Array]:
    """Return the images across the directions in which the path extends least, horizontal first."""
    places = rows[:, : len(position)]
    normals = sorted(
        np.linalg.eigh(np.cov(places.T))[1].T[:-1], key=lambda normal: np.abs(normal[2:]).sum()
    )
    return [
        position - 2 * normal * (normal @ (position - places.mean(axis=0))) for normal in normals
    ]


def _with_mirror(
    fit: Fit, beacon: int, rows: Array, covariance: Array
) -> tuple[Array, Array | None]:
    """Return the position, and another that fits about as well. Under a level path, the lower is first."""
    position, sample = fit.positions[beacon], thinned(rows, 5 * _ROWS_WHILE_SEARCHING)
    count = adjustment.independent_readings(fit, beacon, rows)
    for start in _reflections(position, sample):
        other = _polished(fit, start, sample)
        mirror, loss = (
            other.positions[0],
            count * (other.misfit(0, sample) - fit.misfit(beacon, sample)),
        )
        apart = mirror - position
        if loss < _PLAUSIBLE and apart @ np.linalg.solve(covariance, apart) > 2 * _PLAUSIBLE:
            only_lower = len(apart) == 3 and np.hypot(*apart[:2]) < -apart[2] / 10
            if only_lower and loss < 1:
                return np.array([*position[:2], mirror[2]]), position
            return position, mirror
    return position, None


def _warnings(fit: Fit, beacons: Sequence[Beacon]) -> Iterator[str]:
    if abs(fit.calibration[0] - 1) > 0.2:
        yield f'the ranges read {fit.calibration[0]:.2f} times the distance; are they in metres?'
    for beacon in beacons:
        typical = np.median(beacon.rows[:, 3])
        if beacon.mirror is not None:
            yield f'beacon {beacon.name}: the path leaves a mirror ambiguity, so both places are given'
        if np.sqrt(np.trace(beacon.covariance[:2, :2])) > typical / 4:
            yield f'beacon {beacon.name}: the path is too short to fix its direction'
        elif robust_deviation(beacon.residuals) > max(
            typical / 10, robust_deviation(beacon.rows[:, 3]) / 2
        ):
            yield f'beacon {beacon.name}: no fixed place fits its ranges well; did it move?'
