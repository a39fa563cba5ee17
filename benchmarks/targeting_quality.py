"""Each strategy beside the exact optimum on Lorenz-95."""

import numpy as np

from sensor_game_planner.game.strategy import Planner
from sensor_game_planner.report.batch import in_parallel
from sensor_game_planner.report.statistics import table
from sensor_game_planner.reproduction.lorenz_case import LorenzCase

CASES = 40
STRATEGIES = ('jsfp', 'jsfp-paper', 'sequential-greedy', 'local-greedy')


def measure(seed: int) -> list[list[tuple[float, int]]]:
    case, quality = LorenzCase(seed), []
    for topology in ('six in a row', '2 x 3'):
        best = case.plan(topology, Planner('optimal')).information
        plans = [case.plan(topology, Planner(strategy)) for strategy in STRATEGIES]
        quality.append([(plan.information / best, plan.stages) for plan in plans])
    return quality


def main() -> None:
    results = list(in_parallel(measure, range(CASES), 'ensembles'))
    quality = np.concatenate(results).transpose(1, 2, 0)
    rows = [['Strategy', 'Mean share', 'Worst', 'Optimal in', 'Median stages', 'Most']]
    for name, (shares, stages) in zip(STRATEGIES, quality, strict=True):
        optimal = f'{(shares > 1 - 1e-9).sum()} of {len(shares)}'
        rows.append(
            [
                name,
                f'{shares.mean():.3%}',
                f'{shares.min():.2%}',
                optimal,
                f'{np.median(stages):.0f}',
                f'{stages.max():.0f}',
            ]
        )
    print(table(rows))


if __name__ == '__main__':
    main()
