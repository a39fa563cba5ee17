"""A target motion model with correlated velocity, in continuous time."""

import math
from dataclasses import dataclass

import numpy as np

from sensor_game_planner.arrays import Array


@dataclass(frozen=True)
class Motion:
    """Each component of the velocity is an Ornstein-Uhlenbeck process, and the position its integral.

    The root mean square speed is `speed`, and the velocity's correlation over t seconds is
    exp(-t / `turn_seconds`). The process looks the same backwards in time.
    """

    speed: float
    turn_seconds: float

    @property
    def sigma(self) -> float:
        """The deviation of each component of the velocity."""
        return self.speed / math.sqrt(2)

    def mean_displacement(self, seconds: Array | float) -> Array:
        """Return the expected displacement per unit of velocity: tau (1 - exp(-t / tau))."""
        return -self.turn_seconds * np.expm1(-np.asarray(seconds) / self.turn_seconds)

    def displacement_covariance(self, first: Array | float, second: Array | float) -> Array:
        """Return the covariance per axis of the displacements at these two times.

        With s and t in units of tau, it is (sigma tau)^2 times

            2 min(s, t) - 2 + 2 exp(-s) + 2 exp(-t) - exp(-|s - t|) - exp(-s - t)
        """
        s, t = np.asarray(first) / self.turn_seconds, np.asarray(second) / self.turn_seconds
        shape = 2 * (np.minimum(s, t) + np.expm1(-s) + np.expm1(-t))
        shape -= np.expm1(-np.abs(s - t)) + np.expm1(-s - t)
        return (self.sigma * self.turn_seconds) ** 2 * np.maximum(shape, 0)

    def advance(
        self, velocities: Array, seconds: float, rng: np.random.Generator
    ) -> tuple[Array, Array]:
        """Draw the displacements over a positive time, and the velocities after it."""
        tau, (turn, residual) = self.turn_seconds, rng.standard_normal((2, *velocities.shape))
        renewed = self.sigma * math.sqrt(-math.expm1(-2 * seconds / tau))
        with_turn = tau * (self.sigma * math.expm1(-seconds / tau)) ** 2 / renewed
        besides = math.sqrt(
            max(float(self.displacement_covariance(seconds, seconds)) - with_turn**2, 0)
        )
        displacements = (
            self.mean_displacement(seconds) * velocities + with_turn * turn + besides * residual
        )
        return displacements, math.exp(-seconds / tau) * velocities + renewed * turn
