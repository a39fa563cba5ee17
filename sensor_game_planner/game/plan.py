"""The result that users get from a planning function."""

from functools import cached_property
from typing import Generic, TypeVar

from sensor_game_planner.game.game import Game
from sensor_game_planner.game.solver import Solution

Action = TypeVar('Action')


class Plan(Generic[Action]):
    """The result of `plan_moves` or `select_sensors`.

    Attributes:
        actions: One per agent, in the order given: a heading's index from `plan_moves`, or a list
            of site indices from `select_sensors`.
        stages: The number of stages (rounds) played, including the opening one.
        converged: Whether the strategy finished, rather than cycling or reaching its stage limit.
        cycled: Whether it stopped because a joint action repeated ('iterative-greedy' only).
        evaluations: How often an agent computed its utilities, summed over the agents. The work of
            'optimal', of team jumps and of moves by pairs is not counted.

    `information`, `history` and `upper_bound` are computed on first use.
    """

    def __init__(self, actions: list[Action], solution: Solution, game: Game) -> None:
        self.actions = actions
        self.stages = len(solution.profiles)
        self.converged = solution.converged
        self.cycled = solution.cycled
        self.evaluations = solution.evaluations
        self._solution, self._game = solution, game

    @cached_property
    def information(self) -> float:
        """The mutual information that the chosen actions' readings give, in nats.

        For moves it is a Monte Carlo estimate; for sites it is exact.
        """
        return self._game.information(self._solution.actions)

    @cached_property
    def history(self) -> list[float]:
        """The information of the joint action after each stage, in nats: `stages` values."""
        return [self._game.information(profile) for profile in self._solution.profiles]

    @cached_property
    def upper_bound(self) -> float | None:
        """A Monte Carlo estimate of a bound on any joint move's information, in nats; None for sites."""
        return self._game.upper_bound(self._solution.actions)

    def __repr__(self) -> str:
        return (
            f'Plan(actions={self.actions}, information={self.information:.4g}, '
            f'stages={self.stages}, converged={self.converged})'
        )
