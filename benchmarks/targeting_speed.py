"""Time and memory of the default run, of the exact optimum, and of a large team."""

import resource
import subprocess
import sys
import tempfile
import time

import numpy as np
from scipy.spatial.distance import cdist

from sensor_game_planner import select_sensors
from sensor_game_planner.game.strategy import Planner
from sensor_game_planner.reproduction.lorenz_case import LorenzCase


def megabytes(who: int) -> int:
    return resource.getrusage(who).ru_maxrss // 1024


def default_run() -> None:
    start = time.perf_counter()
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, '-m', 'sensor_game_planner', 'target', '--out', folder]
        subprocess.run(command, check=True, capture_output=True)
    seconds = time.perf_counter() - start
    print(f'sensor-game target: {seconds:.1f} s, {megabytes(resource.RUSAGE_CHILDREN)} MB')


def exact_optimum() -> None:
    case = LorenzCase(0)
    for topology in ('six in a row', '3 x 3'):
        start = time.perf_counter()
        best = case.plan(topology, Planner('optimal')).information
        seconds = time.perf_counter() - start
        share = case.plan(topology, Planner()).information / best
        print(
            f'optimal, {topology}: {seconds:.1f} s, '
            f'{megabytes(resource.RUSAGE_SELF)} MB; jsfp gets {share:.3%}'
        )


def large_team() -> None:
    """A Matern field on a 50 x 40 grid, with 40 verification points scattered over it."""
    grid = np.indices((10, 5, 5, 8)).reshape(4, -1)
    sites = np.column_stack([5 * grid[0] + grid[2], 8 * grid[1] + grid[3]])
    points = np.vstack([sites, np.random.default_rng(0).uniform(0, [50, 40], (40, 2))])
    distances = cdist(points, points) / 4
    problem = (
        (1 + distances) * np.exp(-distances),
        np.arange(2000).reshape(50, 40),
        range(2000, 2040),
    )
    for strategy in ('jsfp', 'sequential-greedy'):
        start = time.perf_counter()
        plan = select_sensors(*problem, noise_variance=0.01, picks=3, strategy=strategy)
        print(
            f'50 agents, 2,000 sites, 3 picks, {strategy}: {time.perf_counter() - start:.1f} s, '
            f'{plan.information:.2f} nats, {plan.stages} stages, converged {plan.converged}'
        )


if __name__ == '__main__':
    default_run()
    large_team()
    exact_optimum()
