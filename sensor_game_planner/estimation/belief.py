"""The filter's state for one target."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.estimation.cloud import Cloud
from sensor_game_planner.estimation.density import Density
from sensor_game_planner.estimation.likelihood import Likelihood
from sensor_game_planner.estimation.readings import Readings
from sensor_game_planner.estimation.resampling import systematic
from sensor_game_planner.estimation.state import StateSpace

_LOG_WEIGHT_FLOOR = -200.0
_SAMPLES = 24


@dataclass(frozen=True, eq=False)
class Audit:
    """Statistics of how well the readings have agreed with a belief. They survive a filter restart."""

    readings: Readings = field(default_factory=Readings)  # recent ones, rejected or not
    scores: Array = field(default_factory=lambda: np.empty((0, 2)))
    """For a moving target: the mean and mean square of each one's score, taken at its own step."""
    heard: int = 0  # readings of the target so far
    surprise: float = 0.0  # nats: see `gating`
    rejected: int = 0  # readings that no particle explained
    restarts: int = 0
    has_stated_errors: bool = False  # whether any vehicle has reported its position uncertainty
    presence: 'Presence | None' = None  # among false alarms: see `confirmation`


@dataclass(frozen=True, eq=False)
class Presence:
    """The state of track confirmation: the evidence for a target against false alarms alone."""

    is_confirmed: bool = False
    evidence: float = 0.0  # nats, for the belief against no target, in recent readings
    bursts: Mapping[int, tuple[float, Readings]] = field(default_factory=dict)
    """By UAV: the CUSUM, in nats, of detections above the false-alarm rate, and its readings."""
    candidate: 'Belief | None' = None  # started from a burst, and not yet confirmed
    candidate_evidence: float = 0.0


@dataclass(frozen=True, eq=False)
class Belief:
    """Weighted particles, and the posterior that they sample: `summary` times `window`."""

    space: StateSpace
    particles: Array  # (M, D)
    log_weights: Array  # (M,), with a maximum of zero
    summary: Density | None = None
    """The density before the window's readings. None: to be fitted to the particles if needed."""
    window: Likelihood | None = None
    time: float | None = None  # of the latest reading, to which the particles refer
    wandered: float = 0.0  # metres that the target may have walked since the window began
    counted: int = 0  # readings so far
    history: Readings = field(default_factory=Readings)  # the latest, if errors are correlated
    audit: Audit = field(default_factory=Audit)

    @cached_property
    def weights(self) -> Array:
        weights = relative_weights(self.log_weights)
        return weights / weights.sum()

    @cached_property
    def samples(self) -> Array:
        """A few equally weighted states, for approximate expectations."""
        return self.particles[systematic(self.weights, _SAMPLES)]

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
    """Return strictly positive weights, scaled to a maximum of one."""
    return np.exp(np.maximum(log_weights - log_weights.max(), _LOG_WEIGHT_FLOOR))
