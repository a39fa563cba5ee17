"""Beacons from signal strength and from bearings."""

import json

import numpy as np
import pytest
from logs import holds, survey_of, write_log
from scipy.spatial.distance import cdist

from sensor_game_planner.cli.main import main
from sensor_game_planner.inputs.errors import InputError

TURNS = np.linspace(0, 60, 400)
X, Y = 100 * np.sin(TURNS / 2), 100 * np.cos(TURNS / 3.3)


def signal_log(seed, shadowing, every=1):
    rng = np.random.default_rng(seed)
    place, path = rng.uniform(-70, 70, 2), np.column_stack([X, Y])[::every]
    root = np.linalg.cholesky(np.exp(-cdist(path, path) / 30) + 1e-9 * np.eye(len(path)))
    shadow = root @ rng.normal(size=len(path))
    distances = np.hypot(np.linalg.norm(path - place, axis=1), 8)
    values = rng.normal(-30, 10) - 10 * rng.uniform(2, 3) * np.log10(distances) + shadowing * shadow
    return {'x': path[:, 0], 'y': path[:, 1], 'rssi': values + rng.normal(0, 2, len(path))}, place


def test_signal_strength_of_unknown_power(tmp_path, capsys):
    log, place = signal_log(0, shadowing=0)
    path = write_log(tmp_path / 'log.csv', log)
    assert main(['locate', str(path), '--json', '--out', str(tmp_path)]) == 0
    record = json.loads(capsys.readouterr().out)
    assert record['beacons'][0]['position'] == pytest.approx(place, abs=3)
    assert record['beacons'][0]['radius'] < 10
    assert (record['sensor']['kind'], record['warnings']) == ('signal_strength', [])


def test_ellipses_hold_under_shadowing(tmp_path):
    cases = [signal_log(seed, shadowing=6, every=5) for seed in range(20)]
    found = [(survey_of(tmp_path, log).beacons[0], place) for log, place in cases]
    assert np.mean([holds(*each) for each in found]) >= 0.8
    assert np.median([np.linalg.norm(beacon.position - place) for beacon, place in found]) < 25
    # Nor is coverage bought with size: they are smaller than the path's diagonal.
    variances = [np.linalg.eigvalsh(beacon.covariance)[1] for beacon, _ in found]
    assert np.sqrt(5.991 * np.median(variances)) < np.hypot(200, 200)


def test_signal_that_is_only_noise_is_vague_or_unexplained(tmp_path):
    noise = np.random.default_rng(0).normal(-80, 4, 400)
    (beacon,) = survey_of(tmp_path, {'x': X, 'y': Y, 'rssi': noise}).beacons
    assert not beacon.is_explained


def test_labels_that_may_be_transmitters_are_never_merged_silently(tmp_path):
    log = {**signal_log(0, 0, every=5)[0], 'kanal': np.resize([37, 38], 80)}
    with pytest.raises(InputError, match="'kanal' may name the beacon"):
        survey_of(tmp_path, log)
    assert len(survey_of(tmp_path, log, {'beacon': ''}).beacons) == 1
    assert len(survey_of(tmp_path, log, {'beacon': 'kanal'}).beacons) == 2


FROM_EAST = np.degrees(np.arctan2(130 - Y, 20 - X)) + np.random.default_rng(0).normal(0, 2, 400)
YAW = 25 * TURNS % 360
BEARINGS = {
    'compass': {'bearing': (90 - FROM_EAST) % 360},
    'east': {'bearing': np.radians(FROM_EAST)},
    'relative': {'bearing': (FROM_EAST - YAW + 180) % 360 - 180, 'yaw': YAW},
    'relative-compass': {'bearing': (90 - FROM_EAST - YAW) % 360, 'heading': YAW},
}


@pytest.mark.parametrize('is_given', [False, True])
@pytest.mark.parametrize('convention', BEARINGS)
def test_each_way_to_measure_a_bearing(tmp_path, convention, is_given):
    survey = survey_of(
        tmp_path,
        {'x': X, 'y': Y, **BEARINGS[convention]},
        bearings=convention if is_given else None,
    )
    assert survey.beacons[0].position == pytest.approx([20, 130], abs=1.5)
    assert survey.sensor['sigma'] == pytest.approx(2, rel=0.2)
    assert 'bearings are taken as' in str(survey.log.notes)


def test_bearings_read_the_wrong_way_are_not_trusted(tmp_path):
    survey = survey_of(tmp_path, {'x': X, 'y': Y, **BEARINGS['relative']}, bearings='compass')
    assert not survey.beacons[0].is_explained
    assert '--bearings' in survey.warnings[0]


def test_few_bearings_need_their_sigma(tmp_path):
    """Four bearings from 100 m each leave a deviation of 100 sigma / sqrt(2) on each axis."""
    log = {'x': [0, 100, 0, -100], 'y': [-100, 0, 100, 0], 'bearing': [0, 270, 180, 90]}
    assert '--sigma' in survey_of(tmp_path, log).warnings[0]
    survey = survey_of(tmp_path, log, sigma=3)
    assert survey.warnings == []
    deviations = np.sqrt(np.diag(survey.beacons[0].covariance))
    assert deviations == pytest.approx([100 * np.radians(3) / 2**0.5] * 2, rel=0.15)
