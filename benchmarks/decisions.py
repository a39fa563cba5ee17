"""`plan_moves` beside the exact optimum, on many beliefs: scripts/benchmark decisions."""

import numpy as np
from quadrature import exact_table, varied_case

from sensor_game_planner import plan_moves
from sensor_game_planner.report.batch import in_parallel

BELIEFS = range(1000, 1200)  # none of these was used in tuning


def share_of_optimum(seed: int) -> float:
    information = exact_table(*varied_case(seed))
    return information[tuple(plan_moves(*varied_case(seed)).actions)] / information.max()


if __name__ == '__main__':
    shares = list(in_parallel(share_of_optimum, BELIEFS, 'quadrature'))
    print(f'share of the optimum: mean {np.mean(shares):.3%}, worst {min(shares):.2%}')
