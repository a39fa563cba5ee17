import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from sensor_game_planner.game.strategy import Planner
from sensor_game_planner.reproduction.lorenz_case import LorenzCase
from sensor_game_planner.targeting.covariance import shrinkage_for
from sensor_game_planner.targeting.lorenz import model as lorenz
from sensor_game_planner.targeting.lorenz.square_root_filter import assimilate
from sensor_game_planner.targeting.lorenz.weather import Weather
from sensor_game_planner.targeting.scenario import TargetingScenario
from sensor_game_planner.targeting.sources import lorenz_source, with_defaults


def papers_equation(_, flat):
    def y(i, j):
        return flat[i % 36 * 9 + j] if 0 <= j < 9 else 4

    return [
        (y(i + 1, j) - y(i - 2, j)) * y(i - 1, j)
        + 2 / 3 * (y(i, j + 1) - y(i, j - 2)) * y(i, j - 1)
        - y(i, j)
        + 8
        for i in range(36)
        for j in range(9)
    ]


def test_the_forecast_solves_the_papers_equation():
    start = np.random.default_rng(0).normal(2, 3, (324, 70))
    exact = solve_ivp(papers_equation, (0, 0.1), start[:, 66], rtol=1e-9, atol=1e-9).y[:, -1]
    assert lorenz.forecast(start, 0.1)[:, 66] == pytest.approx(exact, abs=5e-3)


@given(st.integers(0, 1000))
def test_the_filter_is_a_kalman_filter_on_a_linear_model(seed):
    rng = np.random.default_rng(seed)
    model, sites = rng.normal(0, 0.5, (5, 5)), np.array([0, 3])
    ensemble = rng.normal(size=(5, 12))
    mean, covariance, observe = ensemble.mean(axis=1), np.cov(ensemble), np.eye(5)[sites]
    for readings in rng.normal(size=(4, 2)):
        ensemble = assimilate(model @ ensemble, sites, readings, 0.7)
        mean, covariance = model @ mean, model @ covariance @ model.T
        gain = (
            covariance
            @ observe.T
            @ np.linalg.inv(observe @ covariance @ observe.T + 0.49 * np.eye(2))
        )
        mean = mean + gain @ (readings - observe @ mean)
        covariance = covariance - gain @ observe @ covariance
    assert ensemble.mean(axis=1) == pytest.approx(mean)
    assert np.cov(ensemble) == pytest.approx(covariance)


def test_lorenz_96_gives_the_error_that_dapper_documents():
    def slope(x):
        return (np.roll(x, -1, 0) - np.roll(x, 2, 0)) * np.roll(x, 1, 0) - x + 8

    rng = np.random.default_rng(0)
    truth = rng.normal(2, 3, 40)
    for _ in range(200):
        truth = lorenz.runge_kutta(slope, truth, 0.05)
    ensemble, errors = truth[:, None] + rng.normal(0, 0.3, (40, 32)), []
    for _ in range(2500):
        truth, ensemble = (lorenz.runge_kutta(slope, x, 0.05) for x in (truth, ensemble))
        ensemble = assimilate(ensemble, np.arange(40), rng.normal(truth), 1.0, inflation=1.015)
        errors.append(np.sqrt(np.mean((ensemble.mean(axis=1) - truth) ** 2)))
    assert np.mean(errors[300:]) == pytest.approx(0.18, abs=0.015)


def test_shrinkage_matches_its_definition():
    values = np.random.default_rng(0).normal(size=(15, 3)) @ np.random.default_rng(1).normal(
        size=(3, 8)
    )
    scores = (values - values.mean(axis=0)) / values.std(axis=0)
    products = np.array([scores[:, i] * scores[:, j] for i in range(8) for j in range(i)])
    expected = (products.var(axis=1, ddof=1) / 15).sum() / (products.mean(axis=1) ** 2).sum()
    assert shrinkage_for(values) == pytest.approx(expected)


def test_the_ensemble_follows_the_truth_and_jsfp_finds_the_optimum():
    case = LorenzCase(seed=1)
    error = case.weather.ensemble.mean(axis=1) - case.weather.truth[:, 0]
    spread = np.sqrt(case.weather.ensemble.var(axis=1).mean())
    assert 0.4 < np.sqrt(np.mean(error**2)) / spread < 2
    assert case.source.search.values.shape == (1024, 108)
    assert case.source.verification.values.shape == (1024, 10)
    for topology in ('six in a row', '2 x 3'):
        plan = case.plan(topology, Planner())
        assert plan.information >= 0.995 * case.plan(topology, Planner('optimal')).information
        assert plan.stages <= 40


def test_the_verification_is_at_the_papers_time():
    """It senses at t = 0.05 and verifies at t = 0.55, at the ten points east of the sea."""
    state = Weather(seed=0, members=2)
    source = lorenz_source(with_defaults(TargetingScenario()), state)
    later = solve_ivp(papers_equation, (0.05, 0.55), state.ensemble[:, 1], rtol=1e-8, atol=1e-8).y[
        :, -1
    ]
    assert source.verification.values[1] == pytest.approx(
        later.reshape(36, 9)[24:26, 2:7].ravel(), abs=0.1
    )
    assert source.search.values[1] == pytest.approx(state.ensemble[12 * 9 : 24 * 9, 1])
