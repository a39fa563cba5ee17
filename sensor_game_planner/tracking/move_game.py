"""The game of choosing moves."""

from collections.abc import Mapping, Sequence
from itertools import combinations

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.game.game import Game
from sensor_game_planner.tracking.information import RangeInformation
from sensor_game_planner.tracking.moves import HOVER, Moves
from sensor_game_planner.tracking.sensor import RangeSensor

_MAX_JUMPING_TEAM = 5  # the pairs to swap grow with the square of the team
_MAX_REMEMBERED = 2000


class MoveGame(Game):
    tolerance = 3e-4
    jump_tolerance = 3e-3  # joint changes share fewer samples, so their comparison is rougher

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
        self._options, self._headings = [list(own) for own in options], moves.headings
        self._information = RangeInformation(
            particles, weights, sensor, positions[:, None] + moves.offsets
        )
        self._known: dict[tuple[int, frozenset[tuple[int, int]]], Array] = {}

    def options(self, agent: int) -> Sequence[int]:
        return self._options[agent]

    def utilities(self, agent: int, others: Mapping[int, int]) -> Array:
        key = agent, frozenset(others.items())
        if key not in self._known:
            if len(self._known) == _MAX_REMEMBERED:
                self._known.clear()
            self._known[key] = self._information.gains(agent, others)[self._options[agent]]
        return self._known[key]

    def utility(self, agent: int, action: int, others: Mapping[int, int]) -> float:
        if (agent, frozenset(others.items())) in self._known:
            return super().utility(agent, action, others)
        return self._information.gain(agent, action, others)

    def potential(self, actions: Mapping[int, int]) -> float:
        return self._information.total(actions)

    def variations(self, actions: Mapping[int, int]) -> list[dict[int, int]]:
        """Poor equilibria are mostly two UAVs whose paths cross, or a formation one heading off."""
        swaps = [{**actions, a: actions[b], b: actions[a]} for a, b in combinations(actions, 2)]
        turns = [
            {
                agent: a if a == HOVER else (a + turn) % self._headings
                for agent, a in actions.items()
            }
            for turn in ((-1, 1) if self.agents > 2 else (-3, -2, -1, 1, 2, 3))  # two cost little
        ]
        return swaps + turns

    def upper_bound(self, actions: Mapping[int, int]) -> float:
        """Readings are independent given the target, so their information is submodular.

        The optimum is then at most that of any set, plus each agent's best addition to that set.
        """
        worth = self.potential(actions)
        alone = sum(self.utilities(agent, {}).max() for agent in actions)
        beyond = worth
        for agent, action in actions.items():
            is_new = np.array(self._options[agent]) != action
            beyond += self.utilities(agent, actions)[is_new].max(initial=0)
        return float(max(worth, min(alone, beyond)))
