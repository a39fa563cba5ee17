"""Radios that misbehave cost rows, or a named beacon, and never give a wrong place that looks sure."""

import numpy as np
import pytest
from logs import BEACONS, assert_found, holds, range_log, survey_of

from sensor_game_planner.inputs.errors import InputError


@pytest.mark.parametrize('offset', [-1.5, 0.4, 12, 150])
def test_an_offset_of_any_size(tmp_path, offset):
    log = range_log()
    log['range'] += offset
    survey = survey_of(tmp_path, log)
    assert_found(survey)
    assert survey.sensor['offset'] == pytest.approx(offset, abs=0.1)


def test_each_beacon_with_a_bias_of_its_own(tmp_path):
    log = range_log()
    log['range'] += np.resize([0.1, 0.9, 0.5], 600)
    survey = survey_of(tmp_path, log)
    assert_found(survey)
    assert 'each beacon reads long' in str(survey.log.notes)


def test_true_ranges_get_no_calibration(tmp_path):
    sensor = survey_of(tmp_path, range_log()).sensor
    assert (sensor['scale'], sensor['offset']) == pytest.approx((1, 0), abs=0.003)


def garbage(rng, rows):
    return rng.uniform(1, 30, rows.sum())


@pytest.mark.parametrize(
    ('when', 'value', 'reason'),
    [
        (lambda t: t % 2 < 1.3, lambda *_: 65.535, '65.535 stands for no reply'),
        (lambda t: t % 2 < 1.3, lambda *_: 9.0, '9 stands for no reply'),
        (lambda t: t % 2 < 0.6, lambda *_: 0, 'no reply'),
        (lambda t: t > 50, lambda *_: 8.123, 'stuck'),
        (lambda t: t > 55, garbage, 'for a while'),
        (lambda t: t < 60, garbage, 'for a while'),
        (
            lambda t: t % 2 < 1.5,
            lambda rng, rows: rng.normal(5000, 30, rows.sum()),
            'ranges of about',
        ),
    ],
    ids=['code', 'likely code', 'zero', 'stuck', 'goes bad', 'starts bad', 'mostly garbage'],
)
def test_false_readings_cost_their_rows_alone(tmp_path, when, value, reason):
    log = range_log()
    rows = when(log['time']) & (log['beacon'] == 'B2')
    log['range'][rows] = value(np.random.default_rng(1), rows)
    survey = survey_of(tmp_path, log)
    assert_found(survey)
    ((found, (count, _)),) = survey.log.skipped.items()
    assert reason in found
    assert count == pytest.approx(rows.sum(), rel=0.1)


def test_a_beacon_that_is_lost_is_named(tmp_path):
    log = range_log()
    log['range'][log['beacon'] == 'B3'] *= -1
    survey = survey_of(tmp_path, log)
    assert_found(survey, names=('B1', 'B2'))
    assert survey.warnings == ['beacon B3 is lost: in every row, range is negative']


def test_ranges_that_no_place_explains_do_not_blame_the_path(tmp_path):
    log = range_log()
    del log['beacon']
    survey = survey_of(tmp_path, log)
    assert not survey.beacons[0].is_explained
    assert 'no fixed place explains' in str(survey.warnings)
    assert 'path' not in str(survey.warnings)


def test_two_groups_of_ranges_that_both_fit_are_refused(tmp_path):
    log = range_log()
    log['range'][log['beacon'] == 'B1'] += np.resize([500, 900], 200)
    with pytest.raises(InputError, match='beacon B1 fall into groups'):
        survey_of(tmp_path, log)


def test_heights_that_are_only_noise_are_not_believed(tmp_path):
    rng, angles = np.random.default_rng(0), np.linspace(0, 12, 150)
    x, y = 60 * angles * np.cos(angles), 60 * angles * np.sin(angles)
    ranges = np.sqrt((x - 40) ** 2 + (y + 90) ** 2 + 900**2) + rng.normal(0, 0.2, 150)
    survey = survey_of(
        tmp_path,
        {
            'x': x,
            'y': y,
            'z': 20 + 3 * np.sin(angles * 1.3) + rng.normal(0, 1, 150),
            'range': ranges,
        },
    )
    assert survey.beacons[0].position[:2] == pytest.approx([40, -90], abs=0.3)
    assert 'taken as level' in str(survey.log.notes)


def test_ellipses_hold_under_errors_that_depend_on_direction(tmp_path):
    held = []
    for seed in range(6):
        log, rng = range_log(seed, 300), np.random.default_rng(seed)
        for name, (x, y, _) in BEACONS.items():
            angles = np.arctan2(log['y'] - y, log['x'] - x)
            pattern = sum(0.04 * np.sin(k * angles + rng.uniform(0, 7)) for k in (1, 2, 3))
            log['range'] += (log['beacon'] == name) * (pattern + rng.normal(0, 0.1))
        held += [holds(each, BEACONS[each.name]) for each in survey_of(tmp_path, log).beacons]
    assert np.mean(held) >= 0.8
