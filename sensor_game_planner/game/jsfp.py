"""Joint strategy fictitious play: the paper's player, and one with a fading memory."""

from collections.abc import Mapping, Sequence

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.game.game import Game
from sensor_game_planner.game.players import Player, Stance, Turn

# After this many stages, the minimum gain for a switch is multiplied at every stage.
_PATIENT_STAGES, _GROWTH = 30, 2
_PATIENT_STAGES_IN_A_CROWD, _GROWTH_IN_A_CROWD = 5, 8


class JsfpPlayer(Player):
    """The paper's Algorithm 1: a best response to the average of past utilities, with inertia.

    At stage t, with u the (options,) utilities against the others' last actions,

        average += w (u - average),    w = max(1 / t, fading).

    The player moves to the average's best option with `switch_probability`, or else stays.
    """

    switch_probability = 0.3
    fading = 0.0  # the least weight of the newest stage
    max_stages = 5000  # a 1/t average forgets so slowly that some games take a thousand
    opens_at_random = False

    def __init__(
        self, game: Game, agent: int, rng: np.random.Generator, switch_probability: float | None
    ) -> None:
        super().__init__(game, agent, rng)
        self.switch_probability = switch_probability or self.switch_probability
        self._stage = self._favourite = 0
        self._average = np.zeros(len(self.options))

    def open(self) -> Turn:
        if self.opens_at_random:
            return self._start_from(int(self.rng.integers(len(self.options))))
        return self._start_from(int(self._evaluate({}).argmax()))

    def respond(self, others: Mapping[int, Turn]) -> Turn:
        values = self._evaluate(others)
        settled = self._best(values) == self._choice == self._favourite
        self._learn(values)
        self._favourite = self._best(self._average)
        self._maybe_switch()
        return self._turn(Stance.SETTLED if settled else Stance.OPEN)

    def revise(self, history: Sequence[Mapping[int, Turn]]) -> int:
        for others in history:
            self._learn(self._evaluate(others))
        self._favourite = self._best(self._average)
        self._maybe_switch()
        return self.options[self._choice]

    def _start_from(self, choice: int) -> Turn:
        self._choice = self._favourite = choice  # the paper's s-star and s-dagger
        self._stage, self._average = 0, np.zeros(len(self.options))
        return self._turn(Stance.OPEN)

    def _learn(self, values: Array) -> None:
        self._stage += 1
        weight = max(1 / self._stage, self.fading)
        self._average += weight * (values - self._average)

    def _maybe_switch(self) -> None:
        if self.rng.random() < self.switch_probability:
            self._choice = self._favourite


class FadingPlayer(JsfpPlayer):
    """JSFP with exponential forgetting. It keeps its action while that is a best response."""

    switch_probability = 0.5
    fading = 0.5
    max_stages = 100

    def respond(self, others: Mapping[int, Turn]) -> Turn:
        values = self._evaluate(others)
        self._learn(values)
        if self._stage > (_PATIENT_STAGES_IN_A_CROWD if self.game.is_crowded else _PATIENT_STAGES):
            # An inexact potential can cycle, so raise the threshold until switching stops.
            growth = _GROWTH_IN_A_CROWD if self.game.is_crowded else _GROWTH
            self._tolerance *= growth
            self._resolution *= growth
        if self._best(values) == self._choice:
            return self._turn(Stance.SETTLED)
        self._favourite = self._best(self._average)
        self._maybe_switch()
        return self._turn(Stance.OPEN)
