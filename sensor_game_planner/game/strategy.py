"""The strategies by name, as users choose them."""

from dataclasses import dataclass

import numpy as np

from sensor_game_planner.game import jsfp, players
from sensor_game_planner.game.game import Game
from sensor_game_planner.game.jumping import JumpingPlayer
from sensor_game_planner.inputs import schema

_JSFP: dict[str, type[jsfp.JsfpPlayer]] = {
    'jsfp': JumpingPlayer,
    'jsfp-paper': jsfp.JsfpPlayer,
}
_BASELINES: dict[str, type[players.Player]] = {
    'local-greedy': players.LocalGreedyPlayer,
    'sequential-greedy': players.SequentialGreedyPlayer,
    'iterative-greedy': players.IterativeGreedyPlayer,
    'random': players.RandomPlayer,
    'optimal': players.OptimalPlayer,
}
STRATEGIES = (*_JSFP, *_BASELINES)
_BASELINE_STAGES = 100  # or one per agent, which sequential greedy needs


@dataclass(frozen=True)
class Planner:
    """A scenario's choice of strategy, which makes each agent's player."""

    strategy: str = schema.setting('jsfp', schema.choice(STRATEGIES))
    switch_probability: float | None = schema.setting(
        None, schema.optional(schema.number(0, 1, above=True))
    )

    def player(
        self, game: Game, agent: int, seed: int, switch_probability: float | None = None
    ) -> players.Player:
        # Agents that start alike and share a random stream would move in lockstep for ever.
        rng = np.random.default_rng([seed, agent])
        if self.strategy in _BASELINES:
            return _BASELINES[self.strategy](game, agent, rng)
        return _JSFP[self.strategy](game, agent, rng, switch_probability or self.switch_probability)

    def max_stages(self, agents: int) -> int:
        return (
            _JSFP[self.strategy].max_stages
            if self.strategy in _JSFP
            else max(_BASELINE_STAGES, agents)
        )


_read_section = schema.section(Planner)


def read_planner(strategy: str, switch_probability: float | None) -> Planner:
    """Validate the strategy arguments of `plan_moves` and `select_sensors`."""
    given = {'strategy': strategy, 'switch_probability': switch_probability}
    return _read_section(given, '')
