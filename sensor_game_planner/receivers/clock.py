"""Converting a receiver's timestamps to our clock.

A line's lag is its arrival time minus its timestamp: the clocks' offset, plus a delay that is never
negative. The smallest recent lag is therefore the best estimate of the offset.
"""

import math
from collections import deque
from typing import Generic, NamedTuple, TypeVar

T = TypeVar('T')
MAX_DELAY = 10.0  # seconds; a clock that seems further behind is wrong, and not just late
_MAX_AHEAD = 0.1  # seconds by which a clock that agrees may be ahead
_WINDOW = 60.0  # seconds after which a lag is forgotten, since clocks drift
_MIN_LAGS = 8  # kept, however old
_SETTLE_SECONDS = 0.3  # of waiting for the rest of a burst, whose last line lags least
_CONFIRM_SECONDS = 1.0  # for which a jump of the clock must last
_MAX_HOLD_SECONDS = 20.0  # for which an item may be held back


class _Stamp(NamedTuple):
    time: float
    arrival: float

    @property
    def lag(self) -> float:
        return self.arrival - self.time


class ReceiverClock(Generic[T]):
    """Takes items with the receiver's timestamps, and returns them with ours once those are sure."""

    def __init__(self, longest_delay: float, least_delay: float) -> None:
        self._max_delay, self._min_delay = max(longest_delay, MAX_DELAY), least_delay
        self._lags: deque[_Stamp] = deque()  # the smallest in each second
        self._held: list[tuple[_Stamp, T]] = []
        self._outliers: list[tuple[_Stamp, T]] = []  # far from the other lags: perhaps a jump
        self._ready: list[tuple[float, T]] = []
        self._settled_at = -math.inf
        self.offset: float | None = None
        """Seconds added to its times: zero if its clock agrees with ours; None before any timestamp."""
        self.jumps = 0

    @property
    def is_holding(self) -> bool:
        return bool(self._held or self._outliers)

    def add(self, item: T, time: float, now: float) -> None:
        stamp = _Stamp(time, now)
        excess = stamp.lag - self._min_lag if self._lags else 0
        # Held items may be the start of a backlog, whose later lines lag far less.
        if excess <= self._max_delay and (excess >= -self._max_delay or self._held):
            self._release(self._outliers)  # they were a backlog, or garbled
            self._accept(stamp, item)
            return
        if self._outliers and abs(stamp.lag - self._outliers[0][0].lag) > self._max_delay:
            self._release(self._outliers)
        self._outliers.append((stamp, item))
        if now - self._outliers[0][0].arrival >= _CONFIRM_SECONDS:
            self._release(self._held)
            self._lags.clear()
            self.jumps += 1
            outliers, self._outliers = self._outliers, []
            for outlier in outliers:
                self._accept(*outlier)

    def take(self, now: float) -> list[tuple[float, T]]:
        """Return the items that are ready, with their times. NaN is a time that fits no clock."""
        if now >= self._settled_at:
            self._release(self._held)
        if self._outliers and now - self._outliers[0][0].arrival > _MAX_HOLD_SECONDS:
            self._ready += [(math.nan, item) for _, item in self._outliers]
            self._outliers = []
        ready, self._ready = self._ready, []
        return ready

    @property
    def _min_lag(self) -> float:
        return min(each.lag for each in self._lags)

    def _accept(self, stamp: _Stamp, item: T) -> None:
        lags = self._lags
        if not lags or int(lags[-1].arrival) != int(stamp.arrival):
            lags.append(stamp)
        elif stamp.lag < lags[-1].lag:
            lags[-1] = stamp
        while len(lags) > _MIN_LAGS and stamp.arrival - lags[0].arrival > _WINDOW:
            lags.popleft()
        least = self._min_lag
        offset = 0.0 if -_MAX_AHEAD <= least <= self._max_delay else least - self._min_delay
        if offset and (self.offset is None or abs(offset - self.offset) > _MAX_AHEAD):
            waiting_since = self._held[0][0].arrival if self._held else stamp.arrival
            self._settled_at = min(
                stamp.arrival + _SETTLE_SECONDS, waiting_since + _MAX_HOLD_SECONDS
            )
        self.offset = offset
        self._held.append((stamp, item))

    def _release(self, items: list[tuple[_Stamp, T]]) -> None:
        for (time, arrival), item in items:
            moment = time + (self.offset or 0.0)
            self._ready.append((min(moment, arrival) if moment < arrival + 1 else math.nan, item))
        items.clear()
