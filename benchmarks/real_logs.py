"""`locate` on real logs beside their surveyed beacons, and on a million rows."""

import tempfile
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from real_data import ANTENNA_LOGS, OTHER_LOGS, RANGE_LOGS, scored
from support import DATA

from benchmarks.footprint import timed_command
from sensor_game_planner.report.statistics import table


def accuracy(references: Mapping[str, float]) -> None:
    rows = [
        [
            'Log',
            'Median error (m)',
            'Reference (m)',
            'In their ellipse',
            'Median semi-major axis (m)',
        ]
    ]
    logs = {name: scored(DATA, name) for name in references}
    for name, scores in {**logs, 'all': np.vstack(list(logs.values()))}.items():
        errors, inside, axes = scores.T
        held = f'{inside.sum():.0f} of {len(inside)}'
        rows.append(
            [
                name,
                f'{np.median(errors):.3g}',
                str(references.get(name) or ''),
                held,
                f'{np.median(axes):.3g}',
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
    seconds, megabytes = timed_command('locate', f'{folder}/log.csv', '--out', str(folder))
    print(f'{count:,} rows: {seconds:.1f} s, {megabytes:.0f} MB')


if __name__ == '__main__':
    accuracy(RANGE_LOGS)
    accuracy(OTHER_LOGS)
    accuracy(ANTENNA_LOGS)
    with tempfile.TemporaryDirectory() as scratch:
        size(Path(scratch), 1_000_000)
