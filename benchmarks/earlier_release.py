"""The paper's case beside an earlier commit: scripts/benchmark earlier_release [COMMIT].

Two processes take turns, seed by seed, so both see the same machine.
"""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
from support import ROOT

from benchmarks.release import FIRST_RELEASE, both_versions, environment_of
from sensor_game_planner.report import measures
from sensor_game_planner.report.statistics import rms_interval, table

RUNS, BELIEFS_PER_RUN = 100, 3
# Only what every release has: the exported function, and the class that a record is made from.
WORKER = f"""
import json, sys, time
from quadrature import varied_case
from sensor_game_planner import plan_moves
from sensor_game_planner.report.batch import Scenario, simulate

simulate(Scenario())
for line in sys.stdin:
    seed = int(line)
    cases = [varied_case({BELIEFS_PER_RUN} * seed + k) for k in range({BELIEFS_PER_RUN})]
    start = time.process_time()
    final = simulate(Scenario(seed=seed))['steps'][-1]
    flown = time.process_time()
    for case in cases:
        plan_moves(*case)
    print(json.dumps([flown - start, time.process_time() - flown, final]), flush=True)
"""


def start(folder: Path) -> 'subprocess.Popen[str]':
    pipes = {'stdin': subprocess.PIPE, 'stdout': subprocess.PIPE, 'text': True}
    return subprocess.Popen(
        [sys.executable, '-c', WORKER], cwd=folder, env=environment_of(folder), **pipes
    )


def main(commit: str) -> None:
    with both_versions(commit) as versions, start(versions[commit]) as old, start(ROOT) as new:
        results = {old: [], new: []}
        for seed in range(RUNS):
            for worker in [old, new][:: 1 - 2 * (seed % 2)]:
                print(seed, file=worker.stdin, flush=True)
                results[worker].append(json.loads(worker.stdout.readline()))
    rows = [['Code', 'A flight (ms)', 'A decision (ms)', 'Final RMSE (m)', 'In the 95% ellipse']]
    for name, runs in zip((commit, 'this'), results.values(), strict=True):
        flights, decisions, finals = zip(*runs, strict=True)
        rows.append(
            [
                name,
                f'{1000 * np.mean(flights):.0f}',
                f'{1000 * np.mean(decisions) / BELIEFS_PER_RUN:.2f}',
                f'{rms_interval([measures.errors(step)[0] for step in finals]):.3f}',
                f'{np.mean([measures.covered(step) for step in finals]):.0%}',
            ]
        )
    print(table(rows))


if __name__ == '__main__':
    main(sys.argv[1] if len(sys.argv) > 1 else FIRST_RELEASE)
