"""The game of choosing moves: its objective is summed over the targets."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.game.game import Game
from sensor_game_planner.planning.information import Information
from sensor_game_planner.planning.moves import HOVER
from sensor_game_planner.planning.objective import Objective, PredictedBeliefs
from sensor_game_planner.sensors.sensor import Sensor

NEIGHBOURS = 12
_MAX_JUMPING_TEAM = 5  # the pairs to swap grow with the square of the team
_MOST_ABREAST = 12  # headings tried for the whole team at once
_MAX_REMEMBERED = 2000


class MoveGame(Game):
    """Each UAV picks a heading, and its utility is its marginal contribution to the `Objective`.

    The objective is therefore the `potential`. With look-ahead it has terms besides `information`.
    In a large team a UAV considers only its nearest teammates, whose readings are the most redundant
    with its own, and the potential is approximate.
    """

    tolerance = 3e-4
    resolution = 5e-7  # nats: the rounding of an entropy in float32
    jump_tolerance = 3e-3  # joint changes share fewer samples, so their comparison is rougher

    def __init__(
        self,
        beliefs: PredictedBeliefs,
        sensors: Sequence[Sensor],
        paths: Array,
        options: Sequence[Sequence[int]],
        neighbours: int = NEIGHBOURS,
    ) -> None:
        """There is a sensor per agent.

        `paths` is (agents, actions, waypoints, 3), with hovering as the last action.
        """
        self.agents = len(paths)
        self.max_jumps = 2 if 2 <= self.agents <= _MAX_JUMPING_TEAM else 0
        self.is_crowded = self.agents > NEIGHBOURS + 1
        self._beliefs, self._sensors, self._paths = beliefs, sensors, paths
        self._options, self._neighbours = [list(own) for own in options], neighbours
        self._everyone = tuple(range(self.agents))
        self._groups: dict[int, tuple[int, ...]] = {}
        self._objectives: dict[tuple[int, ...], Objective] = {}
        self._known: dict[tuple[int, frozenset[tuple[int, int]]], Array] = {}

    def options(self, agent: int) -> Sequence[int]:
        return self._options[agent]

    def utilities(self, agent: int, others: Mapping[int, int]) -> Array:
        objective, index, neighbour_actions = self._view(agent, others)
        if self._options[agent] == [HOVER]:
            return np.array([objective.gain(index, HOVER, neighbour_actions)])
        key = agent, frozenset(neighbour_actions.items())
        if key not in self._known:
            if len(self._known) == _MAX_REMEMBERED:
                self._known.clear()
            self._known[key] = objective.gains(index, neighbour_actions)[self._options[agent]]
        return self._known[key]

    def utility(self, agent: int, action: int, others: Mapping[int, int]) -> float:
        objective, index, neighbour_actions = self._view(agent, others)
        if (known := self._known.get((agent, frozenset(neighbour_actions.items())))) is not None:
            return float(known[self._options[agent].index(action)])
        return objective.gain(index, action, neighbour_actions)

    def information(self, actions: Mapping[int, int]) -> float:
        """Return the information of the whole team's first readings, in nats."""
        return sum((term.total(actions) for term in self._first_readings), 0.0)

    def information_share(self, agent: int, actions: Mapping[int, int]) -> float:
        """Return the agent's chain-rule term of `information`."""
        objective, index, neighbour_actions = self._view(
            agent, {a: actions[a] for a in actions if a < agent}
        )
        fine = not self.is_crowded  # a crowd's share is approximate anyway
        terms = objective.first_readings.values()
        return float(
            max(sum(term.gain(index, actions[agent], neighbour_actions, fine) for term in terms), 0)
        )

    def variations(self, actions: Mapping[int, int]) -> list[dict[int, int]]:
        """Return swaps of two UAVs' headings, rotations of all, and with unknowns, common headings.

        Poor equilibria are mostly two UAVs whose paths cross, or a formation that is one heading off.
        """
        headings = self._paths.shape[1] - 1
        swaps = [{**actions, a: actions[b], b: actions[a]} for a, b in combinations(actions, 2)]
        turns = [
            {agent: a if a == HOVER else (a + turn) % headings for agent, a in actions.items()}
            for turn in ((-1, 1) if self.agents > 2 else (-3, -2, -1, 1, 2, 3))  # two cost little
        ]
        # With unknowns only differences of readings inform, so no UAV finds the best heading alone.
        unknowns = any(u.of_target for sensor in self._sensors for u in sensor.unknowns)
        abreast = [
            {agent: a if a == HOVER else heading for agent, a in actions.items()}
            for heading in range(0, headings, math.ceil(headings / _MOST_ABREAST))
            if unknowns
        ]
        return swaps + turns + abreast

    def upper_bound(self, actions: Mapping[int, int]) -> float:
        return sum((t.upper_bound(actions, self._options) for t in self._first_readings), 0.0)

    @property
    def _first_readings(self) -> Iterable[Information]:
        return self._objective(self._everyone).first_readings.values()

    def _view(
        self, agent: int, others: Mapping[int, int]
    ) -> tuple[Objective, int, Mapping[int, int]]:
        """Return the objective of the agent's neighbourhood, its index there, and `others` reindexed."""
        if self.agents <= self._neighbours + 1:
            return self._objective(self._everyone), agent, others
        if agent not in self._groups:
            origins = self._paths[:, HOVER, 0]
            # Break ties of distance by nearness of index, so that the neighbour relation is mutual.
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
            {index: others[a] for index, a in enumerate(group) if a in others},
        )

    def _objective(self, group: tuple[int, ...]) -> Objective:
        if group not in self._objectives:
            sensors = [self._sensors[agent] for agent in group]
            uavs = self._beliefs.uavs or self._everyone
            beliefs = self._beliefs._replace(uavs=[uavs[agent] for agent in group])
            self._objectives[group] = Objective(beliefs, sensors, self._paths[list(group)])
        return self._objectives[group]
