"""A belief as weighted positions, in the form that sensor models take."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.estimation.density import moments
from sensor_game_planner.estimation.resampling import systematic
from sensor_game_planner.sensors.sensor import Unknowns


class Innovation(NamedTuple):
    """How earlier readings predict the correlated error of one UAV's next. See `innovation`."""

    shared: Callable[[Array, str | None], Array]
    """From (K, D) states to (actions, K) predicted errors, with any named unknown greater by one."""
    variances: Array  # (actions,): of the correlated errors that remain unpredicted


@dataclass(frozen=True, eq=False)
class Cloud:
    """Weighted hypotheses about one target. This is all that the planner sees of a belief."""

    places: Array  # (M, 3)
    weights: Array  # (M,), summing to one
    unknowns: Unknowns = field(default_factory=dict)
    innovations: Callable[[Sequence[int], Array], list[Innovation]] | None = None
    """With correlated errors: maps UAVs and their (UAVs, actions, 3) end points to innovations."""
    states: Array | None = None  # (M, D), for `Innovation.shared`

    def __len__(self) -> int:
        return len(self.weights)

    @cached_property
    def estimate(self) -> tuple[Array, Array]:
        """The mean and covariance of x and y."""
        return moments(self.places[:, :2], self.weights)

    @property
    def spread(self) -> float:
        """The root mean square horizontal distance from the mean, in metres."""
        return float(np.sqrt(np.trace(self.estimate[1])))

    @cached_property
    def height(self) -> float:
        """The mean of z."""
        return float(self.weights @ self.places[:, 2])

    def pick(self, index: Any, weights: Array | None = None) -> 'Cloud':
        """Return some of the hypotheses, with their own weights or with these."""
        weights = self.weights[index] if weights is None else weights
        unknowns = {name: values[index] for name, values in self.unknowns.items()}
        states = None if self.states is None else self.states[index]
        return Cloud(
            self.places[index], weights / weights.sum(), unknowns, self.innovations, states
        )

    def thinned(self, count: int) -> 'Cloud':
        """Return at most `count` hypotheses of equal weight."""
        count = min(count, len(self))
        return self.pick(systematic(self.weights, count), np.ones(count))
