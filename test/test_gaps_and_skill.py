"""Covariances from incomplete samples, and the variance that sites remove."""

import numpy as np
import pytest
from ensembles import study
from hypothesis import given, settings
from hypothesis import strategies as st
from logs import write_log

from sensor_game_planner.targeting.covariance import completed
from sensor_game_planner.targeting.skill import Model

COVARIANCE = np.array([[4, 1.6, 0.6], [1.6, 1, 0.2], [0.6, 0.2, 1]])


def drawn(count):
    return np.random.default_rng(0).multivariate_normal([10, 0, 0], COVARIANCE, count)


def test_gaps_that_depend_on_another_point_give_andersons_closed_form():
    """With x whole, the likeliest Cov(x, y) is the complete rows' slope times all of x's variance."""
    values = drawn(3000)[:, :2]
    values[values[:, 0] > 10.5, 1] = np.nan
    x, y = values[~np.isnan(values[:, 1])].T
    slope, intercept = np.polyfit(x, y, 1)
    variance = values[:, 0].var(ddof=1)
    expected = [slope * variance, np.var(y - slope * x - intercept) + slope**2 * variance]
    assert completed(values).covariance(0)[1] == pytest.approx(expected, rel=0.01)
    assert np.cov(x, y)[0, 1] < 0.6 * expected[0]  # what dropping the rows would give


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.integers(0, 999), st.integers(5, 40), st.integers(2, 30), st.floats(0.05, 0.6))
def test_the_covariance_stays_positive_and_the_known_values_stay(seed, members, points, share):
    rng = np.random.default_rng(seed)
    values = rng.normal(size=(members, 2)) @ rng.normal(size=(2, points))
    values[3:][rng.random((members - 3, points)) < share] = np.nan
    filled = completed(values)
    assert filled.values[~np.isnan(values)] == pytest.approx(values[~np.isnan(values)])
    assert np.linalg.eigvalsh(filled.covariance(0))[0] > -1e-9
    assert np.linalg.eigvalsh(filled.covariance(0.01))[0] > 0


def test_the_share_removed_is_the_closed_form_and_is_met_out_of_sample():
    model = Model(np.array([10, 0, 0]), COVARIANCE, np.array([1, 2]), sigma=1.0)
    share = (1.6**2 + 0.6**2) / (4 + 1) / 2
    assert model.share_removed(np.array([0])) == pytest.approx(share)
    values = drawn(40_000)
    assert model.squared_errors([0], values).mean() == pytest.approx(2 * (1 - share), rel=0.02)
    values[:, 0] = np.nan
    assert model.squared_errors([0], values) == pytest.approx(model.squared_errors([], values))


@pytest.mark.parametrize('signal', [0, 2])
def test_held_out_samples_tell_a_real_gain_from_one_by_chance(tmp_path, signal):
    noise = np.random.default_rng(0).normal(size=(41, 60))
    write_log(
        tmp_path / 's.csv',
        {**{f'S{n}': noise[n] for n in range(40)}, 'V': noise[40] + signal * noise[7]},
    )
    result = study(tmp_path, ensemble={'file': 's.csv'}, verification={'stations': ['V']})
    assert result.held_out.random < 0.05
    assert result.held_out.chosen > 0.1 if signal else result.held_out.chosen < 0.01
