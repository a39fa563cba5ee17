"""The interface between a planning problem and the strategies that solve it."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from itertools import combinations

from sensor_game_planner.arrays import Array


class Game(ABC):
    """A potential game: each agent picks an action, and its utility is its marginal contribution.

    With such utilities the shared objective is a potential of the game (the paper's Lemma 1).
    """

    agents: int
    tolerance = 0.0
    """The relative numerical error of a utility. A smaller gain is no reason to switch."""
    resolution = 0.0
    """The absolute gain that may be rounding error. It matters where utilities are near zero."""
    is_crowded = False
    """Whether so many agents interact that players should raise their switching threshold early."""
    max_jumps = 0
    """How often the team may leave an equilibrium for one of its `variations`."""
    jump_tolerance = 0.0
    """Like `tolerance`, but for comparing variations."""

    @abstractmethod
    def options(self, agent: int) -> Sequence[int]:
        """Return the actions open to `agent`: at least one."""

    @abstractmethod
    def utilities(self, agent: int, others: Mapping[int, int]) -> Array:
        """Return what each option adds to the actions of `others`, which may be any subset."""

    def utility(self, agent: int, action: int, others: Mapping[int, int]) -> float:
        return float(self.utilities(agent, others)[self.options(agent).index(action)])

    def potential(self, actions: Mapping[int, int]) -> float:
        """Return the objective of the given agents' actions, by the chain rule."""
        return sum(self.shares(agent, [actions])[0] for agent in actions)

    def information(self, actions: Mapping[int, int]) -> float:
        """Return the information of the actions' readings, in nats. The potential may have more terms."""
        return self.potential(actions)

    def variations(self, actions: Mapping[int, int]) -> list[dict[int, int]]:
        """Return changes by several agents at once that may beat an equilibrium."""
        return []

    def shares(self, agent: int, profiles: Sequence[Mapping[int, int]]) -> list[float]:
        """Return the agent's chain-rule term for each joint action. All agents' sum to its potential."""
        return [
            self.utility(agent, profile[agent], {a: profile[a] for a in profile if a < agent})
            for profile in profiles
        ]

    def upper_bound(self, actions: Mapping[int, int]) -> float | None:
        """Return a value that no joint action exceeds, if the game knows a cheap one."""
        return None

    def pairs(self, actions: Mapping[int, int]) -> list[tuple[int, ...]]:
        """Return the pairs of agents that might gain by moving together; each agent is in one."""
        return list(combinations(actions, 2))

    def pair_utilities(self, first: int, second: int, others: Mapping[int, int]) -> Array:
        """Return the joint marginal contribution of two agents: (first's options, second's options)."""
        rows = [self.utilities(second, {**others, first: action}) for action in self.options(first)]
        return self.utilities(first, others)[:, None] + rows
