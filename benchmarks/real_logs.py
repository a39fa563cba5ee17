"""`locate` on real logs beside their surveyed beacons, and on a million rows."""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from real_data import LOGS, scored
from support import DATA

from sensor_game_planner.report.statistics import table


def accuracy() -> None:
    rows, everything = (
        [['Log', 'Median error (m)', 'In their ellipse', 'Median semi-major axis (m)']],
        [],
    )
    for name in LOGS:
        everything.append(scored(DATA, name))
    for name, scores in [*zip(LOGS, everything, strict=True), ('all', np.vstack(everything))]:
        errors, inside, axes = scores.T
        rows.append(
            [
                name,
                f'{np.median(errors):.3f}',
                f'{inside.sum():.0f} of {len(inside)}',
                f'{np.median(axes):.2f}',
            ]
        )
    print(table(rows))


def size(folder: Path, count: int) -> None:
    rng = np.random.default_rng(0)
    times, beacons = np.arange(count) / 100, rng.integers(4, size=count)
    places = np.column_stack([20 * np.sin(times / 30), 20 * np.cos(times / 47), 3 + np.sin(times)])
    ranges = np.linalg.norm(places - rng.uniform(-20, 20, (4, 3))[beacons], axis=1) + rng.normal(
        0, 0.1, count
    )
    columns = np.column_stack([times, np.ones(count), places, beacons, ranges])
    np.savetxt(
        folder / 'log.csv',
        columns,
        '%.7g',
        ',',
        header='time,vehicle,x,y,z,beacon,range',
        comments='',
    )
    start = time.perf_counter()
    command = [sys.executable, '-m', 'sensor_game_planner', 'locate', 'log.csv']
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    megabytes = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss // 1024
    print(f'{count:,} rows: {time.perf_counter() - start:.1f} s, {megabytes} MB')


if __name__ == '__main__':
    accuracy()
    with tempfile.TemporaryDirectory() as scratch:
        for rows in (100_000, 1_000_000):
            size(Path(scratch), rows)
