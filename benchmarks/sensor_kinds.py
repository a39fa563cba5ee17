"""Each kind of sensor: decisions beside exact quadrature, and searches of 500 x 500 m."""

import sys
import time

import numpy as np
from sensor_cases import TEAMS, case_for, exact_information
from support import WIDE_CASE, scenario

from sensor_game_planner import plan_moves
from sensor_game_planner.report import batch, measures
from sensor_game_planner.report.statistics import share_interval, table

BELIEFS, RUNS = 24, 100
FAST = 200  # m/s; it changes no decision, and saves simulating the time between them
FLOWN = {
    'signal strength': {'kind': 'signal_strength', 'sigma': 4, 'exponent': 2.5, 'power_sigma': 10},
    'bearing': {'kind': 'bearing', 'sigma': 10},
}


def decision(job: tuple[str, int]) -> tuple[float, float, float]:
    team = TEAMS[job[0]]
    case = case_for(team, job[1])
    exact, start = exact_information(team, *case), time.perf_counter()
    plan = plan_moves(*case, team)
    seconds, worth = time.perf_counter() - start, exact[tuple(plan.actions)]
    return worth / exact.max(), abs(plan.information - worth), seconds


def decisions() -> None:
    rows = [['Team', 'UAVs', 'Mean share', 'Worst share', 'Worst error (nats)', 'Median ms']]
    for name, team in TEAMS.items():
        jobs = [(name, seed) for seed in range(2000, 2000 + BELIEFS)]  # none was used in tuning
        shares, errors, seconds = np.transpose(list(batch.in_parallel(decision, jobs, name)))
        figures = f'{shares.mean():.3%}', f'{shares.min():.2%}', f'{errors.max():.3f}'
        rows.append([name, len(team), *figures, f'{1000 * np.median(seconds):.0f}'])
    print(table(rows), end='\n\n', flush=True)


def searches() -> None:
    rows = [['Sensor', 'Strategy', 'Median error (m)', 'RMSE (m)', 'Truth in the 95% ellipse']]
    for name, sensor in FLOWN.items():
        for strategy in ('jsfp', 'sequential-greedy', 'random'):
            keys = {**WIDE_CASE, 'uavs': {**WIDE_CASE['uavs'], 'speed': FAST}}
            settings = scenario(**keys, sensor=sensor, planner={'strategy': strategy})
            runs = batch.in_parallel(batch.simulate, batch.reseeded(settings, RUNS), strategy)
            finals = [run['steps'][-1] for run in runs]
            median = np.median([measures.errors(step) for step in finals])
            held = share_interval([measures.covered(step)[0] for step in finals])
            rows.append(
                [name, strategy, f'{median:.2f}', f'{measures.rmse(finals):.2f}', f'{held:.0%}']
            )
    print(table(rows))


if __name__ == '__main__':
    for part in sys.argv[1:] or ['decisions', 'searches']:
        {'decisions': decisions, 'searches': searches}[part]()
