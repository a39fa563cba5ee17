"""Closed loop on real range errors: a fitted model beside a zero-mean Gaussian."""

import tempfile
from pathlib import Path

import numpy as np
from support import DATA, scenario

from sensor_game_planner.report import batch, measures
from sensor_game_planner.report.statistics import rms_interval, share_interval, table


def main(folder: Path) -> None:
    rows = np.loadtxt(DATA / 'errors_university.csv', delimiter=',', skiprows=1)[:, :2]
    distances, spot = np.unique(rows[:, 0], return_inverse=True)
    fitted = (np.random.default_rng(0).random(len(distances)) < 0.5)[spot]
    for name, part in (('fit', fitted), ('draw', ~fitted)):
        np.savetxt(
            folder / f'{name}.csv',
            rows[part],
            '%.4f',
            ',',
            header='true_distance,range',
            comments='',
        )
    sensors = {
        'fitted': {'calibration': str(folder / 'fit.csv')},
        'Gaussian': {'sigma': np.diff(rows[fitted]).std()},
    }
    results = [['Model', 'RMSE after 20 steps (m)', 'Coverage of the 95% ellipse']]
    for name, sensor in sensors.items():
        jobs = batch.reseeded(
            scenario(sensor=sensor, simulation={'errors': str(folder / 'draw.csv')}), 100
        )
        finals = [run['steps'][-1] for run in batch.in_parallel(batch.simulate, jobs, name)]
        error = rms_interval([measures.errors(step)[0] for step in finals])
        coverage = share_interval([measures.covered(step)[0] for step in finals])
        results.append([name, f'{error:.3f}', f'{coverage:.0%}'])
    print(table(results))


if __name__ == '__main__':
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
