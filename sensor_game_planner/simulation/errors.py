"""Simulated correlated errors: position drift and spatial fading."""

import math

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.sensors.persistent import PositionError

_WAVES = 256


class Drift:
    """Each vehicle's position error: an Ornstein-Uhlenbeck process per axis."""

    def __init__(self, error: PositionError, vehicles: int, rng: np.random.Generator) -> None:
        self._error, self._rng = error, rng
        self.offsets = rng.normal(0, error.sigma, (vehicles, 3))  # estimated minus true

    def advance(self, seconds: float) -> None:
        kept = math.exp(-seconds / self._error.seconds)
        self.offsets = self._rng.normal(
            kept * self.offsets, self._error.sigma * (1 - kept**2) ** 0.5
        )


class LocalField:
    """A field of unit variance per target, with the correlation exp(-distance / `metres`).

    It is a sum of plane waves, whose wave vectors follow that kernel's spectrum: a Cauchy density.
    """

    def __init__(self, metres: float, targets: int, rng: np.random.Generator) -> None:
        normals = rng.standard_normal((4, targets * _WAVES))
        self._wave_vectors = normals[:3] / (metres * np.abs(normals[3]))
        self._phases = rng.uniform(0, 2 * np.pi, targets * _WAVES)

    def at(self, positions: Array) -> Array:
        """Return (positions, targets) values."""
        waves = np.cos(positions @ self._wave_vectors + self._phases)
        return math.sqrt(2 / _WAVES) * waves.reshape(len(positions), -1, _WAVES).sum(axis=2)
