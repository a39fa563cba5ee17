"""Joint strategy fictitious play: the paper's player, and our default."""

from collections.abc import Mapping
from itertools import compress

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.game.game import Game
from sensor_game_planner.game.players import Player, Stance, Turn, decided

_IMPOSSIBLE = -1e9
_PATIENT_STAGES = 6


class JsfpPlayer(Player):
    """The paper's Algorithm 1."""

    switch_probability = 0.3
    fading = 0.0  # the newest stage has weight max(1 / t, fading) in the average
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
    """JSFP that forgets old stages, and never leaves a best response."""

    switch_probability = 0.5
    fading = 0.5
    max_stages = 100

    def respond(self, others: Mapping[int, Turn]) -> Turn:
        values = self._evaluate(others)
        self._learn(values)
        if self.game.is_crowded and self._stage > _PATIENT_STAGES:
            # An inexact potential can cycle. No gain is worth a switch once this passes one.
            self._tolerance *= 2
        if self._best(values) == self._choice:
            return self._turn(Stance.SETTLED)
        self._favourite = self._best(self._average)
        self._maybe_switch()
        return self._turn(Stance.OPEN)


class ScoutingPlayer(FadingPlayer):
    """At an equilibrium, the team jumps to its best variation, if that is better, and plays on.

    Each player publishes its own share of every candidate's worth and adds up everyone's. So all
    choose alike with no leader, even where their beliefs differ.
    """

    def open(self) -> Turn:
        self._candidates: list[dict[int, int]] = []
        self._jumps_left = self.game.max_jumps
        self._contested = False
        self._last = super().open()
        return self._last

    def respond(self, others: Mapping[int, Turn]) -> Turn:
        turns = dict(sorted({**others, self.agent: self._last}.items()))
        self._contested |= self._stage > 0 and any(t.stance == Stance.OPEN for t in turns.values())
        if self._last.stance == Stance.SCORING:
            self._last = self._choose(turns)
        elif self._jumps_left and all(turn.stance == Stance.RESTING for turn in turns.values()):
            # Where each agent's first choice stood, they are not in each other's way.
            self._last = (
                self._score(decided(turns)) if self._contested else self._turn(Stance.SETTLED)
            )
        else:
            self._last = super().respond(others)
            others_done = any(turn.stance > Stance.RESTING for turn in others.values())
            if self._last.stance == Stance.SETTLED and self._jumps_left and not others_done:
                self._last = self._turn(Stance.RESTING)
        return self._last

    def _score(self, reached: dict[int, int]) -> Turn:
        self._candidates = [reached, *self.game.variations(reached)]
        possible = [profile[self.agent] in self.options for profile in self._candidates]
        shares = iter(self.game.shares(self.agent, list(compress(self._candidates, possible))))
        scores = tuple(next(shares) if allowed else _IMPOSSIBLE for allowed in possible)
        return Turn(self._last.action, Stance.SCORING, scores)

    def _choose(self, turns: Mapping[int, Turn]) -> Turn:
        scores = [turn.scores for turn in turns.values()]
        if all(len(row) == len(self._candidates) for row in scores):  # not so on a bad link
            totals = np.sum(scores, axis=0)
            action = self._candidates[int(totals.argmax())][self.agent]
            gain = totals.max() - totals[0]
            if gain > self.game.jump_tolerance * abs(totals[0]) and action in self.options:
                self._jumps_left -= 1
                return self._start_from(self.options.index(action))
        self._jumps_left = 0
        return self._turn(Stance.SETTLED)
