"""How the planner scales with particles, team and flight length, and how it does on tight cases."""

import itertools
import time
import tracemalloc
from typing import Any

import numpy as np
from quadrature import exact_table, ring, varied_case
from support import scenario

from sensor_game_planner import RangeSensor, plan_moves
from sensor_game_planner.simulation.flight import Flight


def particles() -> None:
    cases = {count: [varied_case(seed, count) for seed in range(24)] for count in (1000, 10_000)}
    seconds, peaks = dict.fromkeys(cases, 0.0), dict.fromkeys(cases, 0)
    for count in [*cases] * 3:
        start = time.perf_counter()
        for case in cases[count]:
            plan_moves(*case)
        seconds[count] += time.perf_counter() - start
    for count, group in cases.items():
        tracemalloc.start()
        for case in group:
            plan_moves(*case)
        peaks[count] = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    print(
        f'ten times the particles: {seconds[10_000] / seconds[1000]:.1f} times the time,', end=' '
    )
    print(f'{peaks[10_000] / peaks[1000]:.1f} times the peak memory')


def cpu_per_uav_and_step(**keys: Any) -> float:
    """Return milliseconds. It includes messages, and the simulator's small share."""
    settings = scenario(**keys)
    start = time.process_time()
    for _ in Flight(settings).run():
        pass
    return 1000 * (time.process_time() - start) / settings.uavs.count / settings.steps


def team_of_ten() -> None:
    costs = [cpu_per_uav_and_step(seed=seed, uavs={'count': 10}) for seed in range(5)]
    print(f'team of 10: {np.mean(costs):.1f} ms of CPU per UAV and step')


def long_flight() -> None:
    """An early and a late flight take their steps in turn, so both see the same machine."""
    flights = {start: Flight(scenario(steps=2000)).run() for start in (200, 1900)}
    seconds = dict.fromkeys(flights, 0.0)

    def fly_to(start: int, step: int) -> None:
        next(report for report in flights[start] if report.step == step)

    for start in flights:
        fly_to(start, start)
    for step, start in itertools.product(range(1, 101), flights):
        before = time.process_time()
        fly_to(start, start + step)
        seconds[start] += time.process_time() - before
    print(
        f'steps 1,900 to 2,000 take {seconds[1900] / seconds[200]:.2f} times as long as 200 to 300'
    )
    tracemalloc.start()
    reports = Flight(scenario(steps=2000)).run()
    memory = {
        report.step: tracemalloc.get_traced_memory()[0]
        for report in reports
        if report.step % 100 == 0
    }
    tracemalloc.stop()
    print(
        f'the team holds {memory[300] / 1e6:.1f} MB at step 300, and {memory[2000] / 1e6:.1f} at 2,000'
    )


def tight_cases() -> None:
    rng = np.random.default_rng(0)
    kinds = {
        'sigma 0.05 in 200 m, a ring, two UAVs': lambda: (
            ring(rng, 1000, 100, 60, 0.05),
            rng.normal(100, 0.5, (2, 2)),
            0.05,
        ),
        'sigma 0.05 in 200 m, uniform, one UAV': lambda: (
            rng.uniform(0, 200, (1000, 2)),
            rng.uniform(0, 200, (1, 2)),
            0.05,
        ),
        'sigma 0.05 in 200 m, a blob, three UAVs': lambda: (
            rng.normal(100, [0.2, 0.05], (1000, 2)),
            rng.uniform(0, 200, (3, 2)),
            0.05,
        ),
        'a belief 100 times narrower than the noise': lambda: (
            rng.normal(20, [0.01, 0.004], (1000, 2)),
            rng.uniform(10, 30, (3, 2)),
            1.0,
        ),
    }
    for name, make in kinds.items():
        shares, errors = [], []
        for _ in range(5):
            cloud, positions, sigma = make()
            exact = exact_table(cloud, np.ones(1000), positions, sigma)
            plan = plan_moves(cloud, np.ones(1000), positions, RangeSensor(sigma))
            shares.append(exact[tuple(plan.actions)] / exact.max())
            errors.append(abs(plan.information / exact[tuple(plan.actions)] - 1))
        print(
            f'{name}: at least {min(shares):.2%} of the optimum, information within {max(errors):.1%}'
        )


if __name__ == '__main__':
    particles()
    team_of_ten()
    tight_cases()
    long_flight()
