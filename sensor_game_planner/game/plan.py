"""The result that users get from a planning function."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Generic, TypeVar

from sensor_game_planner.game.solver import Solution

Action = TypeVar('Action')


class Plan(Generic[Action]):
    """One decision: an action per agent, its information in nats, and how the game went."""

    def __init__(
        self,
        actions: list[Action],
        solution: Solution,
        objective: Callable[[Mapping[int, int]], float],
    ) -> None:
        self.actions = actions
        self.information = objective(solution.actions)
        self.stages = len(solution.profiles)
        self.converged = solution.converged
        self.cycled = solution.cycled
        self.evaluations = solution.evaluations
        self._solution, self._objective = solution, objective

    @cached_property
    def history(self) -> list[float]:
        """The information after each stage. Deciding does not need it, so it waits to be asked."""
        return [self._objective(profile) for profile in self._solution.profiles]

    def __repr__(self) -> str:
        return (
            f'Plan(actions={self.actions}, information={self.information:.4g}, '
            f'stages={self.stages}, converged={self.converged})'
        )
