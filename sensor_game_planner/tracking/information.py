"""The mutual information between a target's position and the team's next readings."""

from collections.abc import Mapping, Sequence
from itertools import combinations

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.game.game import Game
from sensor_game_planner.tracking.atoms import merge, sobol_points, stratified
from sensor_game_planner.tracking.channel import LOG_FLOOR, Channel
from sensor_game_planner.tracking.moves import HOVER, Moves, slant_ranges
from sensor_game_planner.tracking.sensor import (
    RangeSensor,
    blurred,
    draw_readings,
    log_likelihood,
    resolution,
)

SAMPLES = 128
CELL = 0.5
_MAX_JUMPING_TEAM = 5  # the pairs to swap grow with the square of the team
_MAX_GRID = 200
_NEGLIGIBLE = 1e-9


class TrackingGame(Game):
    """U_i = I(V; Z_i | Z_others), at a cost linear in the team.

    The others' readings are sampled, at the same quasi-random points for every action, and the
    agent's own is integrated on a grid. Tables are built on first use, so a UAV pays for its own.
    """

    tolerance = 2e-4

    def __init__(
        self,
        particles: Array,
        weights: Array,
        positions: Array,
        sensor: RangeSensor,
        moves: Moves,
        options: Sequence[Sequence[int]],
    ) -> None:
        """`particles` is (M, 2), `weights` (M,) and `positions` (N, 3)."""
        self.agents = len(positions)
        self.max_jumps = 2 if 2 <= self.agents <= _MAX_JUMPING_TEAM else 0
        self._options, self._headings = options, moves.headings
        self._ends = positions[:, None] + moves.offsets
        matter = weights > _NEGLIGIBLE * weights.max()
        particles, weights = particles[matter], weights[matter] / weights[matter].sum()
        spread = np.sqrt(weights @ np.square(particles - weights @ particles).sum(axis=1))
        span = np.ptp(slant_ranges(positions, particles), axis=1).max() + min(
            2 * moves.step, 6 * spread
        )
        self._sensor = blurred(sensor, span / _MAX_GRID)
        cell = max(min(CELL * resolution(self._sensor), spread / 4), 1e-9)
        self._atoms = merge(particles, weights, cell)
        self._log_weights = np.log(self._atoms.weights).astype(np.float32)
        self._uniforms = sobol_points(SAMPLES, self.agents + 1)
        self._truths = stratified(self._atoms.weights, self._uniforms[0])
        self._channels: dict[int, Channel] = {}
        self._evidence: dict[tuple[int, int], Array] = {}
        self._known: dict[tuple[int, frozenset[tuple[int, int]]], Array] = {}

    def options(self, agent: int) -> Sequence[int]:
        return self._options[agent]

    def utilities(self, agent: int, others: Mapping[int, int]) -> Array:
        key = agent, frozenset(others.items())
        if key not in self._known:
            self._known[key] = self._channel(agent).information(self._posteriors(others))
        return self._known[key]

    def variations(self, actions: Mapping[int, int]) -> list[dict[int, int]]:
        """Poor equilibria are mostly two UAVs whose paths cross, or a formation one heading off."""
        swaps = [{**actions, a: actions[b], b: actions[a]} for a, b in combinations(actions, 2)]
        turns = [
            {
                agent: a if a == HOVER else (a + turn) % self._headings
                for agent, a in actions.items()
            }
            for turn in (-1, 1)
        ]
        return swaps + turns

    def _channel(self, agent: int) -> Channel:
        if agent not in self._channels:
            ends = self._ends[agent, list(self._options[agent])]
            self._channels[agent] = Channel(self._sensor, slant_ranges(ends, self._atoms.points))
        return self._channels[agent]

    def _posteriors(self, others: Mapping[int, int]) -> Array:
        if not others:
            return self._atoms.weights[None].astype(np.float32)
        logs = self._log_weights
        for other in sorted(others):
            logs = logs + self._log_likelihoods(other, others[other])
        logs -= logs.max(axis=1, keepdims=True)
        posteriors = np.exp(np.maximum(logs, LOG_FLOOR, out=logs), out=logs)
        posteriors /= posteriors.sum(axis=1, keepdims=True)
        return posteriors

    def _log_likelihoods(self, agent: int, action: int) -> Array:
        if (agent, action) not in self._evidence:
            distances = slant_ranges(self._ends[agent, [action]], self._atoms.points)[0]
            distances -= distances.min()
            readings = draw_readings(
                self._sensor, distances[self._truths], self._uniforms[agent + 1]
            )
            self._evidence[agent, action] = log_likelihood(
                self._sensor, readings[:, None].astype(np.float32), distances.astype(np.float32)
            )
        return self._evidence[agent, action]
