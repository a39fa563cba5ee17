import math

import numpy as np
import pytest
from quadrature import channels, information_table, varied_case
from scipy.stats import norm
from support import ROOT, fly_in_memory, scenario

from sensor_game_planner import RangeSensor, plan_moves
from sensor_game_planner.fusion.estimator import Estimator
from sensor_game_planner.inputs import schema
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.protocol.messages import Measurement
from sensor_game_planner.report import batch, measures
from sensor_game_planner.scenario.scenario import Scenario
from sensor_game_planner.simulation.flight import Flight
from sensor_game_planner.simulation.targets import true_paths

WIDE = {'area': {'x': [0, 200], 'y': [0, 200]}, 'filter': {'particles': 400}}
QUICK = {'step': 8, 'speed': 80}


def limited_channels(particles, position, reach, chance):
    """Hearing nothing is one more column beside the ranges."""
    tables = []
    for heading, table in enumerate(channels(particles, position, norm.pdf, 1.0, 5.5)):
        end = position + 2 * np.array([np.cos(heading * np.pi / 6), np.sin(heading * np.pi / 6)])
        heard = chance * (np.linalg.norm(particles - end, axis=1, keepdims=True) <= reach)
        tables.append(np.hstack([heard * table, 1 - heard]))
    return tables


@pytest.mark.parametrize('seed', range(12))
def test_information_with_limited_range_agrees_with_brute_force(seed):
    particles, weights, positions = varied_case(seed, count=300)
    reach, chance = np.median(np.linalg.norm(particles - positions[0], axis=1)), [1, 0.7][seed // 6]
    table = information_table(
        weights, [limited_channels(particles, p, reach, chance) for p in positions[:2]]
    )
    plan = plan_moves(
        particles,
        weights,
        positions[:2],
        RangeSensor(max_range=reach, detection_probability=chance),
    )
    assert plan.information == pytest.approx(table[tuple(plan.actions)], abs=0.05)
    assert table[tuple(plan.actions)] >= 0.97 * table.max()


@pytest.mark.parametrize(
    ('reading', 'expected'), [(math.inf, 0.2 * 0.442 / (1 - 0.8 * 0.442)), (math.nan, 0.442)]
)
def test_hearing_nothing_is_a_measurement_and_no_message_is_none(reading, expected):
    estimator = Estimator(
        scenario(
            sensor={'max_range': 15, 'detection_probability': 0.8}, filter={'particles': 20_000}
        )
    )
    estimator.add(Measurement(0, 0, 0, (20, 20, 0), (reading,)))
    (belief,) = estimator.beliefs(0)
    assert belief.weights @ (np.linalg.norm(belief.particles - 20, axis=1) < 15) == pytest.approx(
        expected, abs=0.015
    )


def test_each_polygon_of_a_prior_has_its_weight_and_a_disc_is_cut_by_the_area():
    small, large = [[0, 0], [4, 0], [0, 4]], [[20, 20], [60, 20], [60, 60], [20, 60]]
    prior = {'polygons': [{'corners': small, 'weight': 3}, {'corners': large}]}
    settings = scenario(prior=prior, targets=[{}, {'prior': {'position': [0, 30], 'radius': 5}}])
    mapped, last_seen = (belief.particles for belief in Estimator(settings).beliefs(0))
    assert np.mean(mapped.sum(axis=1) < 4) == pytest.approx(0.75, abs=0.04)
    assert ((mapped.sum(axis=1) < 4) | (mapped.min(axis=1) > 20)).all()
    assert last_seen.mean(axis=0) == pytest.approx([20 / (3 * np.pi), 30], abs=0.25)
    assert math.dist(true_paths(settings)[0, 1], [0, 30]) < 5
    with pytest.raises(InputError, match=r'prior\.position: too little'):
        scenario(prior={'position': [90, 90], 'radius': 5})


@pytest.mark.parametrize('horizon', [1, 4])
def test_far_from_any_information_the_team_divides_itself_among_the_targets(horizon):
    places = [[180, 30], [30, 180]]
    targets = [{'prior': {'position': place, 'radius': 10}} for place in places]
    uavs = {'count': 2, 'start': [20, 20], **QUICK}
    _, steps = fly_in_memory(
        steps=28,
        uavs=uavs,
        targets=targets,
        sensor={'max_range': 20},
        planner={'horizon': horizon},
        **WIDE,
    )
    assert measures.errors(steps[-1]).max() < 2


def test_a_target_outside_its_prior_is_still_found():
    target = {'position': [15, 60], 'prior': {'position': [70, 20], 'radius': 10}}
    keys = {
        'area': {'x': [0, 90], 'y': [0, 90]},
        'sensor': {'max_range': 20},
        'planner': {'horizon': 3},
    }
    _, steps = fly_in_memory(
        steps=45, uavs={'count': 2, 'start': [60, 10], **QUICK}, targets=[target], **keys
    )
    assert measures.errors(steps[-1]) < 2


def test_a_lost_target_is_searched_for_again():
    keys = {
        'area': {'x': [0, 90], 'y': [0, 90]},
        'sensor': {'max_range': 20},
        'planner': {'horizon': 3},
    }
    flight = Flight(
        scenario(
            steps=45,
            uavs={'count': 2, **QUICK},
            targets=[{'position': [25, 25], 'wander': 0.2}],
            **keys,
        )
    )
    flight.world.truth.paths[8:] += 45
    *_, last = flight.run()
    assert math.dist(last.estimates[0], flight.world.truth.paths[-1, 0]) < 2


@pytest.mark.thorough
def test_the_ellipse_holds_a_moving_target_though_measurements_come_late():
    keys = {
        'targets': [{'wander': 0.5}] * 3,
        'network': {'delay': 0.05, 'loss': 0.3},
        'filter': {'particles': 400},
    }
    jobs = batch.reseeded(
        scenario(steps=12, uavs={'count': 2, 'speed': 10}, planner={'strategy': 'random'}, **keys),
        30,
    )
    finals = [run['steps'][-1] for run in batch.in_parallel(batch.simulate, jobs, 'runs')]
    assert np.mean([measures.covered(step) for step in finals]) >= 0.88
    assert measures.rmse(finals) < 4


def test_a_late_measurement_of_a_moving_target_counts_at_its_own_step():
    settings = scenario(targets=[{'wander': 0.5}])
    measurements = [
        Measurement(step, 0, 0, (2.0 * step, step**2 / 4, 0), (25.0,)) for step in range(12)
    ]
    prompt, late = Estimator(settings), Estimator(settings)
    for measurement in measurements:
        prompt.add(measurement)
        prompt.beliefs(measurement.step)
    for measurement in reversed(measurements):
        late.add(measurement)
        late.beliefs(11)
    assert (prompt.beliefs(11)[0].particles == late.beliefs(11)[0].particles).all()


def test_targets_walk_with_their_deviation_and_stay_inside():
    paths = true_paths(scenario(steps=20_000, targets=[{'wander': 0.7}]))
    assert np.diff(paths, axis=0).std() == pytest.approx(0.7, rel=0.03)
    assert 0 <= paths.min() < 1 and 39 < paths.max() <= 40


def test_a_crowd_at_one_spot_settles_and_spreads():
    _, steps = fly_in_memory(
        steps=1, uavs={'count': 36, 'speed': 40}, targets=[{'position': [28, 26]}]
    )
    assert steps[1]['converged']
    assert steps[1]['stages'] <= 30
    moves = np.subtract(steps[1]['positions'], steps[0]['positions'])
    assert np.linalg.norm(moves.mean(axis=0)) < 0.4
    assert len(np.unique(moves.round(3), axis=0)) >= 4


def test_look_ahead_works_without_a_range_limit():
    assert measures.errors(fly_in_memory(steps=10, planner={'horizon': 3})[1][-1]) < 1.2


@pytest.mark.parametrize('name', ['search', 'large_team'])
def test_the_shipped_scenarios_load(name):
    assert len(schema.load(Scenario, ROOT / f'config/{name}.yaml').filters) > 1
