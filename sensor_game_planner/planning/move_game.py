"""The game of choosing moves: its objective is summed over the targets."""

from collections.abc import Mapping, Sequence
from functools import cached_property, reduce
from itertools import combinations

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.estimation.filter import Belief
from sensor_game_planner.game.game import Game
from sensor_game_planner.planning.information import RangeInformation
from sensor_game_planner.planning.moves import HOVER
from sensor_game_planner.planning.search_reward import Prospects
from sensor_game_planner.sensors.range import RangeSensor

NEIGHBOURS = 12
_MAX_JUMPING_TEAM = 5  # the pairs to swap grow with the square of the team
_MAX_REMEMBERED = 2000


class Objective:
    """The worth of moves to a group of UAVs that all heed each other."""

    def __init__(self, beliefs: Sequence[Belief], sensor: RangeSensor, paths: Array) -> None:
        self._beliefs, self._sensor, self._paths = beliefs, sensor, paths

    @cached_property
    def first_readings(self) -> list[RangeInformation]:
        return self._readings_at(0)

    def gains(self, agent: int, others: Mapping[int, int]) -> Array:
        return reduce(np.add, (term.gains(agent, others) for term in self._terms))

    def gain(self, agent: int, action: int, others: Mapping[int, int]) -> float:
        return sum(term.gain(agent, action, others) for term in self._terms)

    @cached_property
    def _terms(self) -> Sequence[Prospects | RangeInformation]:
        """With limited range, what matters ahead is whether a target is heard; without, from where."""
        looks_ahead, reach = self._paths.shape[2] > 1, self._sensor.max_range
        if reach is None:
            return self.first_readings + (self._readings_at(-1) if looks_ahead else [])
        # For a target that is still sought, hearing it is all that matters: the prospect covers that.
        pairs = zip(self._beliefs, self.first_readings, strict=True)
        found = [readings for belief, readings in pairs if belief.spread < reach or not looks_ahead]
        return [*found, Prospects(self._beliefs, self._sensor, self._paths)]

    def _readings_at(self, waypoint: int) -> list[RangeInformation]:
        ends = self._paths[:, :, waypoint]
        return [
            RangeInformation(b.particles[:, :2], b.weights, self._sensor, ends)
            for b in self._beliefs
        ]


class MoveGame(Game):
    """In a large team, a UAV heeds only its nearest teammates, whose readings most repeat its own."""

    tolerance = 3e-4
    jump_tolerance = 3e-3  # joint changes share fewer samples, so their comparison is rougher

    def __init__(
        self,
        beliefs: Sequence[Belief],
        sensor: RangeSensor,
        paths: Array,
        options: Sequence[Sequence[int]],
        neighbours: int = NEIGHBOURS,
    ) -> None:
        """`paths` is (agents, actions, waypoints, 3), with hovering as the last action."""
        self.agents = len(paths)
        self.max_jumps = 2 if 2 <= self.agents <= _MAX_JUMPING_TEAM else 0
        self.is_crowded = self.agents > NEIGHBOURS + 1
        self._beliefs, self._sensor, self._paths = beliefs, sensor, paths
        self._options, self._neighbours = [list(own) for own in options], neighbours
        self._everyone = tuple(range(self.agents))
        self._groups: dict[int, tuple[int, ...]] = {}
        self._objectives: dict[tuple[int, ...], Objective] = {}
        self._known: dict[tuple[int, frozenset[tuple[int, int]]], Array] = {}

    def options(self, agent: int) -> Sequence[int]:
        return self._options[agent]

    def utilities(self, agent: int, others: Mapping[int, int]) -> Array:
        objective, seat, heeded = self._view(agent, others)
        if self._options[agent] == [HOVER]:
            return np.array([objective.gain(seat, HOVER, heeded)])
        key = agent, frozenset(heeded.items())
        if key not in self._known:
            if len(self._known) == _MAX_REMEMBERED:
                self._known.clear()
            self._known[key] = objective.gains(seat, heeded)[self._options[agent]]
        return self._known[key]

    def utility(self, agent: int, action: int, others: Mapping[int, int]) -> float:
        objective, seat, heeded = self._view(agent, others)
        if (agent, frozenset(heeded.items())) in self._known:
            return super().utility(agent, action, others)
        return objective.gain(seat, action, heeded)

    def information_share(self, agent: int, actions: Mapping[int, int]) -> float:
        """Return the agent's chain-rule term for the first readings alone."""
        objective, seat, heeded = self._view(agent, {a: actions[a] for a in actions if a < agent})
        fine = not self.is_crowded  # a crowd's share is approximate anyway
        return max(
            sum(t.gain(seat, actions[agent], heeded, fine) for t in objective.first_readings), 0.0
        )

    def potential(self, actions: Mapping[int, int]) -> float:
        """Return the information of the first readings, with every UAV heeding every other."""
        return sum(term.total(actions) for term in self._objective(self._everyone).first_readings)

    def variations(self, actions: Mapping[int, int]) -> list[dict[int, int]]:
        """Poor equilibria are mostly two UAVs whose paths cross, or a formation one heading off."""
        headings = self._paths.shape[1] - 1
        swaps = [{**actions, a: actions[b], b: actions[a]} for a, b in combinations(actions, 2)]
        turns = [
            {agent: a if a == HOVER else (a + turn) % headings for agent, a in actions.items()}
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

    def _view(
        self, agent: int, others: Mapping[int, int]
    ) -> tuple[Objective, int, Mapping[int, int]]:
        """Return the agent's objective, and it and the others that it heeds by their seats in that."""
        if self.agents <= self._neighbours + 1:
            return self._objective(self._everyone), agent, others
        if agent not in self._groups:
            origins = self._paths[:, HOVER, 0]
            # Among UAVs at one spot, those next in number: then heeding is mutual.
            ahead = (np.arange(self.agents) - agent) % self.agents
            keys = (
                np.minimum(ahead, self.agents - ahead),
                np.linalg.norm(origins - origins[agent], axis=1).round(6),
            )
            self._groups[agent] = tuple(np.lexsort(keys)[: self._neighbours + 1].tolist())
        group = self._groups[agent]
        return (
            self._objective(group),
            0,
            {seat: others[a] for seat, a in enumerate(group) if a in others},
        )

    def _objective(self, group: tuple[int, ...]) -> Objective:
        if group not in self._objectives:
            self._objectives[group] = Objective(
                self._beliefs, self._sensor, self._paths[list(group)]
            )
        return self._objectives[group]
