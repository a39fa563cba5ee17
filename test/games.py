"""Small games whose objective can be written down."""

import itertools

import numpy as np

from sensor_game_planner.game.game import Game


class TableGame(Game):
    """Any potential at all. The last index of each axis means that the agent is absent."""

    def __init__(self, table):
        self.table, self.agents = table - table.flat[-1], table.ndim

    def value(self, actions):
        return self.table[tuple(actions.get(agent, -1) for agent in range(self.agents))]

    def options(self, agent):
        return range(self.table.shape[agent] - 1)

    def utilities(self, agent, others):
        values = [self.value({**others, agent: action}) for action in self.options(agent)]
        return np.array(values) - self.value(others)


class NoiseGame(Game):
    """Nothing is worth anything, but each utility has a rounding error of up to 1e-15."""

    agents = 4

    def options(self, agent):
        return range(12)

    def utilities(self, agent, others):
        rng = np.random.default_rng([agent, len(others), *map(others.get, sorted(others))])
        return 1e-15 * rng.random(12)


class MatchingPennies(Game):
    """It has no potential and no pure equilibrium: one agent wants to match, the other not."""

    agents = 2

    def options(self, agent):
        return range(2)

    def utilities(self, agent, others):
        return np.eye(2)[others.get(1 - agent, 0) ^ agent]


def random_game(seed, ties=False):
    rng = np.random.default_rng(seed)
    table = rng.random(rng.integers(2, 6, rng.integers(1, 5)))
    return TableGame(np.round(4 * table) if ties else table)


def all_profiles(game):
    options = [game.options(agent) for agent in range(game.agents)]
    return [dict(enumerate(actions)) for actions in itertools.product(*options)]


def is_nash(game, actions):
    return all(
        game.value({**actions, agent: action}) <= game.value(actions) + 1e-12
        for agent in actions
        for action in game.options(agent)
    )
