"""A concave field with a zone, on real hills: scripts/benchmark terrain [RUNS]."""

import dataclasses
import sys
import tempfile
from pathlib import Path

import hills
import numpy as np
from breaches import breaches

from sensor_game_planner.report import batch, measures
from sensor_game_planner.report.recorder import Recorder
from sensor_game_planner.report.statistics import share_interval, table
from sensor_game_planner.simulation.flight import Flight
from sensor_game_planner.simulation.world import World

FIRST_SEED = 1000  # earlier ones were used in development


def fly(job: tuple[str, int, bool]) -> tuple[float, ...]:
    terrain, seed, is_told = job
    world = assumed = hills.hill_case(terrain, seed)
    if not is_told:
        assumed = dataclasses.replace(world, terrain=None)
    flight, recorder, tracks = Flight(assumed), Recorder(world, simulated=True), []
    flight.world = World(world)
    for reports in flight.ticks():
        tracks.append(flight.world.positions.copy())
        for report in reports:
            recorder.add(report, flight.now)
    final, flown = measures.final_step(recorder.run()), np.array(tracks)
    return (
        measures.errors(final)[0],
        measures.covered(final)[0],
        not final['consistent'][0],
        bool(breaches(world, flown)),
        hills.least_clearance(flown),
    )


def main(runs: int) -> None:
    rows = [['Assumed', 'Median error (m)', 'Truth in the 95% ellipse', 'Flagged']]
    rows[0] += ['Left the outline or entered a zone', 'Broke the clearance', 'Least height (m)']
    with tempfile.TemporaryDirectory() as folder:
        terrain = hills.save_terrain(Path(folder))
        for name, is_told in (('the terrain', True), ('flat ground', False)):
            jobs = [(terrain, FIRST_SEED + run, is_told) for run in range(runs)]
            errors, held, flagged, breached, heights = np.transpose(
                list(batch.in_parallel(fly, jobs, name))
            )
            shares = f'{share_interval(held.astype(bool)):.0%}', f'{flagged.mean():.0%}'
            counts = int(breached.sum()), int((heights < hills.CLEARANCE).sum())
            rows.append(
                [name, f'{np.median(errors):.2f}', *shares, *counts, f'{heights.min():.1f}']
            )
    print(table(rows))


if __name__ == '__main__':
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 100)
