"""Start-up, memory, CPU and quality beside the first release: scripts/benchmark lighter [PART...].

The parts are help, memory, quality, large_team, long_flight and many_nodes. Each version runs its own
code, and the two take turns or run at once, so that both see the same machine.
"""

import json
import pickle
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
from quadrature import exact_table, varied_case

from benchmarks.release import both_versions, environment_of, timed_command
from sensor_game_planner.report.batch import in_parallel

Versions = dict[str, Path]
BELIEFS = range(1000, 1200)  # none of these was used in tuning
DECISIONS = """
import json, pickle, sys
from quadrature import varied_case
from sensor_game_planner import plan_moves
tables = pickle.load(open(sys.argv[1], 'rb'))
moves = {seed: tuple(plan_moves(*varied_case(seed)).actions) for seed in tables}
print(json.dumps([table[moves[seed]] / table.max() for seed, table in tables.items()]))
"""
LARGE_TEAM = """
import json, sys
from benchmarks.large_team import CASES, measure
result = measure((list(CASES)[int(sys.argv[1])], 100, int(sys.argv[2])))
print(json.dumps([result['ms'], result['stages'], result['nats'][0] / result['nats'][1], result['MB']]))
"""


def started(version: Path, *arguments: Any) -> 'subprocess.Popen[str]':
    command = [sys.executable, *map(str, arguments)]
    return subprocess.Popen(
        command, cwd=version, env=environment_of(version), stdout=subprocess.PIPE, text=True
    )


def at_once(versions: Versions, *arguments: Any) -> dict[str, str]:
    processes = {name: started(version, *arguments) for name, version in versions.items()}
    return {name: process.communicate(timeout=1800)[0] for name, process in processes.items()}


def help(versions: Versions) -> None:
    seconds = [
        [timed_command(version, '--help')[0] for version in versions.values()] for _ in range(9)
    ]
    print(
        '--help, seconds:',
        dict(zip(versions, np.median(seconds, axis=0).round(3).tolist(), strict=True)),
    )


def memory(versions: Versions) -> None:
    """The greatest resident size of any UAV's node, over the paper's case on real nodes."""
    for name, version in versions.items():
        with tempfile.TemporaryDirectory() as out:
            flight, peak = started(version, '-m', 'sensor_game_planner', 'fly', '--out', out), 0
            deadline = time.monotonic() + 200
            while flight.poll() is None and time.monotonic() < deadline:
                peak = max(peak, *_node_kilobytes(flight.pid), 0)
                time.sleep(0.5)
            flight.terminate()
            flight.communicate()
        print(f'a UAV node, {name}: {peak / 1024:.0f} MB')


def _node_kilobytes(parent: int) -> list[int]:
    try:
        children = [
            Path('/proc', pid)
            for pid in Path(f'/proc/{parent}/task/{parent}/children').read_text().split()
        ]
        statuses = [
            (child / 'status').read_text()
            for child in children
            if 'uav_node' in (child / 'cmdline').read_text()
        ]
        return [int(status.split('VmHWM:')[1].split()[0]) for status in statuses]
    except (OSError, IndexError):  # one has just ended
        return []


def _exact(seed: int) -> np.ndarray:
    return exact_table(*varied_case(seed))


def quality(versions: Versions) -> None:
    with tempfile.NamedTemporaryFile() as file:
        pickle.dump(
            dict(zip(BELIEFS, in_parallel(_exact, BELIEFS, 'quadrature'), strict=True)), file
        )
        file.flush()
        for name, output in at_once(versions, '-c', DECISIONS, file.name).items():
            shares = json.loads(output)
            print(
                f'share of the optimum, {name}: mean {np.mean(shares):.3%}, worst {min(shares):.2%}'
            )


def large_team(versions: Versions) -> None:
    for case, title in enumerate(['range 40 m, horizon 3', 'unlimited range, horizon 1']):
        for name, output in at_once(versions, '-c', LARGE_TEAM, case, 0).items():
            words = '{:.0f} ms per UAV and step, {} stages, {:.2%} of sequential greedy, {} MB'
            print(f'100 UAVs, {title}, {name}:', words.format(*json.loads(output)), flush=True)


def long_flight(versions: Versions) -> None:
    program = 'from benchmarks.scaling import long_flight; long_flight()'
    for name, output in at_once(versions, '-c', program).items():
        print(f'{name}: {output}', end='')


def many_nodes(versions: Versions) -> None:
    for name, version in versions.items():
        print(
            f'24 nodes, {name}:',
            started(version, '-m', 'benchmarks.many_nodes').communicate()[0],
            end='',
        )


if __name__ == '__main__':
    parts = {
        part.__name__: part for part in (help, memory, quality, large_team, long_flight, many_nodes)
    }
    with both_versions() as both:
        for part in sys.argv[1:] or parts:
            parts[part](both)
