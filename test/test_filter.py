import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from support import scenario, updated
from tiers import seeds

from sensor_game_planner import RangeSensor
from sensor_game_planner.estimation.density import Box, fit_mixture, moments
from sensor_game_planner.estimation.filter import WINDOW, ParticleFilter
from sensor_game_planner.estimation.likelihood import Independent
from sensor_game_planner.estimation.measurement import MeasurementModel
from sensor_game_planner.estimation.metropolis import rejuvenate
from sensor_game_planner.estimation.readings import Reading, Readings
from sensor_game_planner.estimation.state import StateSpace

AREA = Box(np.zeros(2), np.full(2, 40.0))


def readings_of(truth, places, sigma, rng):
    ranges = np.linalg.norm(places - [*truth, 0], axis=1) + rng.normal(0, sigma, len(places))
    return np.column_stack([places, ranges])


def run(readings, sigma, rng, batch=3):
    particle_filter = ParticleFilter(MeasurementModel(StateSpace(AREA), [RangeSensor(sigma)]), 1000)
    belief = particle_filter.start(rng)
    for start in range(0, len(readings), batch):
        belief = updated(particle_filter, belief, readings[start : start + batch], rng)
    return belief


def grid_posterior(readings, sigma, centre, reach):
    axis = np.linspace(-reach, reach, 201)
    points = centre + np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)
    ground = np.column_stack([points, np.zeros(len(points))])
    logs = sum(
        -0.5 * ((np.linalg.norm(ground - r[:3], axis=1) - r[3]) / sigma) ** 2 for r in readings
    )
    return moments(points, np.exp(logs - logs.max()))


@pytest.mark.parametrize(('sigma', 'count'), [(1, 12), (0.1, 30), (0.002, 30), (1, 1500)])
@pytest.mark.parametrize('seed', seeds(3, always=1))
def test_the_belief_is_the_posterior_on_a_fine_grid(sigma, count, seed):
    rng = np.random.default_rng(seed)
    truth = rng.uniform(10, 30, 2)
    readings = readings_of(truth, rng.uniform(0, [40, 40, 10], (count, 3)), sigma, rng)
    belief = run(readings, sigma, rng)
    mean, covariance = grid_posterior(readings, sigma, truth, 14 * sigma / np.sqrt(count))
    offset = belief.estimate[0] - mean
    assert offset @ np.linalg.solve(covariance, offset) < 0.3**2
    assert np.diag(belief.estimate[1]) == pytest.approx(np.diag(covariance), rel=0.3)
    assert len(np.unique(belief.particles[:, 0])) > 700
    assert belief.window is None or len(belief.window.readings) <= WINDOW


@pytest.mark.parametrize('count', [6, 300])
def test_both_mirror_images_survive(count):
    rng = np.random.default_rng(0)
    places = np.column_stack([rng.uniform(5, 35, count), np.full(count, 20), np.zeros(count)])
    belief = run(readings_of([20, 30], places, 0.2, rng), 0.2, rng)
    assert belief.weights @ (belief.particles[:, 1] > 20) == pytest.approx(0.5, abs=0.2)


@given(st.floats(-1e9, 1e9), st.floats(1e-6, 100))
def test_no_reading_underflows_the_weights(value, sigma):
    belief = run(np.array([[20, 20, 0, value]]), sigma, np.random.default_rng(0))
    assert belief.weights.sum() == pytest.approx(1)
    assert np.isfinite(belief.estimate[1]).all()
    assert np.isfinite(AREA.log_density(belief.particles)).all()


@given(st.integers(0, 1000))
def test_a_mixture_keeps_the_moments_of_its_cloud(seed):
    rng = np.random.default_rng(seed)
    states, weights = rng.random((500, 2)) ** rng.uniform(0.2, 5, 2), rng.random(500)
    mixture, (mean, covariance) = fit_mixture(states, weights), moments(states, weights)
    centre, between = moments(mixture.means, mixture.weights)
    within = np.average(mixture.covariances, axis=0, weights=mixture.weights)
    assert centre == pytest.approx(mean)
    assert between + within == pytest.approx(covariance, abs=1e-6)


@pytest.mark.parametrize(
    'sensor', [{}, {'max_range': 15}, {'tails': [[0.2, 1, 3]]}, {'growth': 0.05}], ids=str
)
def test_readings_from_one_place_are_pooled_without_changing_the_posterior(sensor):
    rng, model = np.random.default_rng(0), scenario(sensor=sensor).filters[0].model
    values = np.where(
        (rng.random(40) < 0.3) & ('max_range' in sensor), np.inf, rng.normal(10, 1, 40)
    )
    likelihood = Independent(
        model, Readings([Reading(20 + n % 2, 20, 0, value) for n, value in enumerate(values)])
    )
    states = rng.uniform(8, 32, (200, 2))
    logs = likelihood.log(states)
    differences = likelihood.sums(15)(states) - [logs[:15].sum(axis=0), logs[15:].sum(axis=0)]
    assert np.ptp(differences, axis=1).max() < 0.01


def test_fresh_draws_keep_a_law_that_is_only_nearly_gaussian():
    """Each axis is a gamma variable, which is skewed."""
    rng, shape = np.random.default_rng(0), 25

    def log_terms(states):
        return np.stack([stats.gamma.logpdf(states, shape).sum(axis=1), np.zeros(len(states))])

    states = start = rng.gamma(shape, size=(20_000, 2))
    for _ in range(4):
        states, _ = rejuvenate(states, log_terms(states), log_terms, 1.0, np.zeros(3), rng)
    assert abs(np.corrcoef(start[:, 0], states[:, 0])[0, 1]) < 0.1
    assert states.var(axis=0) == pytest.approx([shape] * 2, rel=0.04)
    assert stats.skew(states) == pytest.approx([2 / shape**0.5] * 2, abs=0.08)
