"""Playing a whole game in one process."""

from collections.abc import Sequence
from dataclasses import dataclass

from sensor_game_planner.game.exhaustive import exhaustive_optimum
from sensor_game_planner.game.game import Game
from sensor_game_planner.game.players import Player, Turn, decided, is_over, is_settled
from sensor_game_planner.game.strategy import Planner


@dataclass(frozen=True)
class Solution:
    """The joint action after each stage of a game, and how the game ended."""

    profiles: list[dict[int, int]]
    """The actions after each stage, of the agents that had one."""
    converged: bool
    cycled: bool = False
    evaluations: int = 0
    """How often an agent computed its utilities, summed over the agents."""

    @property
    def actions(self) -> dict[int, int]:
        return self.profiles[-1]


def solve(game: Game, planner: Planner, seed: int) -> Solution:
    if planner.strategy == 'optimal':  # once, rather than once per player
        return Solution([exhaustive_optimum(game)], converged=True)
    team = [planner.player(game, agent, seed) for agent in range(game.agents)]
    return play(team, planner.max_stages(game.agents))


def play(team: Sequence[Player], max_stages: int) -> Solution:
    turns = {player.agent: player.open() for player in team}
    profiles = [decided(turns)]
    while not is_over(turns) and len(profiles) < max_stages:
        turns = {player.agent: player.respond(_without(turns, player.agent)) for player in team}
        profiles.append(decided(turns))
    if not is_over(turns):
        profiles[-1] = {p.agent: p.best_so_far(_without(turns, p.agent)) for p in team}
    return Solution(
        profiles,
        converged=is_settled(turns),
        cycled=is_over(turns) and not is_settled(turns),
        evaluations=sum(player.evaluations for player in team),
    )


def _without(turns: dict[int, Turn], agent: int) -> dict[int, Turn]:
    return {other: turn for other, turn in turns.items() if other != agent}
