"""`locate` on made-up logs through a directional antenna: errors, coverage and false alarms."""

import sys
import tempfile
from pathlib import Path

import numpy as np
from antenna_logs import antenna_log, far, four_antennas, mowing, one_place, orbit, spinning, stops
from logs import holds, survey_of

from sensor_game_planner.report.measures import CHI_SQUARE_95
from sensor_game_planner.report.statistics import table
from sensor_game_planner.sensors.antenna import Antenna

PATHS = (stops, far, spinning, four_antennas, mowing, orbit, one_place)
DECLARED = Antenna(beamwidth=70, front_to_back=15)  # the real one is 20% wider, and 3 dB shallower


def scores(folder: Path, path_number: int, seed: int) -> list[float]:
    """Runs take turns: declared and 5 degrees askew, or fitted; with a sound receiver, or a faulty."""
    mounting = (5, 5, -5, np.random.default_rng(seed).uniform(-180, 180))[seed % 4]
    columns, place = antenna_log(
        100 * path_number + seed, PATHS[path_number], mounting=mounting, is_faulty=seed % 3 == 0
    )
    (beacon,) = survey_of(folder, columns, antenna='fit' if seed % 2 else DECLARED).beacons
    radius = np.sqrt(CHI_SQUARE_95 * np.linalg.eigvalsh(beacon.covariance)[1])
    is_held = holds(beacon, place)
    error = float(np.linalg.norm(beacon.position - place))
    return [error, radius, is_held, beacon.is_explained, beacon.is_explained and not is_held]


def alarms(folder: Path, path_number: int, runs: int, beam: tuple[int, int] | None) -> int:
    logs = [antenna_log(seed, PATHS[path_number], beam, 0, 2 + seed % 5)[0] for seed in range(runs)]
    return sum('--antenna' in str(survey_of(folder, log).warnings) for log in logs)


def main(folder: Path, runs: int) -> None:
    rows = [['Path', 'Median error (m)', 'Median radius (m)', 'In ellipse', 'Trusted']]
    rows[0] += ['Trusted and outside', 'Beam noticed', 'False alarms']
    for number, path in enumerate(PATHS):
        found = np.array([scores(folder, number, seed) for seed in range(runs)])
        checks = [(runs // 4, (84, 12)), (runs // 2, None)]
        rows.append(
            [
                path.__name__,
                *(f'{value:.0f}' for value in np.median(found[:, :2], axis=0)),
                *(f'{count:.0f} of {runs}' for count in found[:, 2:].sum(axis=0)),
                *(f'{alarms(folder, number, count, beam)} of {count}' for count, beam in checks),
            ]
        )
    print(table(rows))


if __name__ == '__main__':
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), int(sys.argv[1]) if sys.argv[1:] else 12)
