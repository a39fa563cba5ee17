"""Escaping poor equilibria by multi-start play, followed by local search over pairs of agents.

Some actions pay only in combination, which restarts alone may never find.
Only targeting uses this. In flight a pair's response costs twelve single ones, and it gains no
more than the jumps in `jumping`.
"""

from collections.abc import Mapping

import numpy as np

from sensor_game_planner.game.game import Game
from sensor_game_planner.game.jsfp import FadingPlayer
from sensor_game_planner.game.players import SequentialGreedyPlayer
from sensor_game_planner.game.solver import Solution, play

_PLAYERS_OVER_ALL_GAMES = 100
_MOST_GAMES = 12
_JSFP_STAGES = 20
_PAIR_ROUNDS = 20  # or one per agent, in a larger team
_ROUNDING = 1e-9  # a smaller gain is rounding error


def solve_in_pairs(game: Game, switch_probability: float | None, seed: int) -> Solution:
    """Return the best of several runs. One starts from sequential greedy, so the result is no worse."""
    agents = range(game.agents)
    rng = np.random.default_rng(seed)
    openings = [play([SequentialGreedyPlayer(game, agent, rng) for agent in agents], game.agents)]
    for number in range(min(_MOST_GAMES, max(1, _PLAYERS_OVER_ALL_GAMES // game.agents))):
        team = [
            FadingPlayer(game, a, np.random.default_rng([seed, a, number]), switch_probability)
            for a in agents
        ]
        for player in team:
            player.opens_at_random = number > 0
        openings.append(play(team, _JSFP_STAGES))

    moves = _PairMoves(game)
    games = [moves.improve(opening) for opening in openings]
    best = max(games, key=lambda solution: game.potential(solution.actions))
    # The games run side by side, so the best one waits for the longest.
    idle = max(len(solution.profiles) for solution in games) - len(best.profiles)
    return Solution(
        best.profiles + [best.actions] * idle,
        best.converged,
        evaluations=sum(solution.evaluations for solution in games),
    )


class _PairMoves:
    """Local search, in which two agents may change their actions at once."""

    def __init__(self, game: Game) -> None:
        self._game = game
        self._next: dict[tuple[int, ...], dict[int, int]] = {}  # games often reach one profile

    def improve(self, opening: Solution) -> Solution:
        profiles = list(opening.profiles)
        for _ in range(max(_PAIR_ROUNDS, self._game.agents)):
            key = tuple(profiles[-1].values())
            if key not in self._next:
                self._next[key] = self._round(profiles[-1])
            profiles.append(self._next[key])
            if profiles[-1] == profiles[-2]:
                break
        return Solution(profiles, profiles[-1] == profiles[-2], evaluations=opening.evaluations)

    def _round(self, actions: dict[int, int]) -> dict[int, int]:
        """Find each pair's best joint move, and apply non-overlapping ones in order of gain."""
        groups = self._game.pairs(actions) or [(0,)]
        offers = sorted((self._offer(group, actions) for group in groups), key=lambda o: -o[0])
        moved: dict[int, int] = {}
        worth = self._game.potential(actions)
        for gain, move in offers:
            if gain > _ROUNDING and not move.keys() & moved.keys():
                # An earlier offer may have taken the gain that this one counted on.
                new_worth = self._game.potential({**actions, **moved, **move})
                if new_worth > worth:
                    moved.update(move)
                    worth = new_worth
        return {**actions, **moved}

    def _offer(
        self, group: tuple[int, ...], actions: Mapping[int, int]
    ) -> tuple[float, dict[int, int]]:
        """Return the gain of the group's best joint move, and that move."""
        rest = {agent: action for agent, action in actions.items() if agent not in group}
        options = [self._game.options(agent) for agent in group]
        if len(group) == 1:
            values = self._game.utilities(group[0], rest)
        else:
            values = self._game.pair_utilities(group[0], group[1], rest)
        current = tuple(own.index(actions[a]) for a, own in zip(group, options, strict=True))
        best = np.unravel_index(values.argmax(), values.shape)
        move = {a: own[int(k)] for a, own, k in zip(group, options, best, strict=True)}
        return float(values[best] - values[current]), move
