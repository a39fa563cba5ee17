"""The two-dimensional Lorenz-95 model. A state is (36, 9), with any further axes after those."""

from collections.abc import Callable

import numpy as np

from sensor_game_planner.arrays import Array

SHAPE = (36, 9)
FORCING = 8.0
_BOUNDARY = 4.0
_TIME_STEP = 0.025
_BATCH_MEMBERS = 64  # stay in the processor's cache


def tendency(y: Array) -> Array:
    """Return dy/dt, with i along longitude and j along latitude:

        (y[i+1, j] - y[i-2, j]) y[i-1, j] + 2/3 (y[i, j+1] - y[i, j-2]) y[i, j-1] - y[i, j] + F

    Longitude is cyclic; beyond the first and last latitude, advection sees a constant.
    """
    around = np.concatenate([y[-2:], y, y[:1]])
    edge = np.full_like(y[:, :1], _BOUNDARY)
    across = np.concatenate([edge, edge, y, edge], axis=1)
    zonal = (around[3:] - around[:-3]) * around[1:-2]
    meridional = (across[:, 3:] - across[:, :-3]) * across[:, 1:-2]
    return zonal + 2 / 3 * meridional - y + FORCING


def runge_kutta(slope: Callable[[Array], Array], y: Array, dt: float) -> Array:
    k1 = slope(y)
    k2 = slope(y + dt / 2 * k1)
    k3 = slope(y + dt / 2 * k2)
    k4 = slope(y + dt * k3)
    return y + dt / 6 * (k1 + 2 * (k2 + k3) + k4)


def forecast(states: Array, duration: float) -> Array:
    """Advance (324, members) states by `duration`, of which 0.05 is six hours."""
    parts = []
    for start in range(0, states.shape[1], _BATCH_MEMBERS):
        y = np.ascontiguousarray(states[:, start : start + _BATCH_MEMBERS]).reshape(*SHAPE, -1)
        for _ in range(round(duration / _TIME_STEP)):
            y = runge_kutta(tendency, y, _TIME_STEP)
        parts.append(y.reshape(len(states), -1))
    return np.hstack(parts)
