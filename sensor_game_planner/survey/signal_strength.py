"""Beacons from signal strength.

Real signal strength is far from the textbook law: what it leaves is shadowing, which is alike at
places near each other. So readings are averaged into cells, and each place on a grid is weighed by
the evidence of those.
"""

from dataclasses import replace
from typing import TypeAlias

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.sensors.signal_strength import SignalStrengthSensor
from sensor_game_planner.survey.grid import grid_places, posterior_on_grid
from sensor_game_planner.survey.log import VALUE, SurveyLog
from sensor_game_planner.survey.result import Beacon, Settings, Survey
from sensor_game_planner.survey.screening import cells_of, extent_of
from sensor_game_planner.survey.strength import directional
from sensor_game_planner.survey.strength.evidence import Evidence
from sensor_game_planner.survey.strength.fit import beacon_of, fit_each
from sensor_game_planner.survey.strength.summary import floor_note, survey_of

FEWEST_READINGS = 5
_LAW = SignalStrengthSensor(power=0, exponent=1)
_CELLS_PER_PATH, _MOST_CELLS = 40, 150
_FADE, _MARGIN = 0.3, 0.75  # of the extent: how the prior fades beyond the path, and where it ends
_GRID_SIDE, _ROUGH_SIDE = 20, 12  # nodes: to start the posterior, and to choose the noise floor
_LAW_SIDE = 32  # nodes, of which every third is tried for the reported law
_STEEPEST_EXPONENT = 6.0  # a fitted exponent beyond any that distance alone gives
_FLATTEST_EXPONENT = 0.8  # a fitted exponent under which the readings hardly fall off
_Found: TypeAlias = tuple[Beacon, float, float]  # with the power and the exponent


def solve(log: SurveyLog, named: dict[str, Array], settings: Settings) -> Survey:
    if settings.antenna:
        return directional.solve(log, named, settings)
    beacons, laws, warnings = [], [], []
    for name, rows in named.items():
        beacon, power, exponent = _locate(name, rows, settings.sigma)
        if not beacon.is_explained:
            refitted = _refit_with_floor(log, beacon, settings.sigma)
            beacon, power, exponent = refitted or (beacon, power, exponent)
        beacons.append(beacon)
        laws.append((power, exponent))
        reach = np.sqrt(np.linalg.eigvalsh(np.cov(rows[:, :2].T)).clip(0))
        troubles = {
            'the path is straight, so the beacon may be on either side': reach[0] < reach[1] / 30,
            'it seems to lie beyond the path, and may be further off than is given': (
                _distance_outside(beacon.position, rows) > _FADE / 2 * extent_of(rows)
            ),
            'the readings fall off faster than distance explains; are they in dB?': exponent
            > _STEEPEST_EXPONENT,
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


def _refit_with_floor(log: SurveyLog, beacon: Beacon, sigma: float | None) -> _Found | None:
    """Readings that hardly fall off may be mostly the receiver's own noise. Return that fit, if so."""
    (fit,) = fit_each(beacon.rows, [None], sigma)
    found = beacon_of(beacon.name, beacon.rows, [fit], np.ones(1))
    note = floor_note(beacon.name, beacon.rows, fit)
    if not (found.is_explained and note):
        return None
    log.notes += note
    return found, *fit.law()


def _locate(name: str, rows: Array, sigma: float | None) -> _Found:
    """Return the beacon, and the power and exponent that fit best from there."""
    extent = max(extent_of(rows), 1.0)
    places, values = _cell_readings(rows, extent)
    low = places[:, :2].min(axis=0) - _MARGIN * extent
    high = places[:, :2].max(axis=0) + _MARGIN * extent
    evidence, (x, y) = Evidence(places, extent, sigma), np.linspace(low, high, _ROUGH_SIDE).T
    signals = evidence.without_floor(values, np.vstack([grid_places(x, y), places[:, :2]]))

    def log_prior(candidates: Array) -> Array:
        return -np.square(_distance_outside(candidates, places) / (_FADE * extent)) / 2

    grid = posterior_on_grid(
        lambda each: evidence.logs(signals, each) + log_prior(each), low, high, _GRID_SIDE
    )
    position, covariance = grid.mean, grid.covariance_about(grid.mean)
    # The law that is reported has no pattern and no floor, so it is fitted where it does best alone.
    some = grid_places(*np.linspace(grid.places[0], grid.places[-1], _LAW_SIDE).T)[::3]
    plain = evidence.logs_without_pattern(values, some) + log_prior(some)
    best = np.append(some[plain.argmax()], evidence.heights[0])[None]
    design = np.column_stack([np.ones(len(places)), _LAW.predict(places, best)])
    power, exponent = np.linalg.lstsq(design, values, rcond=None)[0].tolist()
    residuals = rows[:, VALUE] - power - exponent * _LAW.predict(rows[:, :3], best)[:, 0]
    return (
        Beacon(
            name, rows, residuals, position, covariance, None, grid, exponent > _FLATTEST_EXPONENT
        ),
        power,
        exponent,
    )


def _distance_outside(candidates: Array, rows: Array) -> Array:
    """Return how far each (x, y) lies outside the box round the path."""
    inside = candidates.clip(rows[:, :2].min(axis=0), rows[:, :2].max(axis=0))
    return np.linalg.norm(candidates - inside, axis=-1)


def _cell_readings(rows: Array, extent: float) -> tuple[Array, Array]:
    """Return each cell's mean place, (cells, 3), and median reading, (cells,)."""
    side = extent / _CELLS_PER_PATH
    while (cells := cells_of(rows, side)).max() >= _MOST_CELLS:
        side *= 1.2
    counts = np.bincount(cells)
    places = np.column_stack([np.bincount(cells, axis) / counts for axis in rows.T[:3]])
    ordered, starts = rows[np.lexsort([rows[:, VALUE], cells]), VALUE], counts.cumsum() - counts
    return places, (ordered[starts + (counts - 1) // 2] + ordered[starts + counts // 2]) / 2
