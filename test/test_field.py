"""Whole flights in worlds with slopes, drift and walkers, declared and not."""

import json

import numpy as np
import pytest
from support import ROOT, field_case, flown, fly_in_memory, miss, run_command, scenario, write_yaml
from tiers import thorough

from sensor_game_planner.fusion.predicted_beliefs import predicted_beliefs
from sensor_game_planner.inputs import schema
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.report import batch, measures
from sensor_game_planner.report.recorder import flight_document
from sensor_game_planner.report.terminal import result_lines
from sensor_game_planner.scenario.cautions import cautions
from sensor_game_planner.scenario.scenario import Scenario
from sensor_game_planner.simulation.flight import Flight

DRIFT = {'sigma': 1.5, 'seconds': 60}
WORLDS = {
    'a slope': {'targets': [{'position': [60, 120, 10]}]},
    'drift': {'simulation': {'position_error': DRIFT}},
    'a walker': {'targets': [{'position': [60, 120], 'velocity': [0.3, 0]}]},
    'multipath': {'simulation': {'sensor': {'local_error': {'sigma': 1, 'metres': 50}}}},
}


@pytest.mark.parametrize('world', WORLDS)
def test_an_undeclared_error_is_flagged_and_never_ends_a_flight(world):
    run = batch.simulate(field_case(steps=16, stop_within=0.15, **WORLDS[world]))
    (result,) = run['result']
    assert (result['consistent'], result['step'], run['steps'][-1]['consistent']) == (
        False,
        16,
        [False],
    )
    assert 'errors that persist; check' in result['suspicion']


@pytest.mark.parametrize(
    ('sensor', 'target'), [({}, {}), ({'local_error': {'sigma': 0.05}}, {}), ({}, {'wander': 0.01})]
)
def test_an_answer_that_rests_on_an_untested_height_says_so(sensor, target):
    early = batch.simulate(
        field_case({}, sensor, steps=3, targets=[{'position': [60, 120, 10], **target}])
    )
    (result,) = early['result']
    assert result['consistent']
    # It is the shift for a third of the UAVs' 35 m, and the real error of height is 10 m.
    assert result['hidden_shift'] * 10 / (35 / 3) == pytest.approx(
        miss(result) * result['radius'], abs=result['radius']
    )
    assert 'TRUST THIS ONLY IF' in result_lines(early, field_case())[0]


def test_a_height_that_the_flight_has_tested_needs_no_caveat():
    assert (
        'ONLY IF'
        not in result_lines(
            batch.simulate(field_case(targets=[{'position': [60, 120]}])), field_case()
        )[0]
    )


def test_expected_misses_seldom_raise_an_alarm():
    """About 1% of flights raise one by design, so two of nine would be a chance of 0.3%."""
    alarms = 0
    for keys in ({'floor': -70}, {'floor': -70, 'rate': 10}, {'detection_probability': 0.3}):
        for seed in (1, 2, 3):
            sensor = {'kind': 'signal_strength', 'sigma': 4, **keys}
            flight = Flight(field_case({'speed': 20}, sensor, seed=seed))
            verdicts = [report.answers[0].is_consistent for report in flight.run()]
            alarms += not all(verdicts)
            assert verdicts[-1]
            assert {*flight.uavs[0].incidents.counts} <= {'readings contradict the assumed errors'}
    assert alarms <= 1


def test_a_sigma_that_is_too_small_is_named():
    (result,) = batch.simulate(field_case(simulation={'sensor': {'sigma': 0.6}}))['result']
    assert 'scatter more than assumed; check sensor.sigma' in result['suspicion']


@pytest.mark.parametrize(
    'sensor',
    [
        {'local_error': {'sigma': 0.3}},
        {'tails': [[0.2, 0.5, 0.5], [0.03, 0, 10]], 'max_range': 150, 'detection_probability': 0.8},
        {'kind': 'bearing', 'sigma': 3, 'local_error': {'sigma': 3}},
        {
            'kind': 'signal_strength',
            'sigma': 2,
            'power_sigma': 6,
            'floor': -85,
            'local_error': {'sigma': 2},
        },
    ],
    ids=['range', 'tails and misses', 'bearing', 'signal strength'],
)
@pytest.mark.parametrize('speed', [0, thorough(1.4)])
def test_with_everything_declared_every_kind_is_right(sensor, speed):
    target = {'position': [70, 80], 'height_sigma': 5, 'speed': speed}
    settings = field_case(
        {'position_error': DRIFT}, {'rate': 5, **sensor}, targets=[target], steps=12
    )
    run = batch.simulate(settings)
    (result,) = run['result']
    assert result['consistent']
    assert miss(result) < 1.4
    assert result['radius'] < (100 if 'floor' in sensor else 9)


def test_a_walker_is_followed_in_real_time_and_its_velocity_is_estimated():
    target = {'position': [60, 100], 'velocity': [1.0, -1.0], 'speed': 1.4, 'turn_seconds': 300}
    run = batch.simulate(
        field_case(sensor={'rate': 5}, targets=[target], steps=12, network={'loss': 0.3})
    )
    for step in run['steps']:
        assert step['truth'][0] == pytest.approx([60 + step['time'], 100 - step['time']], abs=0.01)
    assert run['steps'][-1]['time'] > 24
    assert run['result'][0]['velocity'] == pytest.approx([1, -1], abs=0.2)
    assert measures.errors(run['steps'][-1]) < 0.6


def test_the_plan_is_for_where_a_target_will_be():
    """The target crosses the UAV's nose, and bearings are worth most from nearby."""
    prior = {'position': [20, 100], 'radius': 1}
    target = {
        'position': [20, 100],
        'velocity': [12, 0],
        'speed': 12,
        'turn_seconds': 1000,
        'prior': prior,
    }
    uavs = {'count': 1, 'start': [100, 60, 5], 'step': 10, 'speed': 5}
    flight = Flight(field_case(uavs, {'sigma': 0.1, 'rate': 10}, targets=[target], steps=3))
    *_, last = flight.run()
    uav = flight.uavs[0]
    (cloud,) = predicted_beliefs(
        uav.scenario, uav.estimator, 3, uav.link.clock.time(flight.now)
    ).clouds
    assert cloud.estimate[0] - last.estimates[0] == pytest.approx([24, 0], abs=4)


def test_readings_in_flight_shrink_the_error_and_not_the_link():
    results = []
    for rate in (2, 100):
        settings = field_case(
            sensor={'sigma': 1, 'rate': rate}, steps=4, planner={'strategy': 'random'}
        )
        flight = Flight(settings)
        (result,) = flown(flight, settings)['result']
        weights = [s.weight for s in flight.uavs[0].estimator.ledger.at(3)[1].track]
        assert sum(weights) == pytest.approx(2 * rate, rel=0.1)
        results.append((result['radius'], flight.bytes_sent))
    assert results[1][0] == pytest.approx(results[0][0] / 50**0.5, rel=0.3)
    assert results[1][1] < 1.3 * results[0][1]


def test_a_restarted_uav_learns_the_teams_time_whatever_its_clock_says():
    target = {'position': [60, 100], 'velocity': [2, 0], 'speed': 2}
    faults = [
        {'crash': 'uav1', 'at': 5, 'until': 14},
        {'partition': ['uav2'], 'at': 16, 'until': 24},
    ]
    settings = field_case(sensor={'rate': 5}, targets=[target], steps=16, faults=faults)
    flight = Flight(settings)
    flight.clock_errors = [1e5, -300, 7]
    (result,) = flown(flight, settings)['result']
    times = [
        u.link.clock.time(flight.now + e)
        for u, e in zip(flight.uavs, flight.clock_errors, strict=True)
    ]
    assert times == pytest.approx([flight.now] * 3, abs=0.11)
    assert result['consistent']
    assert miss(result) < 1.3


def test_a_wrong_prior_does_not_finish_at_once():
    prior, targets = {'position': [5, 5], 'radius': 1}, [{'position': [22, 20]}]
    run = batch.simulate(scenario(stop_within=1, prior=prior, targets=targets))
    assert run['steps'][0]['consistent'] == [False]
    assert run['result'][0]['consistent']
    assert measures.errors(measures.final_step(run)) < 2


def test_a_prior_alone_does_not_finish_a_flight():
    keys = {'prior': {'position': [2, 2], 'radius': 1}, 'sensor': {'max_range': 5}}
    (result,) = batch.simulate(scenario(stop_within=1, steps=2, **keys))['result']
    assert (result['step'], result['heard']) == (2, 0)


def test_the_result_is_the_best_informed_belief():
    faults = [{'partition': ['uav1']}]
    run = batch.simulate(scenario(stop_within=0.5, steps=12, faults=faults, uavs={'count': 4}))
    (result,) = run['result']
    assert (run['steps'][-1]['step'], run['steps'][-1]['readings'][1:]) == (12, [None] * 3)
    assert measures.spreads(run['steps'][-1]) > 0.5 > measures.spreads(measures.final_step(run))
    assert result['uav'] == 'uav2'


def test_a_patch_that_cannot_be_heard_from_the_air_does_not_hold_the_team():
    """It is 20 m inside the zone: within the 30 m of slant range, and beyond its 16.6 m on the ground."""
    patches = [
        [[70, 70], [80, 70], [80, 80], [70, 80]],
        [[150, 20], [160, 20], [160, 30], [150, 30]],
    ]
    prior = {'polygons': [{'corners': patches[0], 'weight': 9}, {'corners': patches[1]}]}
    settings = field_case(
        {'count': 1, 'start': [75, 30, 25], 'step': 5, 'speed': 50},
        {'max_range': 30},
        steps=30,
        no_fly=[[[50, 50], [100, 50], [100, 100], [50, 100]]],
        targets=[{'position': [155, 25], 'prior': prior}],
        planner={'horizon': 3},
    )
    assert measures.errors(batch.simulate(settings)['steps'][-1]) < 2


def test_a_reach_below_the_altitude_is_refused_or_named():
    with pytest.raises(InputError, match=r'sensor\.max_range: .* does not reach down'):
        field_case(sensor={'max_range': 30})
    assert 'altitude of uav2, uav3' in next(cautions(field_case(sensor={'max_range': 32})))
    flight, _ = fly_in_memory(
        steps=0, uavs={'start': [9, 9, 40]}, sensor={'kind': 'signal_strength', 'floor': -70}
    )
    assert 'reach does not get down to the targets' in flight.take_warnings()[0]
    assert not list(cautions(field_case(sensor={'max_range': 32}, targets=[{'height': 15}])))


@pytest.mark.parametrize(
    ('x', 'y'),
    [([8.544, 8.547], [47.397, 47.399]), ([-34, -33], [151, 152]), ([-0.01, 0.01], [0, 0.01])],
)
def test_an_area_in_degrees_is_refused(x, y):
    with pytest.raises(InputError, match=r'area: .* Is it in degrees'):
        scenario(area={'x': x, 'y': y}, uavs={'start': [x[0], y[0]]})


def test_a_margin_too_small_for_the_position_error_is_named():
    small = field_case({'position_error': DRIFT, 'margin': 1, 'separation': 3})
    margin, altitudes = cautions(small)
    assert 'uavs.margin: 1 m is too small' in margin and 'set it to 4.5' in margin
    assert 'they should differ by 9.4 m' in altitudes
    assert not list(cautions(schema.load(Scenario, ROOT / 'config/field.yaml')))


def test_simulate_prints_warnings_and_ends_with_the_answer(tmp_path):
    keys = {'uavs': {'start': [20, 20, 10], 'speed': 20}, 'sensor': {'sigma': 0.05}, 'steps': 10}
    path = write_yaml(tmp_path, targets=[{'position': [30, 12, 4]}, {'position': [9, 9]}], **keys)
    output = run_command(tmp_path, 'simulate', path, '--out', tmp_path)
    assert 'warning: all UAVs: readings contradict the assumed errors' in output.stderr
    wrong, right = (line for line in output.stdout.splitlines() if line.startswith('target'))
    assert 'DO NOT TRUST' in wrong and 'targets[].height_sigma' in wrong
    result = json.loads((tmp_path / 'record.json').read_text())['runs'][0]['result'][1]
    assert right == (
        'target 2: ({:.2f}, {:.2f}), '.format(*result['position'])
        + f'95% within {result["radius"]:.2f} m. The readings agree with the assumed errors.'
    )
    assert result['radius'] == pytest.approx(
        2 * np.linalg.eigvalsh(result['covariance']).max() ** 0.5, rel=0.3
    )


def test_the_shipped_field_scenario_is_right_and_its_record_repeats_it():
    settings = schema.load(Scenario, ROOT / 'config/field.yaml')
    (result,) = batch.simulate(settings)['result']
    assert result['consistent']
    assert miss(result) < 1.3 < result['radius'] < 3
    assert scenario(**json.loads(json.dumps(flight_document(settings, [])))['scenario']) == settings
