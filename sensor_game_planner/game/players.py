"""One agent's side of each strategy, stage by stage.

The in-process solver and the UAVs on a network drive these same objects. At every stage a player
sees the others' turns of the stage before, and the game is over once all are settled or cycling.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.game.exhaustive import exhaustive_optimum
from sensor_game_planner.game.game import Game


class Stance(IntEnum):
    """A player's state in the game. The values are sent on the wire, and their order matters."""

    UNDECIDED = 0  # has no action yet
    OPEN = 1  # may still switch
    RESTING = 2  # at its best response, but the team has more to try
    SCORING = 3  # has scored the team's candidate jumps
    SETTLED = 4
    CYCLING = 5


class Turn(NamedTuple):
    """What a player tells the team at one stage. It has scores only while SCORING."""

    action: int
    stance: Stance
    scores: tuple[float, ...] = ()


def is_over(turns: Mapping[int, Turn]) -> bool:
    return all(turn.stance >= Stance.SETTLED for turn in turns.values())


def is_settled(turns: Mapping[int, Turn]) -> bool:
    return all(turn.stance == Stance.SETTLED for turn in turns.values())


def decided(turns: Mapping[int, Turn]) -> dict[int, int]:
    """Return the actions of the agents that have one."""
    return {agent: turn.action for agent, turn in turns.items() if turn.stance != Stance.UNDECIDED}


class Player(ABC):
    """One agent's side of a strategy: `open` once, then `respond` at every stage."""

    def __init__(self, game: Game, agent: int, rng: np.random.Generator) -> None:
        self.game, self.agent, self.rng = game, agent, rng
        self.options = game.options(agent)
        self.evaluations = 0
        self._tolerance, self._resolution = game.tolerance, game.resolution
        self._others: Mapping[int, int] | None = None
        self._values = np.zeros(len(self.options))
        self._choice = 0

    @abstractmethod
    def open(self) -> Turn:
        """Return the first turn, made before hearing anyone."""

    def respond(self, others: Mapping[int, Turn]) -> Turn:
        """Return the next turn, given the others' last."""
        return self._turn(Stance.SETTLED)

    def revise(self, history: Sequence[Mapping[int, Turn]]) -> int:
        """Return the next action in continuous replanning, given the others' turns, oldest first.

        Option 0 is the player's current action. The baselines respond only to the newest turns.
        """
        return self.options[self._best(self._evaluate(history[-1]))]

    def best_so_far(self, others: Mapping[int, Turn]) -> int:
        """Return the action to take if the game must stop now."""
        return self.options[self._choice]

    def _turn(self, stance: Stance) -> Turn:
        return Turn(self.options[self._choice], stance)

    def _evaluate(self, others: Mapping[int, Turn]) -> Array:
        actions = decided(others)
        if actions != self._others:
            self._others, self._values = actions, self.game.utilities(self.agent, actions)
            self.evaluations += 1
        return self._values

    def _best(self, values: Array) -> int:
        """Return the best option's index, or the current one if the gain is within numerical error.

        If ties always went to the first option, Algorithm 1's termination test might never pass.
        """
        best = int(values.argmax())
        gain = values[best] - values[self._choice]
        error = self._tolerance * abs(values[best]) + self._resolution
        return self._choice if gain <= error else best


class RandomPlayer(Player):
    """The baseline that picks any option, with equal probability."""

    def open(self) -> Turn:
        self._choice = int(self.rng.integers(len(self.options)))
        return self._turn(Stance.SETTLED)

    def revise(self, history: Sequence[Mapping[int, Turn]]) -> int:
        return self.open().action


class OptimalPlayer(Player):
    """Solves the whole game and plays its own part."""

    def open(self) -> Turn:
        self._choice = self.options.index(exhaustive_optimum(self.game)[self.agent])
        return self._turn(Stance.SETTLED)


class LocalGreedyPlayer(Player):
    """The baseline that picks its best option as if it were alone."""

    def open(self) -> Turn:
        self._choice = int(self._evaluate({}).argmax())
        return self._turn(Stance.SETTLED)


class SequentialGreedyPlayer(Player):
    """Decides once all agents with a lower index have."""

    def open(self) -> Turn:
        return self.respond({}) if self.agent == 0 else self._turn(Stance.UNDECIDED)

    def respond(self, others: Mapping[int, Turn]) -> Turn:
        if any(others[agent].stance == Stance.UNDECIDED for agent in others if agent < self.agent):
            return self._turn(Stance.UNDECIDED)
        self.best_so_far(others)
        return self._turn(Stance.SETTLED)

    def best_so_far(self, others: Mapping[int, Turn]) -> int:
        earlier = {agent: turn for agent, turn in others.items() if agent < self.agent}
        self._choice = int(self._evaluate(earlier).argmax())
        return self.options[self._choice]


class IterativeGreedyPlayer(Player):
    """Best response to the last stage. It is deterministic, so a repeated profile is a cycle."""

    def open(self) -> Turn:
        self._seen: set[tuple[int, frozenset[tuple[int, int]]]] = set()
        self._choice = int(self._evaluate({}).argmax())
        return self._turn(Stance.OPEN)

    def respond(self, others: Mapping[int, Turn]) -> Turn:
        profile = self._choice, frozenset(decided(others).items())
        repeated = profile in self._seen
        self._seen.add(profile)
        previous, self._choice = self._choice, self._best(self._evaluate(others))
        if self._choice == previous:
            return self._turn(Stance.SETTLED)
        return self._turn(Stance.CYCLING if repeated else Stance.OPEN)
