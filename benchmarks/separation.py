"""Random schedules of every fault: scripts/benchmark separation [SCHEDULES]."""

import sys
from functools import partial

from separation_schedules import COVERED, WARNED_OF, outcome_of

from sensor_game_planner.report.batch import in_parallel
from sensor_game_planner.report.statistics import table

HEADINGS = ['Altitudes', 'Schedules', 'Breaches', 'Closest (m)', 'Low batteries', 'Left aloft']
HEADINGS += ['Landed at home', 'Unreserved descents', 'Slowest (s)']


def main(schedules: int) -> None:
    rows = [HEADINGS]
    for names, count in ((tuple(COVERED), schedules), (tuple(WARNED_OF), schedules // 5)):
        outcomes = list(in_parallel(partial(outcome_of, arrangements=names), range(count), 'runs'))
        failed = {seed: each.faults for seed, each in enumerate(outcomes) if each.faults}
        print(f'{", ".join(names)}: failures by seed: {failed or "none"}', flush=True)
        for first, name in enumerate(names):
            faults, closest, low, home, slowest, risky = zip(
                *outcomes[first :: len(names)], strict=True
            )
            breaches = sum(bool(set(found) - {'left aloft'}) for found in faults)
            aloft = sum('left aloft' in found for found in faults)
            figures = [sum(low), aloft, sum(home), sum(risky), f'{max(slowest):.0f}']
            rows.append([name, len(faults), breaches, f'{min(closest):.3f}', *figures])
    print(table(rows))


if __name__ == '__main__':
    main(int(sys.argv[1]) if sys.argv[1:] else 2000)
