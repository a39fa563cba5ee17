"""Readings and poses on different clocks."""

import re

import numpy as np
import pytest
from logs import path_at, write_log

from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.inputs.times import Clock
from sensor_game_planner.survey.log import SurveyLog
from sensor_game_planner.survey.readers.poses import read_poses
from sensor_game_planner.survey.readers.table_log import read_table_log

START, TIMES = 1.7e9, np.arange(0, 120, 0.5)


def orbit(times):
    return np.column_stack([10 * np.cos(times / 9), 10 * np.sin(times / 9), 3 + 0 * times])


def joined(folder, kind, behind, path=path_at, noise=1, **options):
    away = [-6, 2, 0] - path(TIMES)
    distances, errors = np.linalg.norm(away, axis=1), np.random.default_rng(0).normal(0, noise, 240)
    values = {
        'range': 1.05 * distances + 2 + 0.05 * errors,
        'rssi': -40 - 20 * np.log10(distances) + errors,
        'bearing': 90 - np.degrees(np.arctan2(away[:, 1], away[:, 0])) + 2 * errors,
    }
    poses = {'time': START + TIMES, **dict(zip('xyz', path(TIMES).T, strict=True))}
    readings = write_log(folder / 'log.csv', {'time': START + TIMES - behind, kind: values[kind]})
    return read_table_log(readings, poses=write_log(folder / 'poses.csv', poses), **options)


@pytest.mark.parametrize(
    ('kind', 'behind', 'within', 'words'),
    [
        ('range', 0, 0, ''),
        ('range', 0.4, 0.05, 's behind'),
        ('range', 7203, 0.05, 'time zone 2 h behind'),
        ('rssi', -19800, 0, 'time zone 5.5 h ahead of'),
        ('bearing', -5, 0.3, 's ahead of'),
    ],
)
def test_an_offset_is_found_and_told(tmp_path, kind, behind, within, words):
    log = joined(tmp_path, kind, behind)
    assert log.clock_offset == pytest.approx(behind, abs=within)
    assert words in str(log.notes) if words else not log.notes
    assert len(log.rows['1']) >= 238


def test_on_an_orbit_an_offset_looks_like_another_place(tmp_path):
    log = joined(tmp_path, 'range', 4, orbit)
    assert log.clock_offset == 0 and 'cannot show whether the clocks agree' in str(log.notes)
    with pytest.raises(InputError, match='cannot tell the offset'):
        joined(tmp_path, 'range', 400, orbit)
    assert len(joined(tmp_path, 'range', 400, orbit, offset=400).rows['1']) == 240


def test_an_offset_that_fits_only_somewhat_better_is_named_and_not_taken(tmp_path):
    log = joined(tmp_path, 'rssi', 3, noise=5)
    (warning,) = log.warnings
    named = re.search(r'somewhat better with --clock-offset (.*), but', warning)[1].split(' or ')
    assert log.clock_offset == 0 and min(map(float, named)) == pytest.approx(3, abs=1)


def test_dates_as_a_spreadsheet_numbers_them(tmp_path):
    (path := tmp_path / 'poses.csv').write_text('datetime,x,y\n45244.5,1,2\n45244.75,2,3\n')
    times = read_poses(path, {}, None, SurveyLog(path)).times
    assert times.tolist() == [1_699_963_200, 1_699_984_800]


def test_noise_shows_no_time_zone(tmp_path):
    with pytest.raises(InputError, match='a time zone would make it 3600'):
        joined(tmp_path, 'rssi', 3600, noise=100)


@pytest.mark.parametrize(
    ('cells', 'dates', 'expected'),
    [
        (['23:59:59', '00:00:01'], None, [86399, 86401]),
        (['12:00:01 AM', '12:00:01 PM'], ['1/13/1970'] * 2, [12 * 86400 + 1, 12.5 * 86400 + 1]),
        (['01.02.1970 23:00', '02.02.1970 01:00'], None, [767 * 3600, 769 * 3600]),
        (['1970/01/01 00:00:02.5', '1970-01-01 02:00:03+0200'], None, [2.5, 3]),
        (['2 Jan 1970 00:00:05', 'Jan 2, 1970 1:00:00 PM CST'], None, [86405, 133200]),
        (
            ['20231114_221320', '20231114T221321.5', '20231114221322'],
            None,
            [START + n for n in (0, 1.5, 2)],
        ),
        (['20231114221320'], None, [START]),
        (['2023.11.14_22.13.20', '2023-11-14_22-13-21'], None, [START, START + 1]),
    ],
)
def test_times_as_loggers_write_them(cells, dates, expected):
    clock = Clock()
    clock.extend(cells, dates)
    assert clock.seconds().tolist() == expected
