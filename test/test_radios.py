import math

import numpy as np
import pytest
from quadrature import channels, information_table, varied_case
from scipy.stats import kstest, norm
from support import ROOT, fly_in_memory, scenario, write_yaml

from sensor_game_planner import RangeSensor, plan_moves
from sensor_game_planner.flight.uav import Uav
from sensor_game_planner.fusion.poses import Pose
from sensor_game_planner.inputs import schema
from sensor_game_planner.report import batch, measures
from sensor_game_planner.scenario.scenario import Scenario
from sensor_game_planner.simulation.flight import Flight

TARGET = {'targets': [{'position': [30, 12]}]}


def fly_with(tamper, **keys):
    """`tamper` changes the (UAVs, targets) readings, given the step that the team is about to take."""
    flight = Flight(scenario(**TARGET, **keys))
    honest = flight.world.readings
    flight.world.readings = lambda: tamper(honest(), flight.uavs[0].step + 1)
    *_, last = flight.run()
    return flight.uavs[0], last


def test_the_simulator_draws_from_the_density_that_the_filter_uses():
    sensor = RangeSensor(0.2, tails=[(0.3, 1, 0.8)], growth=0.01, scale=1.07, offset=-0.3)
    places, target = np.zeros((5000, 3)), np.array([[6.0, 0, 8]])
    readings = sensor.draw(places, target, {}, np.random.default_rng(0).random((5000, 1)))[:, 0]
    grid = np.linspace(0, 20, 20_001)
    density = np.exp(sensor.log_likelihood(grid, np.zeros((len(grid), 3)), target)[:, 0])
    assert density == pytest.approx(
        0.7 * norm.pdf(grid, 10.4, 0.3) + 0.3 * norm.pdf(grid, 11.4, 0.9), abs=1e-9
    )
    assert kstest(readings, lambda z: np.interp(z, grid, np.cumsum(density) / 1000)).pvalue > 0.01


@pytest.mark.parametrize(
    ('value', 'limits', 'kind'),
    [
        (math.nan, (0, 0), 'NaN'),
        (math.inf, (0, 0), 'infinite'),
        (-math.inf, (0, 0), 'infinite'),
        (-20, (0, 0), 'negative'),
        (12, (0, 10), 'limits'),
        (0.1, (0.5, 0), 'limits'),
        (15_000, (0, 0), 'millimetres'),
        (15_000, (0, 100), 'millimetres'),
        (-0.4, (0, 0), None),
        (25, (0, math.inf), None),
    ],
)
def test_bad_readings_are_counted_and_the_next_good_one_is_used(value, limits, kind):
    uav = Uav(scenario(uavs={'count': 1}), 0, life=0)
    uav.on_pose(Pose((20, 20, 0)), 0)
    while uav.advance(0).busy:
        pass
    uav.on_reading(0, value, 0, limits)
    uav.on_reading(0, 7, 0)
    uav.advance(0)
    assert uav.estimator.ledger.at(0)[0].readings == ((7 if kind else value),)
    warnings = uav.incidents.take_warnings()
    assert kind in warnings[0] if kind else not warnings


def test_a_uav_whose_radio_is_silent_moves_on():
    uav, last = fly_with(lambda ranges, _: ranges * [[np.nan], [1], [1]], steps=15)
    assert uav.incidents.counts['step without a range'] == 16
    assert math.dist(last.estimates[0], [30, 12]) < 1


def test_one_wild_reading_does_not_drag_the_belief():
    uav, last = fly_with(
        lambda ranges, step: np.add(ranges, [[12 * (step == 8)], [0], [0]]), steps=8
    )
    assert uav.incidents.counts == {'range contradicts the belief': 1}
    assert math.dist(last.estimates[0], [30, 12]) < 1


def test_the_filter_warns_and_recovers_from_a_wrong_belief():
    flight = Flight(scenario(**TARGET, steps=25))
    for report in flight.run():
        if report.step == 10:
            flight.world.truth.paths[:] = [8, 30]
    assert 'filter restarted' in str(flight.uavs[0].incidents.take_warnings())
    assert math.dist(report.estimates[0], [8, 30]) < 1


@pytest.mark.thorough
def test_scale_and_offset_can_be_given_or_estimated():
    def final_error(**assumed):
        keys = {
            'sensor': {'sigma': 0.1, **assumed},
            'simulation': {'sensor': {'scale': 1.07, 'offset': 0.3}},
        }
        return measures.rmse([fly_in_memory(seed=seed, **keys)[1][-1] for seed in range(4)])

    assert final_error() > 0.6
    assert final_error(scale=1.07, offset=0.3) < 0.06
    # The spread is then 0.2 m, and the RMSE of four flights exceeds twice that once in 300.
    assert final_error(scale_sigma=0.05, offset_sigma=0.3) < 0.4


def test_the_shipped_uwb_scenario_finds_its_target():
    final = batch.simulate(schema.load(Scenario, ROOT / 'config/uwb.yaml'))['steps'][-1]
    assert measures.errors(final) < 0.4


def test_a_calibration_recovers_the_noise_that_made_it(tmp_path):
    rng = np.random.default_rng(0)
    distances = rng.uniform(1, 30, 4000)
    errors = np.where(rng.random(4000) < 0.7, rng.normal(0, 0.1, 4000), rng.normal(1, 0.6, 4000))
    table = np.column_stack([1000 * (1.05 * distances + 0.2 + errors), distances])
    np.savetxt(
        tmp_path / 'c.csv', table, '%.3f', ';', header='Range (mm);True distance', comments=''
    )
    sensor = schema.load(Scenario, write_yaml(tmp_path, sensor={'calibration': 'c.csv'})).sensor
    assert sensor == RangeSensor.from_calibration(tmp_path / 'c.csv')
    assert (sensor.scale, sensor.offset, sensor.sigma) == pytest.approx((1.05, 0.2, 0.1), abs=0.025)
    assert sensor.tails[0] == pytest.approx((0.3, 1, 0.6), abs=0.05)


def test_information_under_real_errors_agrees_with_quadrature(data):
    sensor = RangeSensor.from_calibration(data / 'errors_university.csv')
    particles, weights, positions = varied_case(5, count=300)

    def density(z, d):
        return sum(p * norm.pdf(z, d + mean, sigma) for p, mean, sigma in sensor.noise.components)

    table = information_table(
        weights, [channels(particles, p, density, 0.05, 12) for p in positions[:2]]
    )
    plan = plan_moves(particles, weights, positions[:2], sensor)
    assert plan.information == pytest.approx(table[tuple(plan.actions)], abs=0.05)
    assert table[tuple(plan.actions)] >= 0.98 * table.max()
