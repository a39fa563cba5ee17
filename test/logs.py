"""Logs of three beacons from a known path, as dictionaries of columns."""

import csv

import numpy as np

from sensor_game_planner.survey.locate import locate
from sensor_game_planner.survey.readers.table_log import read_table_log
from sensor_game_planner.survey.result import Settings

BEACONS = {'B1': (-6, 2, 0.4), 'B2': (7, 5, 0.1), 'B3': (2, -7, 0.8)}


def path_at(times):
    return np.column_stack(
        [10 * np.sin(times / 7), 9 * np.cos(times / 11), 3 + 1.5 * np.sin(times / 3)]
    )


def range_log(seed=0, rows=600):
    """Return the columns. The beacons take turns."""
    times = np.arange(rows) * 120 / rows
    names, (x, y, z) = np.resize(list(BEACONS), rows), path_at(times).T
    distances = np.linalg.norm(path_at(times) - [BEACONS[name] for name in names], axis=1)
    ranges = distances + np.random.default_rng(seed).normal(0, 0.05, rows)
    return {'time': times, 'x': x, 'y': y, 'z': z, 'beacon': names, 'range': ranges}


def renamed(columns, **headings):
    return {headings.get(name, name): column for name, column in columns.items()}


def write_log(path, columns):
    with path.open('w', newline='') as stream:
        csv.writer(stream).writerows([list(columns), *zip(*columns.values(), strict=True)])
    return path


def survey_of(folder, columns, given=None, kind=None, poses=None, **settings):
    log = read_table_log(write_log(folder / 'log.csv', columns), given, kind, poses)
    return locate(log, (), Settings(**settings))


def holds(beacon, place):
    error = beacon.position[:2] - place[:2]
    return error @ np.linalg.solve(beacon.covariance[:2, :2], error) < 5.991


def assert_found(survey, shift=(0, 0, 0), names=tuple(BEACONS)):
    assert tuple(beacon.name for beacon in survey.beacons) == names
    for beacon in survey.beacons:
        truth = np.add(BEACONS[beacon.name], shift)
        assert np.linalg.norm(beacon.position - truth) < 0.15
        assert holds(beacon, truth)
        assert beacon.is_explained
