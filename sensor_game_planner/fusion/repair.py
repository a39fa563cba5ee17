"""Filling gaps in the ledger from any teammate that has the missing measurements."""

import random
from collections.abc import Mapping

from sensor_game_planner.fusion.estimator import Estimator
from sensor_game_planner.protocol.messages import Measurement, Message, Repair, Request, Status
from sensor_game_planner.protocol.wire import size_of

_RECENT_STEPS = 12
_NUMBERS_PER_PACKET = 160  # fits one Ethernet frame: a fragmented message is lost far more often
_MEASUREMENTS_PER_ANSWER = 150


class Repairer:
    """Asks for the measurements that this UAV lacks, and answers teammates who ask."""

    def __init__(self, estimator: Estimator, interval: float, life: int) -> None:
        self._estimator, self._ledger, self._interval = estimator, estimator.ledger, interval
        self._random = random.Random(life)
        self._next_time = -float('inf')
        self._tries = 0

    def agrees_with(self, status: Status) -> bool:
        return status.digest == self._ledger.digest_before(status.step)

    def ask(self, teammates: Mapping[int, Status], step: int, now: float) -> list[Message]:
        """At most once per interval, return a request to a random teammate whose ledger differs."""
        if now < self._next_time or step < 0:
            return []
        self._next_time = now + self._interval
        base = self._ledger.base
        differing = [
            uav
            for uav, status in teammates.items()
            if status.step >= base.step and not self.agrees_with(status)
        ]
        self._tries = self._tries + 1 if differing else 0
        if not differing:
            return []
        # Most gaps are recent, so the first request is a short one.
        first = max(base.step, step - _RECENT_STEPS) if self._tries == 1 else base.step
        digests = tuple(map(self._ledger.digest_of, range(first, step + 1)))
        return [Request(self._random.choice(differing), base, first, digests)]

    def answer(self, request: Request) -> list[Message]:
        steps = [
            step
            for step, digest in enumerate(request.digests, request.first_step)
            if self._ledger.digest_of(step) not in (0, digest)
        ]
        # At random, since the steps may differ only because it is this ledger that lacks some.
        self._random.shuffle(steps)
        found: list[Measurement] = []
        while steps and len(found) < _MEASUREMENTS_PER_ANSWER:
            found += self._ledger.at(steps.pop())
        size = max(_NUMBERS_PER_PACKET // max(map(size_of, found), default=1), 1)
        answers: list[Message] = [
            Repair(tuple(found[start : start + size])) for start in range(0, len(found), size)
        ]
        if request.base.step == self._ledger.base.step and request.base < self._ledger.base:
            answers.append(self._estimator.summary())
        return answers
