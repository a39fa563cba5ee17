"""Wandering targets with and without look-ahead, and a wide search beside a lawn mower."""

from collections.abc import Iterator

import numpy as np
import yaml
from support import ROOT, scenario

from benchmarks import lawn_mower
from sensor_game_planner.estimation.belief import Belief
from sensor_game_planner.report import batch, measures
from sensor_game_planner.report.statistics import mean_interval, table
from sensor_game_planner.scenario.scenario import Scenario
from sensor_game_planner.simulation.flight import Flight
from sensor_game_planner.simulation.targets import true_paths

SEEDS = 50
FAST = 80  # m/s; it changes no decision, and saves simulating the time between them
LOCALISED = 3.0  # metres, of both error and spread
MOWERS = {'lawn mower': False, 'lawn mower, mapped parts first': True}


def wandering(job: tuple[int, int]) -> list[float]:
    settings = scenario(
        seed=job[1],
        steps=80,
        area={'x': [0, 100], 'y': [0, 100]},
        uavs={'count': 4, 'start': [0, 0], 'step': 4, 'speed': FAST},
        targets=[{'wander': 0.3}] * 3,
        sensor={'max_range': 20},
        planner={'horizon': job[0]},
    )
    steps = batch.simulate(settings)['steps']
    errors = np.array([measures.errors(step) for step in steps])
    return [errors.mean(), (errors[70:] < 3).mean(), measures.covered(steps[-1]).mean()]


def team_beliefs(settings: Scenario) -> Iterator[list[Belief]]:
    flight = Flight(settings)
    return (flight.uavs[0].estimator.beliefs(r.step) for r in flight.run() if r.uav == 0)


def steps_to_localise(job: tuple[str, bool, int]) -> int:
    method, mapped, seed = job
    keys = yaml.safe_load((ROOT / 'config/search.yaml').read_text())
    keys['uavs']['speed'] = FAST
    keys['planner']['strategy'] = 'jsfp' if method in MOWERS else method
    settings = scenario(
        **{**keys, 'seed': seed, 'steps': 300, 'prior': keys['prior'] if mapped else None}
    )
    truth, found = true_paths(settings), np.zeros(3, bool)
    flown = (
        lawn_mower.fly(settings, MOWERS[method], found)
        if method in MOWERS
        else team_beliefs(settings)
    )
    for step, beliefs in enumerate(flown):
        errors = np.linalg.norm([belief.estimate[0] for belief in beliefs] - truth[step], axis=1)
        found |= np.maximum(errors, [belief.spread for belief in beliefs]) < LOCALISED
        if found.all():
            break
    return step


def look_ahead() -> None:
    rows = [['Horizon', 'Mean error (m)', 'Within 3 m, steps 70 to 80', 'In the 95% ellipse']]
    means = []
    for horizon in (1, 4):
        jobs = [(horizon, seed) for seed in range(SEEDS)]
        errors, near, covered = np.array(
            list(batch.in_parallel(wandering, jobs, f'horizon {horizon}'))
        ).T
        rows.append(
            [
                horizon,
                f'{mean_interval(errors):.2f}',
                *(f'{mean_interval(v):.1%}' for v in (near, covered)),
            ]
        )
        means.append(errors)
    print(table(rows))
    print(
        f'horizon 4 is below horizon 1 by {mean_interval((means[0] - means[1]) / means[0].mean()):.0%}\n',
        flush=True,
    )


def wide_search() -> None:
    rows = [['Prior', 'Method', 'Steps to localise all', 'Fewer than the lawn mower']]
    for mapped in (True, False):
        results = {}
        for method in [*list(MOWERS)[: 1 + mapped], 'jsfp', 'sequential-greedy']:
            jobs = [(method, mapped, seed) for seed in range(SEEDS)]
            steps = results[method] = np.array(
                list(batch.in_parallel(steps_to_localise, jobs, method))
            )
            saved = mean_interval((results['lawn mower'] - steps) / results['lawn mower'].mean())
            rows.append(
                [
                    'map' if mapped else 'uniform',
                    method,
                    f'{mean_interval(steps):.1f}',
                    f'{saved:.0%}',
                ]
            )
    print(table(rows))


if __name__ == '__main__':
    look_ahead()
    wide_search()
