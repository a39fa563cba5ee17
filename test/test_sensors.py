import math
from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from quadrature import varied_case
from scipy.stats import kstest, norm
from sensor_cases import TEAMS, Magnetometer, case_for, exact_information
from support import ROOT, fly_in_memory, run_json, scenario, updated, write_yaml

from sensor_game_planner import BearingSensor, RangeSensor, Sensor, SignalStrengthSensor, plan_moves
from sensor_game_planner.estimation.density import moments
from sensor_game_planner.flight.uav import Uav
from sensor_game_planner.fusion.poses import Pose
from sensor_game_planner.inputs import schema
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.report import batch, measures
from sensor_game_planner.scenario.scenario import Scenario
from sensor_game_planner.sensors.normal import normal_cdf
from sensor_game_planner.simulation.world import World

HERE, THERE = np.array([[0.0, 0, 30]]), np.array([[0.0, -40, 0]])
HIGH = {'start': [[14, 20, 4], [20, 20, 5], [26, 20, 6]], 'speed': 20}


def test_predictions_follow_their_laws():
    assert SignalStrengthSensor(4, -30, 3).predict(HERE, THERE) == pytest.approx(-80.969, abs=1e-3)
    assert BearingSensor().predict(HERE, THERE) == pytest.approx(270)
    assert RangeSensor(scale=1.1, offset=2).predict(HERE, THERE) == pytest.approx(57)


def test_the_quick_normal_distribution_function_is_right_into_its_tails():
    x = np.linspace(-40, 40, 8001, dtype=np.float32)
    assert normal_cdf(x) == pytest.approx(norm.cdf(x), abs=2e-4)
    assert normal_cdf(x[x > -4.2]) == pytest.approx(norm.cdf(x[x > -4.2]), rel=0.01)


@pytest.mark.parametrize('name', TEAMS)
def test_jsfp_is_near_the_exact_optimum_with_every_kind(name):
    team = TEAMS[name]
    for seed in (1, 2) if len(team) == 2 else (1, 2, 3):
        case = case_for(team, seed, count=40 if len(team) == 2 else 120)
        table, plan = exact_information(team, *case), plan_moves(*case, team)
        assert plan.converged
        assert table[tuple(plan.actions)] >= 0.985 * table.max()
        assert plan.information == pytest.approx(table[tuple(plan.actions)], abs=0.05)
        assert plan.upper_bound >= 0.99 * table.max()


def test_an_unknown_power_makes_one_reading_say_little():
    particles, weights, _ = varied_case(4)
    known, unknown = (SignalStrengthSensor(1, power_sigma=sigma) for sigma in (0, 30))
    alone, apart = [[20, 20, 2]], [[20, 20, 2], [5, 5, 2]]
    assert plan_moves(particles, weights, alone, known).information > 1
    assert plan_moves(particles, weights, alone, unknown).information < 0.04
    assert plan_moves(particles, weights, apart, unknown).information > 1


@given(st.integers(0, 11), st.sampled_from([0.4, 5]))
def test_bearings_are_worth_the_same_on_either_side_of_the_wrap(turn, sigma):
    particles = np.random.default_rng(0).normal([20, 0], 3, (300, 2))
    cos, sin = math.cos(turn * math.pi / 6), math.sin(turn * math.pi / 6)
    plain, turned = (
        plan_moves(each, np.ones(300), [[0, 0]], BearingSensor(sigma))
        for each in (particles, particles @ [[cos, sin], [-sin, cos]])
    )
    assert turned.information == pytest.approx(plain.information, abs=0.01)


@pytest.mark.parametrize('sigma', [3, 50, 500])
def test_bearings_are_drawn_from_a_density_that_sums_to_one_round_the_circle(sigma):
    sensor, east = BearingSensor(sigma, tails=[(0.1, 180, 20)]), np.array([[50.0, 0.1, 0]])
    grid = np.arange(0.05, 360, 0.1)
    density = np.exp(sensor.log_likelihood(grid, HERE.repeat(3600, 0), east)[:, 0])
    assert density.sum() / 10 == pytest.approx(1, abs=1e-3)
    drawn = sensor.draw(HERE.repeat(3000, 0), east, {}, np.random.default_rng(0).random((3000, 1)))
    assert kstest(drawn[:, 0], lambda z: np.interp(z, grid, density.cumsum() / 10)).pvalue > 0.01


def test_a_bearing_from_straight_above_says_no_direction():
    logs = BearingSensor().log_likelihood(np.array([0, 90, 200.0]), HERE.repeat(3, 0), 0 * HERE)
    assert logs == pytest.approx(-math.log(360))
    for seed in range(3):
        keys = {'uavs': {'start': [20, 20, 10], 'speed': 20}, 'targets': [{'position': [20, 20]}]}
        _, steps = fly_in_memory(seed=seed, steps=8, sensor={'kind': 'bearing'}, **keys)
        assert measures.errors(steps[-1]) < 0.5


def test_a_floor_turns_weak_readings_into_misses():
    sensor = SignalStrengthSensor(floor=-72, detection_probability=0.8)
    mean = -40 - 20 * math.log10(50)
    missed = 1 - 0.8 * norm.sf(-72, mean, 4)
    logs = sensor.log_likelihood(np.array([np.inf, -70]), HERE.repeat(2, 0), THERE)
    assert np.exp(logs[:, 0]) == pytest.approx([missed, 0.8 * norm.pdf(-70, mean, 4)])
    drawn = sensor.draw(HERE.repeat(1000, 0), THERE, {}, np.linspace(0, 1, 1002)[1:-1, None])
    assert np.isinf(drawn).mean() == pytest.approx(missed, abs=0.002)
    assert drawn.min() >= -72


def test_with_unknown_power_and_exponent_the_belief_is_the_posterior_on_a_grid():
    rng = np.random.default_rng(0)
    places = rng.uniform([0, 0, 3], [40, 40, 6], (40, 3))
    values = rng.normal(-52 - 27 * np.log10(np.linalg.norm(places - [25, 12, 0], axis=1)), 2)
    keys = {'sigma': 2, 'exponent': 2.5, 'power_sigma': 10, 'exponent_sigma': 0.4}
    (particle_filter,) = scenario(sensor={'kind': 'signal_strength', **keys}).filters
    belief = particle_filter.start(rng)
    for batch_of_four in np.column_stack([places, values]).reshape(10, 4, 4):
        belief = updated(particle_filter, belief, batch_of_four, rng)

    grid = np.stack(np.meshgrid(*np.linspace([20, 7], [30, 17], 61).T), axis=-1).reshape(-1, 2)
    logs = 10 * np.log10(np.linalg.norm(np.pad(grid, ((0, 0), (0, 1)))[:, None] - places, axis=2))
    covariances = 4 * np.eye(40) + 100 + 0.16 * logs[:, :, None] * logs[:, None]
    errors = (values + 40 + 2.5 * logs)[..., None]
    fit = (errors * np.linalg.solve(covariances, errors)).sum(axis=(1, 2))
    fit += np.linalg.slogdet(covariances)[1]
    mean, covariance = moments(grid, np.exp((fit.min() - fit) / 2))
    assert belief.estimate[0] == pytest.approx(mean, abs=0.2)
    assert np.diag(belief.estimate[1]) == pytest.approx(np.diag(covariance), rel=0.3)


def test_each_target_has_its_own_power_unless_the_simulator_is_given_one():
    keys = {
        'sensor': {'kind': 'signal_strength', 'sigma': 0.001, 'power_sigma': 10},
        'targets': [{'position': [30, 20]}] * 30,
    }
    assert World(scenario(**keys)).readings()[0].std() == pytest.approx(10, rel=0.3)
    stated = scenario(**keys, simulation={'sensor': {'power': -55}})
    assert World(stated).readings() == pytest.approx(-75, abs=0.01)


@pytest.mark.parametrize(('name', 'limit'), [('signal_strength', 40), ('mixed_team', 2)])
def test_the_shipped_scenarios_find_their_targets(name, limit):
    final = batch.simulate(schema.load(Scenario, ROOT / f'config/{name}.yaml'))['steps'][-1]
    assert measures.errors(final) < limit
    assert measures.spreads(final) < limit


def test_a_new_kind_is_one_method_and_an_entry_point(tmp_path, magnetometer):
    sensor = {'kind': 'magnetometer', 'sigma': 0.5, 'moment': 2e4}
    record = run_json(tmp_path, 'simulate', write_yaml(tmp_path, sensor=sensor, uavs=HIGH))
    assert measures.errors(record['runs'][0]['steps'][-1]) < 0.1
    assert record['scenario']['sensor'].items() >= sensor.items()


def test_the_record_and_the_bag_of_a_mixed_team(tmp_path):
    highlevel = pytest.importorskip('rosbags.highlevel')
    sensors = [{'kind': kind} for kind in ('range', 'signal_strength', 'bearing')]
    path = write_yaml(tmp_path, steps=1, sensor=sensors, uavs=HIGH)
    record = run_json(tmp_path, 'simulate', path, '--record')
    step = record['runs'][0]['steps'][1]
    (distance,), (strength,), (bearing,) = step['readings']
    assert step['ranges'] == [[distance], [None], [None]]
    with highlevel.AnyReader([tmp_path / 'out/bag']) as bag:
        last = {c.topic: bag.deserialize(data, c.msgtype) for c, _, data in bag.messages()}
    assert last['/uav1/range'].range == pytest.approx(distance)
    assert last['/uav2/signal_strength'].data == pytest.approx(strength)
    vector = last['/uav3/bearing'].vector
    assert math.degrees(math.atan2(vector.y, vector.x)) % 360 == pytest.approx(bearing)
    assert run_json(tmp_path, 'simulate', write_yaml(tmp_path, **record['scenario'])) == record


@pytest.mark.parametrize(
    'sensor', [RangeSensor(), SignalStrengthSensor(), BearingSensor(), Magnetometer()]
)
def test_a_contour_passes_through_the_target(sensor):
    from shapely.geometry import LineString, Point

    line = sensor.contour((0, 0, 30), sensor.predict(HERE, THERE).item(), 200, 0)
    assert LineString(line).distance(Point(0, -40)) < 0.1


@pytest.mark.parametrize(
    ('sensor', 'value', 'kept', 'warning'),
    [
        ({}, 70, -60, 'dropped signal strength: stronger than any place'),
        ({}, -300, -60, 'dropped signal strength: weaker than any place'),
        ({}, math.nan, -60, 'dropped signal strength: NaN'),
        ({}, math.inf, -60, 'set sensor.max_range'),
        ({'floor': -70}, math.inf, math.inf, None),
        ({'floor': -70}, -71, math.inf, None),
        ({'kind': 'bearing'}, -60, -60, None),
    ],
)
def test_bad_readings_are_named_by_their_kind(sensor, value, kept, warning):
    uav = Uav(scenario(uavs={'count': 1}, sensor={'kind': 'signal_strength', **sensor}), 0, life=0)
    uav.on_pose(Pose((20, 20, 0)), 0)
    while uav.advance(0).busy:
        pass
    uav.on_reading(0, value, 0)
    uav.on_reading(0, -60, 0)
    uav.advance(0)
    assert uav.estimator.ledger.at(0)[0].readings == (kept,)
    warnings = uav.incidents.take_warnings()
    assert warning in warnings[0] if warning else not warnings


@pytest.mark.parametrize(
    ('keys', 'message'),
    [
        ({'sensor': {'kind': 'baering'}}, "sensor.kind: .* did you mean 'bearing'"),
        ({'sensor': {'kind': 'os.system'}}, 'sensor.kind: .* unknown'),
        ({'sensor': {'power': -30}}, 'sensor.power: this is a key of `kind: signal_strength`'),
        ({'sensor': [{}, {'kind': 'bearing', 'scale': 1}, {}]}, r'sensor\[1\].scale'),
        ({'sensor': [{}, {}]}, '2 sensors for 3 UAVs'),
        ({'simulation': {'sensor': [{}, {}]}}, 'simulation.sensor: 2 sensors'),
        ({'simulation': {'sensor': {'kind': 'bearing'}}}, "uav1's kind is range, not bearing"),
    ],
)
def test_mistakes_in_a_scenario_are_named(keys, message):
    with pytest.raises(InputError, match=message):
        scenario(**keys)


@pytest.mark.parametrize(
    ('predict', 'message'),
    [
        (lambda p, t: np.zeros((len(t), len(p))), r'Mine.predict returned the shape \('),
        (lambda p, t: np.sqrt(p[:, :1] - t[:, 0]), 'Mine.predict returned NaN from'),
    ],
)
def test_mistakes_in_a_users_sensor_are_named(predict, message):
    @dataclass(frozen=True)
    class Mine(Sensor):
        def predict(self, positions, targets):
            return predict(positions, targets)

    with pytest.raises(ValueError, match=message):
        plan_moves(*varied_case(4), Mine())


def test_a_users_sensor_may_divide_by_zero():
    plan = plan_moves([[2, 0], [10, 10]], [1, 1], [[0, 0]], Magnetometer(0.5))
    assert plan.information == pytest.approx(math.log(2), abs=0.01)


@pytest.mark.parametrize('ceiling', [-101, -100])
def test_a_ceiling_that_is_not_above_the_floor_is_refused_in_python_and_in_a_file(ceiling):
    message = f'ceiling: {ceiling} must be above the floor, -100$'
    with pytest.raises(ValueError, match=f'^{message}'):
        SignalStrengthSensor(floor=-100, ceiling=ceiling)
    with pytest.raises(InputError, match=rf'^sensor\.{message}'):
        scenario(sensor={'kind': 'signal_strength', 'floor': -100, 'ceiling': ceiling})
    assert SignalStrengthSensor(floor=-100, ceiling=-99).ceiling == -99
