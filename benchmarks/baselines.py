"""The paper's tensor quadrature, and Hoffmann and Tomlin's two approximations of it."""

import itertools
from collections.abc import Mapping, Sequence

import numpy as np
from quadrature import channels, gaussian, information_table

from sensor_game_planner.game.game import Game
from sensor_game_planner.game.solver import solve
from sensor_game_planner.game.strategy import Planner


class QuadratureGame(Game):
    def __init__(self, particles: np.ndarray, weights: np.ndarray, positions: np.ndarray) -> None:
        self.agents, self._weights = len(positions), weights
        self._tables = [channels(particles, p, gaussian(1.0), 1.0, 4.5) for p in positions]

    def options(self, agent: int) -> Sequence[int]:
        return range(12)

    def utilities(self, agent: int, others: Mapping[int, int]) -> np.ndarray:
        """The team's information, which differs from the utility by a constant."""
        fixed = [[self._tables[other][action]] for other, action in others.items()]
        return information_table(self._weights, [*fixed, self._tables[agent]]).ravel()

    def table(self, *agents: int) -> np.ndarray:
        return information_table(self._weights, [self._tables[agent] for agent in agents])


def quadrature_jsfp(*case: np.ndarray) -> list[int]:
    return list(solve(QuadratureGame(*case), Planner('jsfp-paper'), 0).actions.values())


def single_node(*case: np.ndarray) -> list[int]:
    game = QuadratureGame(*case)
    return [int(game.table(agent).argmax()) for agent in range(3)]


def pairwise(*case: np.ndarray) -> list[int]:
    """Each UAV in turn maximises the sum of its pairs' information less its own, until none moves."""
    game = QuadratureGame(*case)
    alone = [game.table(agent) for agent in range(3)]
    pairs = {pair: game.table(*pair) for pair in itertools.combinations(range(3), 2)}
    pairs.update({(b, a): table.T for (a, b), table in list(pairs.items())})
    actions = [int(values.argmax()) for values in alone]
    for _, agent in itertools.product(range(20), range(3)):
        together = sum(
            pairs[agent, other][:, actions[other]] for other in range(3) if other != agent
        )
        actions[agent] = int((together - alone[agent]).argmax())
    return actions
