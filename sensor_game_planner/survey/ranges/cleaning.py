"""Ranges that a fit should not see: codes, garbage, a radio gone bad, and a parked vehicle's repeats."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from sensor_game_planner.arrays import Array
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.sensors.calibration import MAD_TO_SIGMA, robust_deviation
from sensor_game_planner.survey.log import VALUE, SurveyLog
from sensor_game_planner.survey.screening import cells_of, extent_of, thinned, without

_MOST_TRUE_ZEROS = 0.02  # a larger share of zero ranges stands for "no reply"
_CHANGE_PER_MOVE, _CHANGE_SLACK = 2, 5  # ranges may vary by twice the path's extent, and 5 m
_CELLS_PER_RANGE = 30  # seen from the beacon, a cell is about two degrees across
_DWELLING = 3  # times the readings of a typical place
_FEW_PLACES, _READINGS_AT_FEW_PLACES = 10, 200  # of so few places, keep so many in all
_FEWEST_TO_JUDGE, _MOST_TO_JUDGE = 8, 600  # rows
_STRETCHES, _SHORTEST_STRETCH = 5, 20
_MUCH_BETTER = 8  # times less scatter
_EXPLAINED = 0.25  # a fit explains the ranges if it leaves at most this share of their scatter
_WILD = 6  # deviations
_LEAST_SCATTER = 0.01  # metres


class Sphere(NamedTuple):
    """A quick fit in closed form: range = |beacon - vehicle| + offset, in effect."""

    position: Array  # (3,); if the path is level, at the path's height
    offset: float
    lift: float  # square metres, for a height that the path does not show
    scatter: float

    def residuals(self, rows: Array) -> Array:
        squares = np.square(rows[:, :3] - self.position).sum(axis=1) + self.lift
        return rows[:, VALUE] - self.offset - np.sqrt(squares.clip(0))


def fit_sphere(rows: Array, with_offset: bool = False) -> Sphere:
    """Solve r^2 - |p|^2 = -2 b . p + 2 offset r + c, by least absolute deviations."""
    rows = thinned(rows, _MOST_TO_JUDGE)
    middle, typical = rows[:, :3].mean(axis=0), np.median(rows[:, VALUE]) * with_offset
    places, ranges = rows[:, :3] - middle, rows[:, VALUE] - typical
    design = np.column_stack([-2 * places, 2 * ranges * with_offset, np.ones(len(rows))])
    wanted, weights = ranges**2 - np.square(places).sum(axis=1), np.ones(len(rows))
    for _ in range(12):
        solution = np.linalg.lstsq(design * weights[:, None], wanted * weights, rcond=1e-9)[0]
        misfits = np.abs(design @ solution - wanted)
        weights = 1 / np.sqrt(misfits + np.median(misfits) / 10 + 1e-12)
    position, (offset, constant) = solution[:3], solution[3:]
    sphere = Sphere(
        middle + position, typical + offset, constant + offset**2 - position @ position, 0
    )
    scatter = MAD_TO_SIGMA * float(np.median(np.abs(sphere.residuals(rows))))
    return sphere._replace(scatter=max(scatter, _LEAST_SCATTER))


def cleaned(log: SurveyLog, name: str, rows: Array) -> Array:
    if len(rows) and (zeros := rows[:, VALUE] == 0).mean() > _MOST_TRUE_ZEROS:
        rows = without(log, name, rows, zeros, 'range is zero, as for no reply')
    if len(rows) >= 2 * _FEWEST_TO_JUDGE:
        rows = without(
            log, name, rows, _is_in_bad_stretch(rows), 'for a while, its ranges fit no place'
        )
        is_apart = _is_in_other_cluster(log, name, rows)
        if is_apart.any():
            typical = np.median(rows[is_apart, VALUE])
            reason = f'ranges of about {typical:.4g} m are far from the rest, and fit no place'
            rows = without(log, name, rows, is_apart, reason)
    return rows


def refuse_wrong_units(log: SurveyLog, logs: list[Array]) -> None:
    """A range cannot change by more than the vehicle has moved."""
    changes = [robust_deviation(rows[:, VALUE]) for rows in logs]
    if (
        np.median(changes)
        > _CHANGE_PER_MOVE * np.median(list(map(extent_of, logs))) + _CHANGE_SLACK
    ):
        raise InputError(
            f'{log.path}: the ranges change far more than the vehicle moves. If they are in '
            "millimetres or centimetres, head the column 'range (mm)' or 'range (cm)'; if the positions "
            "are degrees, head them 'latitude' and 'longitude'"
        )


def places_of(rows: Array) -> Array:
    """An offset makes ranges long without making the beacon far, so the path's size counts too."""
    distance = min(float(np.median(rows[:, VALUE])), max(10 * extent_of(rows), 1))
    return cells_of(rows, distance / _CELLS_PER_RANGE)


def without_dwelling(rows: Array) -> Array:
    """Keep few readings of any one place: a parked vehicle repeats one error, or one value."""
    places = places_of(rows)
    counts = np.bincount(places)
    most = _DWELLING * float(np.median(counts))
    if len(counts) < _FEW_PLACES:
        most = max(most, _READINGS_AT_FEW_PLACES / len(counts))
    return rows[np.random.default_rng(0).random(len(rows)) * counts[places] < most]


def _best_sphere(rows: Array) -> Sphere:
    return min(
        (fit_sphere(rows, free) for free in (False, True)), key=lambda sphere: sphere.scatter
    )


def _is_explained(rows: Array, sphere: Sphere) -> bool:
    return sphere.scatter < _EXPLAINED * robust_deviation(rows[:, VALUE])


def _is_in_bad_stretch(rows: Array) -> Array:
    """If part of the log fits far better than the whole, mark where its fit keeps failing."""
    is_bad = np.zeros(len(rows), bool)
    if len(rows) < 2 * _SHORTEST_STRETCH:
        return is_bad
    parts = np.array_split(rows, min(_STRETCHES, len(rows) // _SHORTEST_STRETCH))
    fits = [(part, _best_sphere(part)) for part in parts]
    good = [part for part, sphere in fits if _is_explained(part, sphere)]
    if not good or len(good) == len(parts):
        return is_bad
    sphere = _best_sphere(np.vstack(good))
    if (
        not _is_explained(np.vstack(good), sphere)
        or max(s.scatter for _, s in fits) < _MUCH_BETTER * sphere.scatter
    ):
        return is_bad
    window = max(len(rows) // 40, 5)
    for _ in range(3):  # the good stretch grows to its true ends
        is_wild = np.abs(sphere.residuals(rows)) > _WILD * sphere.scatter
        sphere = _best_sphere(rows[~is_wild])
    return is_wild & (uniform_filter1d(is_wild.astype(float), window, mode='nearest') > 0.5)


def _is_in_other_cluster(log: SurveyLog, name: str, rows: Array) -> Array:
    """Ranges differ by no more than the path's extent. Of clusters further apart, one at most is true."""
    values = np.sort(rows[:, VALUE])
    cuts = values[1:][np.diff(values) > _CHANGE_PER_MOVE * extent_of(rows) + _CHANGE_SLACK]
    clusters = np.searchsorted(cuts, rows[:, VALUE], 'right')
    sizes = np.bincount(clusters)
    large = [rows[clusters == number] for number in np.flatnonzero(sizes >= _FEWEST_TO_JUDGE)]
    if len(large) < 2 or sizes.max() < len(rows) / 4:
        return np.zeros(len(rows), bool)
    fitting = [own for own in large if _is_explained(own, fit_sphere(own))]
    fitting = fitting or [own for own in large if _is_explained(own, _best_sphere(own))]
    if len(fitting) != 1:
        typical = ' and '.join(f'{np.median(own[:, VALUE]):.4g} m' for own in large[:3])
        raise InputError(
            f'{log.path}: the ranges of beacon {name} fall into groups, at about {typical}, which no one '
            'place could give; remove those that are false, or name the beacons with --column'
        )
    return clusters != np.searchsorted(cuts, fitting[0][0, VALUE], 'right')
