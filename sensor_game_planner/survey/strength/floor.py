"""Taking a receiver's noise floor off its readings.

The signal's power is the reading's less the floor's. But a floor is noisy, and many readings lie
under it, where that difference has no logarithm. So the difference is rounded off at zero:

    s = (x + sqrt(x^2 + 4 k^2 (x + 1))) / 2,    x = reading / floor - 1,    s = signal / floor

in linear power. Well above the floor s = x, and on it s = k. With k = 1 nothing is taken off.
"""

import itertools
import math

import numpy as np

from sensor_game_planner.arrays import Array

_DB = 10 / math.log(10)
_SHARES_UNDER = (0, 0.1, 0.25, 0.5)  # of the readings, that lie under the floor
_SIGNALS_ON_FLOOR = (0.075, 0.25)  # k: for a steady floor, and a noisy one
_FLOOR_CHANCE = 0.5
_LARGEST_EXPONENT = 50  # far short of an overflow


def floor_hypotheses(readings: Array) -> tuple[Array, Array]:
    """Return (hypotheses, cells) signals in dB for (cells,) readings; the first has no floor.

    Also return (hypotheses,) log weights: the prior, times the Jacobian d signals / d readings.
    """
    floors = list(itertools.product(np.quantile(readings, _SHARES_UNDER), _SIGNALS_ON_FLOOR))
    levels, k = np.transpose([(0, 1), *floors])[..., None]
    chances = [1 - _FLOOR_CHANCE] + [_FLOOR_CHANCE / len(floors)] * len(floors)
    # With x + 1 = exp(2 u), the formula is s = k exp(u + asinh(sinh(u) / k)), which loses no digits.
    u = ((readings - levels) / (2 * _DB)).clip(-_LARGEST_EXPONENT, _LARGEST_EXPONENT)
    signals = readings + _DB * (np.log(k) + np.arcsinh(np.sinh(u) / k) - u)
    slopes = (1 + np.cosh(u) / np.hypot(k, np.sinh(u))) / 2
    return signals, np.log(chances) + np.log(slopes).sum(axis=1)
