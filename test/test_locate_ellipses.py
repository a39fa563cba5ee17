"""Ellipses under errors that do not average out. None of these worlds is quite the model's."""

import itertools

import numpy as np
import pytest
from logs import holds, survey_of
from scipy.spatial.distance import cdist
from scipy.special import logsumexp
from scipy.stats import multivariate_normal

from sensor_game_planner.survey.ellipse import covariance_holding, student_widening
from sensor_game_planner.survey.grid import posterior_on_grid
from sensor_game_planner.survey.strength.evidence import Evidence
from sensor_game_planner.survey.strength.floor import floor_hypotheses


@pytest.mark.parametrize(
    'other',
    [multivariate_normal([20, -25], 30**2), multivariate_normal([-9, 6], 1.5**2)],
    ids=['a broad base', 'a second peak'],
)
def test_the_grid_resolves_a_narrow_peak_and_keeps_the_rest(other):
    peak = multivariate_normal([33, -41], 1.5**2)
    grid = posterior_on_grid(
        lambda places: np.logaddexp(peak.logpdf(places), other.logpdf(places)),
        np.full(2, -100),
        np.full(2, 100),
        20,
    )
    offsets, weights = grid.places - peak.mean, grid.probability.ravel()
    is_near = np.hypot(*offsets.T) < 6
    assert weights[is_near].sum() == pytest.approx(0.5, abs=0.02)
    spread = np.average(offsets[is_near] ** 2, axis=0, weights=weights[is_near])
    assert spread == pytest.approx([1.5**2] * 2, rel=0.1)


def test_the_evidence_is_the_mixture_of_gaussians_that_it_stands_for():
    rng, extent, sigma = np.random.default_rng(0), 200, 3
    places = np.column_stack([rng.uniform(-70, 70, (25, 2)), np.zeros(25)])
    signals = -25 * np.log10(np.hypot(*places.T[:2])) + places[:, 0] / 20 + rng.normal(0, sigma, 25)
    candidates = rng.normal(0, 8, (5, 2))

    def log_density(candidate, depth, length, white, pattern):
        level = (places[:, :2] - candidate) @ [1, 1j]
        law = -10 * np.log10(np.hypot(abs(level), depth * extent))
        direction = level / np.hypot(abs(level), 0.02 * extent)
        waves = pattern * np.array([3 * direction, 2 * direction**2])
        shadow = (1 - white) * np.exp(-cdist(places, places) / (length * extent)) + white * np.eye(
            25
        )
        # The power's flat prior is a very wide Gaussian.
        covariance = sigma**2 * shadow + np.outer(law, law) + (waves.T @ waves.conj()).real + 1e6
        return multivariate_normal(2.5 * law, covariance).logpdf(signals)

    cases = list(itertools.product((0.02, 0.08), (0.02, 0.08, 0.3), (0.2, 0.7), (0, 1)))
    expected = [logsumexp([log_density(each, *case) for case in cases]) for each in candidates]
    found = Evidence(places, extent, sigma).logs(signals, candidates)
    assert np.diff(found) == pytest.approx(np.diff(expected), abs=0.02)


def test_a_floor_is_taken_off_even_where_readings_lie_under_it():
    readings = np.array([-300, -104, -101, -100, -97, -90, -70.0])
    signals, _ = floor_hypotheses(readings)
    assert signals[0] == pytest.approx(readings)
    assert (np.diff(signals) > 0).all()
    # The last but one is a steady floor at the median.
    powers = 10 ** (signals[-2, 4:] / 10) + 10 ** (-100 / 10)
    assert 10 * np.log10(powers) == pytest.approx(readings[4:], abs=0.05)


def test_a_floor_is_weighed_by_the_slope_of_its_change():
    readings = np.array([-104, -103, -101, -100.5, -100, -99, -97, -90, -70])
    # The floors are quantiles, which the two readings that are moved here do not set.
    log_weights = floor_hypotheses(readings)[1]
    moved = readings + np.isin(readings, [-100.5, -99]) * 0.3
    slopes = [
        (floor_hypotheses(each + 1e-6 * np.eye(9)[n])[0] - floor_hypotheses(each)[0])[:, n] / 1e-6
        for each in (readings, moved)
        for n in (3, 5)
    ]
    change = np.log(slopes[2] * slopes[3] / (slopes[0] * slopes[1]))
    assert floor_hypotheses(moved)[1] - log_weights == pytest.approx(change, abs=1e-4)


def test_exact_bearings_from_one_side_give_their_crossing(tmp_path):
    """Under the 15 degrees that are assumed, the posterior's peak is 20 m short of it."""
    x = np.array([0, 50, 100])
    log = {'x': x, 'y': 0 * x, 'bearing': np.degrees(np.arctan2(50 - x, 100))}
    assert survey_of(tmp_path, log).beacons[0].position == pytest.approx([50, 100], abs=4)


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
