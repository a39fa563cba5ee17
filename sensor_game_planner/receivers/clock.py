"""Putting a receiver's times on our clock.

A line's lag is its arrival less the time that it states: the clocks' difference, plus a delay that
is never negative. The least recent lag is therefore the best measure of the difference.
"""

import math
from collections import deque
from typing import Generic, NamedTuple, TypeVar

T = TypeVar('T')
LONGEST_DELAY = 10.0  # seconds; a clock that seems further behind is wrong, and not just late
_AHEAD = 0.1  # seconds by which a clock that agrees may be ahead
_WINDOW, _FEWEST_LAGS = 60.0, 8  # lags are forgotten, since clocks drift
_SETTLE = 0.3  # seconds to wait for the rest of a group, whose last line shows the difference best
_CONFIRM, _PATIENCE = 1.0, 20.0  # seconds that a jump must last, and that it has to show it


class _Stated(NamedTuple):
    time: float
    arrival: float

    @property
    def lag(self) -> float:
        return self.arrival - self.time


class ReceiverClock(Generic[T]):
    """Takes items with their stated times, and gives them back with ours once it is sure of those."""

    def __init__(self, longest_delay: float, least_delay: float) -> None:
        self._longest, self._least = max(longest_delay, LONGEST_DELAY), least_delay
        self._lags: deque[_Stated] = deque()  # the least of each second
        self._held: list[tuple[_Stated, T]] = []
        self._strays: list[tuple[_Stated, T]] = []  # far from the others: a jump, or not
        self._ready: list[tuple[float, T]] = []
        self._settled_at = -math.inf
        self.offset: float | None = None
        """Seconds added to its times: zero if it agrees with ours, and None if it has stated none."""
        self.jumps = 0

    @property
    def is_holding(self) -> bool:
        return bool(self._held or self._strays)

    def add(self, item: T, time: float, now: float) -> None:
        stated = _Stated(time, now)
        excess = stated.lag - self._least_lag if self._lags else 0
        # What is held may be the start of a backlog, whose later lines are far more prompt.
        if excess <= self._longest and (excess >= -self._longest or self._held):
            self._release(self._strays)  # they were a backlog, or garbled
            self._accept(stated, item)
            return
        if self._strays and abs(stated.lag - self._strays[0][0].lag) > self._longest:
            self._release(self._strays)
        self._strays.append((stated, item))
        if now - self._strays[0][0].arrival >= _CONFIRM:
            self._release(self._held)
            self._lags.clear()
            self.jumps += 1
            strays, self._strays = self._strays, []
            for stray in strays:
                self._accept(*stray)

    def take(self, now: float) -> list[tuple[float, T]]:
        """Return items with their moments. NaN is a time that fits no clock."""
        if now >= self._settled_at:
            self._release(self._held)
        if self._strays and now - self._strays[0][0].arrival > _PATIENCE:
            self._ready += [(math.nan, item) for _, item in self._strays]
            self._strays = []
        ready, self._ready = self._ready, []
        return ready

    @property
    def _least_lag(self) -> float:
        return min(each.lag for each in self._lags)

    def _accept(self, stated: _Stated, item: T) -> None:
        lags = self._lags
        if not lags or int(lags[-1].arrival) != int(stated.arrival):
            lags.append(stated)
        elif stated.lag < lags[-1].lag:
            lags[-1] = stated
        while len(lags) > _FEWEST_LAGS and stated.arrival - lags[0].arrival > _WINDOW:
            lags.popleft()
        least = self._least_lag
        offset = 0.0 if -_AHEAD <= least <= self._longest else least - self._least
        if offset and (self.offset is None or abs(offset - self.offset) > _AHEAD):
            waiting_since = self._held[0][0].arrival if self._held else stated.arrival
            self._settled_at = min(stated.arrival + _SETTLE, waiting_since + _PATIENCE)
        self.offset = offset
        self._held.append((stated, item))

    def _release(self, items: list[tuple[_Stated, T]]) -> None:
        for (time, arrival), item in items:
            moment = time + (self.offset or 0.0)
            self._ready.append((min(moment, arrival) if moment < arrival + 1 else math.nan, item))
        items.clear()
