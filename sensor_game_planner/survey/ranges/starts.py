"""First fits, with no guess to start from, and whether the problem is planar."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.sensors.calibration import robust_deviation
from sensor_game_planner.survey.log import VALUE
from sensor_game_planner.survey.ranges import adjustment
from sensor_game_planner.survey.ranges.adjustment import CalibrationPrior, Fit, adjust
from sensor_game_planner.survey.ranges.cleaning import fit_sphere
from sensor_game_planner.survey.ranges.hypotheses import USUAL
from sensor_game_planner.survey.ranges.search import search

PLAUSIBLE = 4.6  # nats: an alternative at most a hundred times less likely is reported
_STARTS = 4  # particles per beacon
_GROUND_HEIGHT = 1  # metres
_RANGE_PER_FIRST_SIGMA, _LEAST_FIRST_SIGMA = 20, 0.01
_FAR_BETTER = 2  # times less scatter, from which a large offset is worth a search of its own
_CLEARLY_LESS = 0.6  # of the scatter
_ANY_BIAS = CalibrationPrior(bias=1e6)


def starting_fits(logs: Sequence[Array]) -> list[Fit]:
    """Return a fit with the usual calibration and, if it is far better, one with large offsets."""
    usual = _planar_or_not(logs)
    spheres = [fit_sphere(rows, with_offset=True) for rows in logs]
    if _FAR_BETTER * np.median([sphere.scatter for sphere in spheres]) > usual.sigma:
        return [usual]
    offsets = [
        min(sphere.offset, float(np.quantile(rows[:, VALUE], 0.05)))
        for sphere, rows in zip(spheres, logs, strict=True)
    ]
    shortened = _planar_or_not(
        [
            rows - offset * np.eye(rows.shape[1])[VALUE]
            for rows, offset in zip(logs, offsets, strict=True)
        ]
    )
    biased = adjust(replace(shortened, calibration=np.array([1, 0, *offsets])), logs, _ANY_BIAS)
    if biased.positions.shape != usual.positions.shape:
        usual = _best_fit(logs, spatial=biased.positions.shape[1] == 3)
    return [usual, biased]


def scatter_alone(rows: Array) -> float:
    """Return what the best place leaves of one beacon's ranges, with or without an offset."""
    sigma = np.median(rows[:, VALUE]) / _RANGE_PER_FIRST_SIGMA + _LEAST_FIRST_SIGMA
    fit = adjust(
        Fit.uncalibrated(search(rows, spatial=True).particles[:1, :3], sigma), [rows], None
    )
    scatter = robust_deviation(fit.residuals(0, rows))
    offset_free = fit_sphere(rows, with_offset=True)
    return (
        min(scatter, offset_free.scatter)
        if 4 * offset_free.scatter < robust_deviation(rows[:, VALUE])
        else scatter
    )


def heights_are_noise(fit: Fit, logs: Sequence[Array]) -> bool:
    """A boat or a car keeps its height better than GPS can measure it."""
    if fit.positions.shape[1] == 2:
        return False
    height = np.median(np.concatenate(logs)[:, 2])
    level = adjust(fit, [levelled(rows, height) for rows in logs], USUAL)
    return level.sigma < _CLEARLY_LESS * adjust(fit, logs, USUAL).sigma


def levelled(rows: Array, height: float) -> Array:
    return np.where(np.arange(rows.shape[1]) == 2, height, rows)


def refined(fit: Fit, beacon: int, start: Array, rows: Array) -> Fit:
    return adjust(fit.alone(beacon, start), [rows], None)


def reflections(position: Array, rows: Array) -> list[Array]:
    """Return the images across the directions in which the path extends least, horizontal first."""
    places = rows[:, : len(position)]
    normals = sorted(
        np.linalg.eigh(np.cov(places.T))[1].T[:-1], key=lambda normal: np.abs(normal[2:]).sum()
    )
    return [
        position - 2 * normal * (normal @ (position - places.mean(axis=0))) for normal in normals
    ]


def _planar_or_not(logs: Sequence[Array]) -> Fit:
    """A level path well above zero is a flight, and the scale could pass for the beacon's depth."""
    spatial, heights = _best_fit(logs, spatial=True), np.concatenate(logs)[:, 2]
    if abs(heights.mean()) >= _GROUND_HEIGHT:
        return spatial
    planar = _best_fit(logs, spatial=False)
    is_level = heights.std() < planar.sigma / 2
    return (
        planar if is_level and _gain(planar, spatial, logs) < 2 * PLAUSIBLE + len(logs) else spatial
    )


def _best_fit(logs: Sequence[Array], spatial: bool) -> Fit:
    """Refine several particles per beacon and their mirror images, with the scale fitted and at one."""
    beliefs = [search(rows, spatial) for rows in logs]
    clouds = [
        belief.particles[:: len(belief.particles) // _STARTS, : 2 + spatial] for belief in beliefs
    ]
    first = adjust(Fit.uncalibrated(np.array([cloud[0] for cloud in clouds])), logs, USUAL)
    fits = []
    for fit in (first, Fit.uncalibrated(first.positions, first.sigma)):
        positions = []
        for beacon, (position, cloud, rows) in enumerate(
            zip(fit.positions, clouds, logs, strict=True)
        ):
            starts = position, *reflections(position, rows), *cloud[1:]
            tries = [refined(fit, beacon, start, rows) for start in starts]
            positions.append(min(tries, key=lambda each: each.mean_loss(0, rows)).positions[0])
        fits.append(adjust(replace(fit, positions=np.array(positions)), logs, USUAL))
    return fits[int(_gain(fits[0], fits[1], logs) > 0)]


def _gain(old: Fit, new: Fit, logs: Sequence[Array]) -> float:
    """Return the nats by which the new fit is more probable, counting only independent readings."""
    counts = [adjustment.independent_readings(new, b, rows) for b, rows in enumerate(logs)]
    before, after = (
        fit.loss(logs, counts) + fit.penalty(USUAL) for fit in (replace(old, sigma=new.sigma), new)
    )
    return before - after
