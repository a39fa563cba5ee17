"""A hundred UAVs: CPU, stages, memory and information; and bandwidth against team size."""

import resource
import sys
import time
from typing import Any

import numpy as np
import yaml
from matplotlib.figure import Figure
from support import ROOT, scenario

from sensor_game_planner.game.solver import solve
from sensor_game_planner.game.strategy import Planner
from sensor_game_planner.planning.move_game import MoveGame
from sensor_game_planner.planning.objective import PredictedBeliefs
from sensor_game_planner.report.batch import in_parallel
from sensor_game_planner.report.statistics import mean_interval, positive_mean_interval, table
from sensor_game_planner.scenario.scenario import Scenario
from sensor_game_planner.simulation.flight import Flight

STEPS = 12
CASES = {'range 40 m, horizon 3': {}, 'unlimited range, horizon 1': {'sensor': {}, 'planner': {}}}


def settings_for(case: str, count: int, seed: int, steps: int = STEPS) -> Scenario:
    keys = yaml.safe_load((ROOT / 'config/large_team.yaml').read_text())
    keys['uavs']['count'] = count
    return scenario(**{**keys, **CASES[case], 'seed': seed, 'steps': steps})


def one_step_information(flight: Flight, step: int) -> list[float]:
    """Pose a step afresh at horizon 1. Sequential greedy, and the score, heed every teammate."""
    estimator, settings = flight.uavs[0].estimator, flight.uavs[0].scenario
    origins = np.array([measurement.position for measurement in estimator.ledger.at(step)])
    posed = (
        PredictedBeliefs([belief.cloud for belief in estimator.beliefs(step)]),
        settings.sensors,
        settings.uavs.moves.paths(origins),
        [range(12)] * len(origins),
    )
    whole = MoveGame(*posed, neighbours=len(origins))
    solutions = (
        solve(MoveGame(*posed), Planner(), step),
        solve(whole, Planner('sequential-greedy'), step),
    )
    return [whole.information(solution.actions) for solution in solutions]


def measure(job: tuple[str, int, int]) -> dict[str, Any]:
    flight, start = Flight(settings_for(*job)), time.process_time()
    decisions = [report.decision for report in flight.run() if report.step]
    return {
        'ms': 1000 * (time.process_time() - start) / len(decisions),
        'stages': max(decision.stages for decision in decisions),
        'settled': all(decision.converged for decision in decisions),
        'MB': resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024,
        'nats': np.sum([one_step_information(flight, step) for step in range(0, STEPS, 4)], axis=0),
    }


def sent_per_step(count: int) -> float:
    flight = Flight(settings_for(next(iter(CASES)), count, 0, steps=3))
    for _ in flight.run():
        pass
    return flight.bytes_sent / count / 3


def bandwidth() -> None:
    counts = np.array([3, 6, 12, 24, 50, 100])
    sent = np.array(list(in_parallel(sent_per_step, counts.tolist(), 'bandwidth'))) / 1000
    print(
        'kB sent per UAV and step:', dict(zip(counts.tolist(), sent.round(1).tolist(), strict=True))
    )
    figure = Figure(figsize=(6, 3.4), constrained_layout=True)
    axes = figure.subplots()
    axes.loglog(counts, sent, 'o-', label='sent by one UAV')
    axes.loglog(counts, sent * (counts - 1), 'o-', label='received by one UAV')
    axes.loglog(
        counts, sent * counts * (counts - 1), 'o-', label='on the network, without multicast'
    )
    axes.set(xlabel='UAVs', ylabel='payload per step (kB)')
    axes.set_xticks(counts, counts)
    axes.minorticks_off()
    axes.legend()
    figure.savefig(ROOT / 'docs/images/bandwidth.png', dpi=90)


def main(seeds: int) -> None:
    rows = [
        [
            'Case',
            'UAVs',
            'CPU per UAV and step (ms)',
            'Most stages',
            'All settled',
            'Peak MB',
            "Share of sequential greedy's",
        ]
    ]
    for case in CASES:
        for count in (10, 100):
            runs = list(
                in_parallel(
                    measure, [(case, count, seed) for seed in range(seeds)], f'{count} UAVs'
                )
            )
            ms, stages, settled, megabytes, nats = ([run[key] for run in runs] for key in runs[0])
            share = mean_interval([ours / theirs for ours, theirs in nats])
            rows.append(
                [
                    case,
                    count,
                    f'{positive_mean_interval(ms):.0f}',
                    max(stages),
                    all(settled),
                    max(megabytes),
                    f'{share:.2%}',
                ]
            )
    print(table(rows), flush=True)
    bandwidth()


if __name__ == '__main__':
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 5)
