"""From a log to beacons: the filter finds them, and least squares over every row refines them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.sensors.calibration import robust_deviation
from sensor_game_planner.survey.log import RangeLog
from sensor_game_planner.survey.ranges import adjustment
from sensor_game_planner.survey.ranges.adjustment import Fit, Shared, adjust
from sensor_game_planner.survey.ranges.search import search, thinned
from sensor_game_planner.survey.screening import RANGE, places_of, usable_beacons, without_dwelling

_FEW_PLACES = 15
_ROWS_WHILE_SEARCHING = 600
_PLAUSIBLE = 4.6  # nats: an alternative at most a hundred times less likely is reported
_ROWS_FOR_MIRROR = 3000
_FINAL_ROUNDS = 8
_STARTS = 4  # particles per beacon
_UNCALIBRATED = np.array([1.0, 0.0])  # scale and offset
_GROUND_HEIGHT = 1  # metres
_TIE = 1  # nats
_STEEP = 10  # a mirror image this many times farther down than sideways is straight below

# A typical range over each of these is a length to compare with.
_RANGE_PER_FIRST_SIGMA = 20
_RANGE_PER_MOVING_SCATTER = 8
_RANGE_PER_POOR_SCATTER = 10
_RANGE_PER_VAGUE_ERROR = 4

_LEAST_FIRST_SIGMA = 0.01  # metres
_MOVING_SCATTER = 10  # times that of the best beacon
_ODD_SCALE = 0.2  # from 1
_OUTLIER = 4  # deviations
_MANY_OUTLIERS = 0.25
_STRAIGHT = 100  # a path's length over its width


@dataclass(frozen=True, eq=False)
class Beacon:
    """Where one beacon was found, and the readings behind that, in metres."""

    name: str
    rows: Array  # (readings, 4): x, y, z and range
    residuals: Array  # (readings,)
    position: Array  # (2 or 3,)
    covariance: Array  # of the position
    mirror: Array | None  # another position that fits about as well


@dataclass(frozen=True, eq=False)
class Survey:
    """All of a log's beacons, with the calibration that they share."""

    log: RangeLog
    beacons: list[Beacon]
    fit: Fit
    calibration_deviations: Array  # of the scale and the offset
    warnings: list[str]


def locate(log: RangeLog, wanted: Sequence[str] = ()) -> Survey:
    named = usable_beacons(log, wanted)
    kept = _fixed_beacons(log, {name: without_dwelling(rows) for name, rows in named.items()})
    named, logs = {name: named[name] for name in kept}, list(kept.values())
    fit = _planar_or_not([thinned(rows, _ROWS_WHILE_SEARCHING) for rows in logs])
    fit = adjustment.with_shrunk_offset(adjust(fit, logs, rounds=_FINAL_ROUNDS), logs)
    fit = adjust(fit, logs, shared=Shared.SCALE, rounds=_FINAL_ROUNDS)

    covariance, width = adjustment.covariance(fit, logs), fit.positions.shape[1]
    beacons = []
    for index, (name, rows) in enumerate(named.items()):
        own = slice(index * width, (index + 1) * width)
        block = (covariance[own, own] + covariance[own, own].T) / 2
        position, mirror = _with_mirror(fit, index, logs[index], block)
        signs = np.where(position == fit.positions[index], 1, -1)  # if it was reflected in height
        block = block * signs * signs[:, None]
        beacons.append(Beacon(name, rows, fit.residuals(index, rows), position, block, mirror))
    return Survey(
        log, beacons, fit, np.sqrt(np.diag(covariance)[-2:]), list(_warnings(fit, beacons))
    )


def _fixed_beacons(log: RangeLog, named: dict[str, Array]) -> dict[str, Array]:
    """Leave out what is plainly no beacon, such as an altimeter: it would spoil the shared fit."""
    if len(named) == 1:
        return named
    scatter = {}
    for name, rows in named.items():
        sample = thinned(rows, _ROWS_WHILE_SEARCHING)
        start = Fit(
            search(sample, spatial=True).particles[:1, :3],
            _UNCALIBRATED,
            np.median(sample[:, RANGE]) / _RANGE_PER_FIRST_SIGMA + _LEAST_FIRST_SIGMA,
        )
        scatter[name] = robust_deviation(
            adjust(start, [sample], shared=Shared.NOTHING).residuals(0, sample)
        )
    limit = _MOVING_SCATTER * min(scatter.values())
    moving = [
        name
        for name in named
        if scatter[name] > max(limit, np.median(named[name][:, RANGE]) / _RANGE_PER_MOVING_SCATTER)
    ]
    for name in moving:
        log.skip('its ranges fit no fixed place', f'beacon {name}', len(named[name]))
    return {name: rows for name, rows in named.items() if name not in moving}


def _planar_or_not(logs: Sequence[Array]) -> Fit:
    """A level path well above zero is a flight, and the scale could pass for the beacon's depth."""
    planar, spatial = _best_fit(logs, spatial=False), _best_fit(logs, spatial=True)
    heights = np.concatenate(logs)[:, 2]
    on_the_ground = heights.std() < planar.sigma / 2 and abs(heights.mean()) < _GROUND_HEIGHT
    return (
        planar
        if on_the_ground and _gain(planar, spatial, logs) < 2 * _PLAUSIBLE + len(logs)
        else spatial
    )


def _best_fit(logs: Sequence[Array], spatial: bool) -> Fit:
    """Refine several particles per beacon and their mirror images, with the scale fitted and at one."""
    beliefs = [search(rows, spatial) for rows in logs]
    clouds = [
        belief.particles[:: len(belief.particles) // _STARTS, : 2 + spatial] for belief in beliefs
    ]
    first = adjust(Fit(np.array([cloud[0] for cloud in clouds]), _UNCALIBRATED), logs)
    fits = []
    for fit in (first, replace(first, calibration=_UNCALIBRATED)):
        positions = []
        for position, cloud, rows in zip(fit.positions, clouds, logs, strict=True):
            tries = [
                _refined(fit, start, rows)
                for start in (position, *_reflections(position, rows), *cloud[1:])
            ]
            positions.append(min(tries, key=lambda each: each.mean_loss(0, rows)).positions[0])
        fits.append(adjust(replace(fit, positions=np.array(positions)), logs))
    return fits[int(_gain(fits[0], fits[1], logs) > 0)]


def _gain(old: Fit, new: Fit, logs: Sequence[Array]) -> float:
    """Return the nats by which the new fit is more probable, counting only independent readings."""
    counts = [
        adjustment.independent_readings(new, beacon, rows) for beacon, rows in enumerate(logs)
    ]
    return adjustment.cost(replace(old, sigma=new.sigma), logs, counts) - adjustment.cost(
        new, logs, counts
    )


def _refined(fit: Fit, start: Array, rows: Array) -> Fit:
    return adjust(replace(fit, positions=start[None]), [rows], shared=Shared.NOTHING)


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
    position, sample = fit.positions[beacon], thinned(rows, _ROWS_FOR_MIRROR)
    count = adjustment.independent_readings(fit, beacon, rows)
    for start in _reflections(position, sample):
        other = _refined(fit, start, sample)
        mirror, loss = (
            other.positions[0],
            count * (other.mean_loss(0, sample) - fit.mean_loss(beacon, sample)),
        )
        apart = mirror - position
        if loss < _PLAUSIBLE and apart @ np.linalg.solve(covariance, apart) > 2 * _PLAUSIBLE:
            only_lower = len(apart) == 3 and np.hypot(*apart[:2]) < -apart[2] / _STEEP
            if only_lower and loss < _TIE:
                return np.array([*position[:2], mirror[2]]), position
            return position, mirror
    return position, None


def _warnings(fit: Fit, beacons: Sequence[Beacon]) -> Iterator[str]:
    if abs(fit.calibration[0] - 1) > _ODD_SCALE:
        yield f'the ranges read {fit.calibration[0]:.2f} times the distance; are they in metres?'
    for beacon in beacons:
        typical = np.median(beacon.rows[:, RANGE])
        extents = np.sqrt(np.linalg.eigvalsh(np.cov(beacon.rows[:, :3].T)).clip(0))
        outliers = np.mean(np.abs(beacon.residuals) > _OUTLIER * fit.sigma)
        vague = np.sqrt(np.trace(beacon.covariance[:2, :2])) > typical / _RANGE_PER_VAGUE_ERROR
        mirrored, straight = beacon.mirror is not None, extents[1] < extents[2] / _STRAIGHT
        troubles = {
            'the path leaves a mirror ambiguity, so both places are given': mirrored,
            'the path is straight, so the beacon may be anywhere on a ring about it': straight,
            'the path is too short to fix it well; are positions in metres?': (
                places_of(beacon.rows).max() < _FEW_PLACES
                or (vague and extents[2] < typical / _RANGE_PER_VAGUE_ERROR)
            ),
            'no fixed place fits its ranges well; did it move, or is it several?': (
                outliers > _MANY_OUTLIERS
                or robust_deviation(beacon.residuals)
                > max(
                    typical / _RANGE_PER_POOR_SCATTER, robust_deviation(beacon.rows[:, RANGE]) / 2
                )
            ),
        }
        yield from (
            f'beacon {beacon.name}: {trouble}' for trouble, found in troubles.items() if found
        )
