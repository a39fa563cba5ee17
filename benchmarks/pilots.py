"""Takeovers, disarming and returns, among zones and with 30% loss: scripts/benchmark pilots [RUNS]."""

import sys

import numpy as np
from pilots import troubled_flight

from sensor_game_planner.report.batch import in_parallel

if __name__ == '__main__':
    seeds = range(int(sys.argv[1]) if len(sys.argv) > 1 else 500)
    found, errors, finished, sent, aloft, away = zip(
        *in_parallel(troubled_flight, seeds, 'flights'), strict=True
    )
    print(
        'breaches, by seed:', {seed: kinds for seed, kinds in enumerate(found) if kinds} or 'none'
    )
    print(f'median error: {np.median(errors):.2f} m')
    print('unfinished:', [seed for seed in seeds if not finished[seed]] or 'none')
    print(
        f'sent home: {sum(sent)}; never came down:',
        [seed for seed in seeds if aloft[seed]] or 'none',
        '; landed elsewhere:',
        [seed for seed in seeds if away[seed]] or 'none',
    )
