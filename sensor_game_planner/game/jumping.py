"""The default player: fictitious play, then joint moves (jumps) out of poor equilibria."""

from collections.abc import Mapping
from enum import Enum, auto
from itertools import compress

import numpy as np

from sensor_game_planner.game.jsfp import FadingPlayer
from sensor_game_planner.game.players import Stance, Turn, decided

_VETO = -1e9  # the score of a candidate that the player cannot play; it outweighs any total


class _State(Enum):
    PLAYING = auto()  # looks for an equilibrium, and may jump from it
    RESTING = auto()  # is at its best response, and waits for the others to be at theirs
    SCORING = auto()  # has published its scores, and reads the others' next
    FINISHING = auto()  # looks for an equilibrium, and will stay there


class JumpingPlayer(FadingPlayer):
    """At an equilibrium, the team jumps to its best variation, if that is better, and plays on.

    Each player publishes its term of every candidate's potential and sums all players' terms. So
    all choose the same candidate with no leader, even where their beliefs differ.

        state      when                                      sends           next
        PLAYING    not at its best response                  OPEN            PLAYING
                   at it, and a teammate is past resting     SETTLED         PLAYING
                   at it otherwise                           RESTING         RESTING
        RESTING    a teammate does not rest                  as in PLAYING
                   all rest, and none ever wished to switch  SETTLED         PLAYING
                   all rest otherwise                        SCORING         SCORING
        SCORING    a variation is better: jump               OPEN            PLAYING
                   the same, and it is the last jump         OPEN            FINISHING
                   none is better, or scores are missing     SETTLED         FINISHING
        FINISHING  always                                    OPEN, SETTLED   FINISHING

    It opens in PLAYING, or in FINISHING if the game allows no jumps.
    """

    def open(self) -> Turn:
        self._jumps_left = self.game.max_jumps
        self._anyone_wished_to_switch = False
        self._candidates: list[dict[int, int]] = []
        self._state, self._sent = self._state_at_start(), super().open()
        return self._sent

    def respond(self, others: Mapping[int, Turn]) -> Turn:
        if self._stage > 0:  # opening turns are all OPEN, and so say nothing
            turns = self._with_own(others).values()
            self._anyone_wished_to_switch |= any(turn.stance == Stance.OPEN for turn in turns)
        step = {
            _State.PLAYING: self._playing,
            _State.RESTING: self._resting,
            _State.SCORING: self._scoring,
            _State.FINISHING: self._finishing,
        }[self._state]
        self._state, self._sent = step(others)
        return self._sent

    def _playing(self, others: Mapping[int, Turn]) -> tuple[_State, Turn]:
        turn = super().respond(others)
        # On a bad link a teammate may have gone on alone, and will not come back to rest.
        left_behind = any(other.stance > Stance.RESTING for other in others.values())
        if turn.stance == Stance.OPEN or left_behind:
            return _State.PLAYING, turn
        return _State.RESTING, self._turn(Stance.RESTING)

    def _resting(self, others: Mapping[int, Turn]) -> tuple[_State, Turn]:
        if any(turn.stance != Stance.RESTING for turn in others.values()):
            return self._playing(others)
        if not self._anyone_wished_to_switch:  # then the agents are not in each other's way
            return _State.PLAYING, self._turn(Stance.SETTLED)
        equilibrium = decided(self._with_own(others))
        self._candidates = [equilibrium, *self.game.variations(equilibrium)]
        return _State.SCORING, Turn(self._sent.action, Stance.SCORING, self._own_scores())

    def _scoring(self, others: Mapping[int, Turn]) -> tuple[_State, Turn]:
        action = self._action_to_jump_to([turn.scores for turn in self._with_own(others).values()])
        if action is None:
            return _State.FINISHING, self._turn(Stance.SETTLED)
        self._jumps_left -= 1
        return self._state_at_start(), self._start_from(self.options.index(action))

    def _finishing(self, others: Mapping[int, Turn]) -> tuple[_State, Turn]:
        return _State.FINISHING, super().respond(others)

    def _state_at_start(self) -> _State:
        return _State.PLAYING if self._jumps_left else _State.FINISHING

    def _with_own(self, others: Mapping[int, Turn]) -> dict[int, Turn]:
        """Return all turns sorted by agent, so that every player gets the same candidates and sums."""
        return dict(sorted({**others, self.agent: self._sent}.items()))

    def _own_scores(self) -> tuple[float, ...]:
        possible = [profile[self.agent] in self.options for profile in self._candidates]
        shares = iter(self.game.shares(self.agent, list(compress(self._candidates, possible))))
        return tuple(next(shares) if allowed else _VETO for allowed in possible)

    def _action_to_jump_to(self, scores: list[tuple[float, ...]]) -> int | None:
        """Return this agent's action in the best candidate, or None to stay at the equilibrium.

        `scores` is (agents, candidates), and the first candidate is the equilibrium.
        """
        if any(len(row) != len(self._candidates) for row in scores):  # a turn was lost or is stale
            return None
        totals = np.sum(scores, axis=0)
        action = self._candidates[int(totals.argmax())][self.agent]
        error = self.game.jump_tolerance * abs(totals[0]) + self.game.agents * self.game.resolution
        return action if totals.max() - totals[0] > error and action in self.options else None
