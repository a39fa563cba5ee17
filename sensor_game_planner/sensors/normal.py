"""The standard normal distribution function, quick enough for a filter's tables."""

import numpy as np
from scipy.special import ndtr

from sensor_game_planner.arrays import Array

_LOG_ODDS = (6.8735858e-6, -9.1149217e-4, 0.075166104, 1.593848)  # of x^7, x^5, x^3 and x
_WIDEST = 5.5  # deviations, up to which that polynomial was fitted


def normal_cdf(x: Array) -> Array:
    """Exact for float64. For float32 it is 1 / (1 + exp(-polynomial)), which is three times as fast.

    That errs by under 0.0002, and by under 1% of any tail larger than 1e-5.
    """
    if x.dtype != np.float32 or not x.ndim:
        return ndtr(x)
    x = x.clip(-_WIDEST, _WIDEST)
    squares = x * x
    logs = squares * -_LOG_ODDS[0]
    for coefficient in _LOG_ODDS[1:-1]:  # in place, as fresh memory costs more than the arithmetic
        logs -= coefficient
        logs *= squares
    logs -= _LOG_ODDS[-1]
    logs *= x
    odds = np.exp(logs, out=logs)
    odds += 1
    return np.reciprocal(odds, out=odds)
