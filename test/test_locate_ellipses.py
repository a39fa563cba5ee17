"""Ellipses under errors that do not average out. None of these worlds is quite the model's."""

import numpy as np
import pytest
from logs import holds, survey_of

from sensor_game_planner.survey.ellipse import covariance_holding, student_widening


def test_an_ellipse_holds_its_share_of_a_skewed_posterior():
    offsets = np.random.default_rng(0).lognormal(0, 0.8, (5000, 2)) - 1
    covariance = covariance_holding(offsets, np.ones(5000), np.zeros((2, 2)))
    squares = (offsets @ np.linalg.inv(covariance) * offsets).sum(axis=1)
    assert np.mean(squares < 5.991) == pytest.approx(0.95, abs=0.002)


def test_an_estimated_sigma_widens_by_the_tabled_f_quantile():
    assert student_widening(6) == pytest.approx(2 * 5.143 / 5.991, rel=1e-3)


def test_bearings_from_one_side_with_an_uncorrected_declination(tmp_path):
    angles = np.linspace(0, 1.5, 40)
    bearings = 270 - np.degrees(angles) + 4 + np.random.default_rng(0).normal(0, 1, 40)
    log = {'x': 300 * np.cos(angles), 'y': 300 * np.sin(angles), 'bearing': bearings}
    (beacon,) = survey_of(tmp_path, log, bearings='compass').beacons
    assert holds(beacon, np.zeros(2))
    # Four degrees at 300 m are 21 m, and no residual shows them.
    assert np.sqrt(np.trace(beacon.covariance)) < 2 * 21


def test_signal_strength_over_a_noise_floor(tmp_path):
    turns, held, errors = np.linspace(0, 20, 60), [], []
    x, y = 100 * np.sin(turns), 100 * np.cos(turns / 1.7)
    for seed in range(8):
        rng = np.random.default_rng(seed)
        place = rng.uniform(-70, 70, 2)
        signals = -30 - 14 * np.log10((x - place[0]) ** 2 + (y - place[1]) ** 2 + 8**2)
        powers = 10 ** ((signals + rng.normal(0, 2, 60)) / 10) + 10 ** (-82 / 10)
        (beacon,) = survey_of(tmp_path, {'x': x, 'y': y, 'rssi': 10 * np.log10(powers)}).beacons
        held.append(holds(beacon, place))
        errors.append(np.linalg.norm(beacon.position - place))
    assert sum(held) >= 7
    assert np.median(errors) < 13  # half the usual distance between readings
