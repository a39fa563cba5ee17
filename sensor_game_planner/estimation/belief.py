"""All that a filter knows of one target."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.estimation.cloud import Cloud
from sensor_game_planner.estimation.density import Density
from sensor_game_planner.estimation.readings import Readings
from sensor_game_planner.estimation.state import StateSpace

_LOG_WEIGHT_FLOOR = -200.0


@dataclass(frozen=True, eq=False)
class Belief:
    """Weighted particles, and the posterior that they sample: `summary` times `window`'s likelihood."""

    space: StateSpace
    particles: Array  # (M, D)
    log_weights: Array  # (M,), with a maximum of zero
    summary: Density | None = None
    """The density before the window's readings. None: to be fitted to the particles if needed."""
    window: Readings = field(default_factory=Readings)
    wandered: float = 0.0  # metres that the target may have walked since the window began
    surprise: float = 0.0  # nats: see `gating`
    rejected: int = 0  # readings that no particle explained
    restarts: int = 0

    @cached_property
    def weights(self) -> Array:
        weights = relative_weights(self.log_weights)
        return weights / weights.sum()

    @cached_property
    def cloud(self) -> Cloud:
        states = self.particles
        return Cloud(self.space.places(states), self.weights, self.space.unknowns_of(states))

    @property
    def estimate(self) -> tuple[Array, Array]:
        """The mean and covariance of x and y."""
        return self.cloud.estimate

    @property
    def spread(self) -> float:
        return self.cloud.spread


def relative_weights(log_weights: Array) -> Array:
    """Return weights whose greatest is one, and none of which is zero."""
    return np.exp(np.maximum(log_weights - log_weights.max(), _LOG_WEIGHT_FLOOR))
