import numpy as np
import pytest
from support import fly_in_memory, scenario
from tiers import seeds

from sensor_game_planner import plan_moves
from sensor_game_planner.game.strategy import STRATEGIES
from sensor_game_planner.report import batch, measures
from sensor_game_planner.scenario.streams import game_seed


@pytest.mark.thorough
@pytest.mark.parametrize(('sigma', 'limit'), [(1.0, 0.45), (0.1, 0.06)])
def test_a_hundred_runs_are_accurate_and_know_how_accurate(sigma, limit):
    jobs = batch.reseeded(scenario(steps=10, sensor={'sigma': sigma}), 100)
    finals = [run['steps'][10] for run in batch.in_parallel(batch.simulate, jobs, 'runs')]
    assert measures.rmse(finals) <= limit
    assert 0.90 <= np.mean([measures.covered(step) for step in finals]) <= 0.99


@pytest.mark.parametrize('strategy', STRATEGIES)
@pytest.mark.parametrize('seed', seeds(3, always=2))
def test_networked_players_choose_what_the_solver_chooses(strategy, seed):
    flight, steps = fly_in_memory(seed=seed, steps=3, planner={'strategy': strategy})
    for step in range(3):
        (belief,) = flight.uavs[step].estimator.beliefs(step)
        before, after = np.array(steps[step]['positions']), steps[step + 1]
        plan = plan_moves(
            belief.particles, belief.weights, before, strategy=strategy, seed=game_seed(seed, step)
        )
        angles = np.radians(30 * np.array(plan.actions))
        moves = 2 * np.column_stack([np.cos(angles), np.sin(angles), np.zeros(3)])
        assert after['positions'] == pytest.approx(before + moves)
        assert (after['stages'], after['converged']) == (plan.stages, plan.converged)
        assert after['information'] == pytest.approx(plan.information, abs=0.02)


def test_uavs_keep_their_altitude_and_stay_in_the_area():
    starts = [[0, 0, 3], [6, 5, 10]]
    area = {'x': [0, 6], 'y': [0, 5]}
    _, steps = fly_in_memory(area=area, uavs={'count': 2, 'start': starts}, sensor={'sigma': 0.1})
    positions = np.array([step['positions'] for step in steps])
    assert positions[0].tolist() == starts
    assert (positions[..., 2] == [3, 10]).all()
    assert ((positions[..., :2] >= 0) & (positions[..., :2] <= [6, 5])).all()
    assert measures.errors(steps[-1]) < 0.3


def test_a_uav_with_no_room_hovers():
    area = {'x': [0, 1], 'y': [0, 1]}
    _, steps = fly_in_memory(steps=2, area=area, uavs={'count': 1, 'start': [0.5, 0.5]})
    assert [step['positions'] for step in steps] == [[[0.5, 0.5, 0]]] * 3
