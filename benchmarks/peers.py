"""Three-UAV decisions on the same beliefs of 1,000 particles, all scored by exact quadrature."""

import sys
import time
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from quadrature import exact_table, varied_case
from tqdm import trange

from benchmarks import baselines, stone_soup
from sensor_game_planner import plan_moves
from sensor_game_planner.report.statistics import table

EXHAUSTIVE = "the paper's quadrature, exhaustive"


def timed(work: Callable[[], Any]) -> tuple[Any, float]:
    start = time.perf_counter()
    return work(), time.perf_counter() - start


def ours(strategy: str, *case: np.ndarray) -> list[int]:
    return plan_moves(*case, strategy=strategy).actions


def main(beliefs: int) -> None:
    results = defaultdict(list)
    plan_moves(*varied_case(999))  # imports and first-use tables are not part of a decision
    for seed in trange(1000, 1000 + beliefs):  # none of these was used in tuning
        case = varied_case(seed)
        methods = {
            name: partial(ours, name, *case) for name in ('jsfp', 'jsfp-paper', 'sequential-greedy')
        }
        methods["the paper's quadrature, JSFP"] = partial(baselines.quadrature_jsfp, *case)
        methods['Hoffmann and Tomlin, single node'] = partial(baselines.single_node, *case)
        methods['Hoffmann and Tomlin, pairwise'] = partial(baselines.pairwise, *case)
        methods.update(
            {f'Stone Soup, {m}': stone_soup.decider(m, *case) for m in stone_soup.MANAGERS}
        )
        exact, seconds = timed(partial(exact_table, *case))
        for name, method in methods.items():
            actions, spent = timed(method)
            results[name].append((spent, exact[tuple(actions)] / exact.max()))
        # One short call after other work mostly measures cold caches; a planner in use repeats.
        plans = [timed(partial(plan_moves, *case, seed=seed)) for seed in range(1, 6)]
        results['jsfp, five seeds in a row'] += [
            (spent, exact[tuple(p.actions)] / exact.max()) for p, spent in plans
        ]
        results[EXHAUSTIVE].append((seconds, 1.0))

    peer = np.array(results['Stone Soup, brute force'])[:, 0]
    rows = [['Method', 'Mean ms', 'Median ms', 'Speed-up of the mean', 'Mean share', 'Worst share']]
    for name, pairs in results.items():
        seconds, shares = np.array(pairs).T
        times = [f'{1000 * value:,.1f}' for value in (seconds.mean(), np.median(seconds))]
        rows.append(
            [
                name,
                *times,
                f'{peer.mean() / seconds.mean():,.0f}',
                f'{shares.mean():.3%}',
                f'{shares.min():.2%}',
            ]
        )
    print(table(rows))


if __name__ == '__main__':
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 30)
