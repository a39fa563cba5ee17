"""The result that users get from a planning function."""

from functools import cached_property
from typing import Generic, TypeVar

from sensor_game_planner.game.game import Game
from sensor_game_planner.game.solver import Solution

Action = TypeVar('Action')


class Plan(Generic[Action]):
    """One decision: an action per agent, its information in nats, and how the game went."""

    def __init__(self, actions: list[Action], solution: Solution, game: Game) -> None:
        self.actions = actions
        self.stages = len(solution.profiles)
        self.converged = solution.converged
        self.cycled = solution.cycled
        self.evaluations = solution.evaluations
        self._solution, self._game = solution, game

    @cached_property
    def information(self) -> float:
        """In nats. It takes finer sampling than deciding does, so it waits to be asked."""
        return self._game.information(self._solution.actions)

    @cached_property
    def history(self) -> list[float]:
        """The information after each stage."""
        return [self._game.information(profile) for profile in self._solution.profiles]

    @cached_property
    def upper_bound(self) -> float | None:
        """For moves, an estimate of what no joint move can exceed: it rests on sampling."""
        return self._game.upper_bound(self._solution.actions)

    def __repr__(self) -> str:
        return (
            f'Plan(actions={self.actions}, information={self.information:.4g}, '
            f'stages={self.stages}, converged={self.converged})'
        )
