"""Breaches in 500 lossy runs among obstacles, and flights on quadrotors in wind."""

from collections import Counter

import numpy as np
from breaches import closest_approach, fly_tracks, obstacle_run
from support import scenario

from sensor_game_planner.report.batch import in_parallel

WINDY = {'vehicle': 'rotorpy', 'wind': [4, 2, 0], 'position_noise': 0.03}
CASES = {
    "the paper's case": {},
    **{
        f'separation 2 m, margin {margin} m, drawn to one spot': {
            'uavs': {
                'start': [[17, 20, 5], [20, 20, 5], [23, 20, 5]],
                'separation': 2,
                'margin': margin,
            },
            'sensor': {'sigma': 0.2, 'growth': 0.15},
        }
        for margin in (0, 0.3)
    },
}


def windy_flight(job: tuple[str, int]) -> tuple[float, float]:
    tracks, error = fly_tracks(scenario(seed=job[1], simulation=WINDY, **CASES[job[0]]))
    return error, closest_approach(tracks)


if __name__ == '__main__':
    found, errors, gaps = zip(*in_parallel(obstacle_run, range(500), 'obstacles'), strict=True)
    print(
        f'500 runs: breaches {dict(Counter(kind for run in found for kind in run)) or "none"};',
        end=' ',
    )
    print(f'closest approach {min(gaps):.3f} m; median final error {np.median(errors):.2f} m')
    for name in CASES:
        results = np.array(
            list(in_parallel(windy_flight, [(name, seed) for seed in range(4)], name))
        )
        print(
            f'{name}: worst error {results[:, 0].max():.2f} m, closest {results[:, 1].min():.2f} m'
        )
