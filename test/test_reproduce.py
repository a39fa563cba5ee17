import numpy as np
import pytest
from scipy import stats
from support import run_json

from sensor_game_planner.report.statistics import mean_interval, rms_interval, share_interval
from sensor_game_planner.reproduction import experiments
from sensor_game_planner.reproduction.figures import save_figures
from sensor_game_planner.reproduction.verdicts import judge


@pytest.mark.thorough
def test_quick_draws_the_figures_and_its_verdicts_follow_its_data(tmp_path):
    record = run_json(tmp_path, 'reproduce', '--quick')
    assert len(list((tmp_path / 'out').glob('*.png'))) == 4
    for ensemble in record['lorenz']:
        worth = {name: plan['information'] for name, plan in ensemble['2 x 3'].items()}
        assert worth['optimal'] == pytest.approx(max(worth.values()))

    def verdict(claim):
        return next(each.verdict for each in judge(record) if each.claim.startswith(claim))

    assert verdict('JSFP is above sequential') != 'does not hold'
    assert verdict('UAVs leave 120') == verdict('Local greedy') == 'inconclusive'
    record['closed_loop'] *= 10
    assert verdict('UAVs leave 120') == verdict('Local greedy') == 'holds'
    for run in record['closed_loop']:
        run['jsfp-paper']['first_headings'] = run['local-greedy']['first_headings'] = [0, 30, 180]
    assert verdict('UAVs leave 120') == verdict('Local greedy') == 'does not hold'
    for run in record['closed_loop']:
        run['local-greedy']['first_headings'] = [330, 0, 30]
    assert verdict('Local greedy') == 'holds'


def test_a_small_run_of_each_experiment_can_be_judged_and_drawn(tmp_path):
    results = {
        'lorenz': [experiments.lorenz((0, False))] * 2,
        'random_flights': [experiments.random_flight((seed, 2)) for seed in range(2)],
        'closed_loop': [experiments.closed_loop((seed, 3)) for seed in range(2)],
    }
    worth = {name: plan['information'] for name, plan in results['lorenz'][0]['2 x 3'].items()}
    assert worth['optimal'] == pytest.approx(max(worth.values()))
    verdicts = {each.claim: each.verdict for each in judge(results)}
    assert verdicts['Local greedy flies in similar directions'] == 'inconclusive'
    assert len(list(save_figures(tmp_path, results))) == len(list(tmp_path.glob('*.png'))) == 4


def test_intervals_match_scipy():
    values = np.random.default_rng(0).normal(size=12)
    assert mean_interval(values)[1:] == pytest.approx(
        stats.t.interval(0.95, 11, values.mean(), stats.sem(values))
    )
    wilson = stats.binomtest(9, 10).proportion_ci(method='wilson')
    assert share_interval([True] * 9 + [False])[1:] == pytest.approx(
        (wilson.low, wilson.high), abs=1e-4
    )


def test_an_rmse_interval_holds_the_true_one_and_stays_above_zero():
    errors = np.random.default_rng(0).rayleigh(size=(2000, 60))  # whose mean square is 2
    held = [low < np.sqrt(2) < high for _, low, high in map(rms_interval, errors)]
    assert np.mean(held) == pytest.approx(0.95, abs=0.015)
    assert rms_interval([*errors[0], 100]).low > 1
    assert rms_interval([0, 0]) == (0, 0, 0)
