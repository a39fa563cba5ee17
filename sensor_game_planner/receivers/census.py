"""Counting the identities that a receiver has heard, with their strengths and periods."""

from collections import deque
from collections.abc import Iterator

import numpy as np

from sensor_game_planner.receivers.identities import Identity
from sensor_game_planner.receivers.listener import Pulse

_PULSES_KEPT = 500


class Tally:
    """The latest pulses of one identity."""

    def __init__(self, identity: Identity) -> None:
        self.identity, self.count = identity, 0
        self.pulses: deque[Pulse] = deque(maxlen=_PULSES_KEPT)

    @property
    def period(self) -> float | None:
        """The pulse period in seconds. The shorter gaps show how many periods a longer one spans."""
        gaps = np.diff(np.unique([pulse.moment for pulse in self.pulses]))
        if not len(gaps):
            return None
        periods = np.maximum(np.round(gaps / np.sort(gaps)[len(gaps) // 4]), 1)
        return float(np.median(gaps / periods))


class Census:
    """Tallies up to `capacity` identities. When full, it drops the least heard, oldest first."""

    def __init__(self, tolerance: float, capacity: int) -> None:
        self._tolerance, self._capacity = tolerance, capacity
        self._tallies: list[Tally] = []

    def add(self, pulse: Pulse) -> bool:
        """Return whether its identity is new."""
        tallies = self._tallies
        alike = (each for each in tallies if each.identity.is_like(pulse.identity, self._tolerance))
        if not (tally := next(alike, None)):
            if len(tallies) == self._capacity:
                tallies.remove(min(tallies, key=lambda each: (each.count, each.pulses[-1].moment)))
            tallies.append(tally := Tally(pulse.identity))
        tally.count += 1
        tally.pulses.append(pulse)
        return tally.count == 1

    def __iter__(self) -> Iterator[Tally]:
        return iter(sorted(self._tallies, key=lambda tally: -tally.count))
