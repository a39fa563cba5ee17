"""Whether a receiver is alive, and since when there has been unbroken evidence of that."""

import math
import re
from collections import deque
from enum import Enum

_LONGEST_GAP = 5.0  # seconds between lines that still show life between them
_SLOWEST_HEARTBEAT = 10.0  # seconds; a slower one is too late to be of use
_BEATS, _FEWEST_BEATS, _LEAST_SPAN = 12, 4, 1.0  # kept; and beats and seconds that make it regular
_MISSED_BEATS, _SLACK = 2.5, 0.5  # periods and seconds without a line, which mean death
_LONGEST_STALL = 2.0  # seconds in which we did not look ourselves
_MOST_SHAPES = 64


class Evidence(Enum):
    HEARTBEAT = 'heartbeat'
    LINES = 'lines'
    CONNECTION = 'open connection only'
    NONE = 'none'


class Liveness:
    """The receiver was alive, and understood, from `since` to `until`."""

    def __init__(self, heartbeat: float) -> None:
        """`heartbeat` is its period in seconds, or zero if that is to be learned."""
        self.heartbeat, self._is_declared = heartbeat, bool(heartbeat)
        self.since, self.until = math.inf, -math.inf
        self.evidence = Evidence.NONE
        self.last_line = self._last_look = -math.inf
        self.was_alive = self.was_connected = False
        self.has_stopped = False
        """Its last line said that it stopped."""
        self._beats: deque[float] = deque(maxlen=_BEATS)
        self._shapes: deque[str] = deque(maxlen=_MOST_SHAPES)

    @property
    def longest_gap(self) -> float:
        return _MISSED_BEATS * self.heartbeat + _SLACK if self.heartbeat else _LONGEST_GAP

    def on_line(self, now: float) -> None:
        self.since, self.until, self.last_line = min(self.since, now), now, now

    def on_status(self, text: str, now: float) -> None:
        """A line with no pulse is a beat if it repeats, numbers aside. A banner does not."""
        beats, shape = self._beats, re.sub(r'[\d\W]+', '', text)[:100]
        if shape not in self._shapes:
            self._shapes.append(shape)
            if beats:
                return
        if self._is_declared or (beats and now == beats[-1]):
            return
        if beats and now - beats[-1] > (self.longest_gap if self.heartbeat else _SLOWEST_HEARTBEAT):
            beats.clear()
        beats.append(now)
        if len(beats) >= _FEWEST_BEATS:
            # The longest interval, since several detectors may each beat in their own time.
            longest = max(beats[n] - beats[n - 1] for n in range(1, len(beats)))
            if now - beats[0] >= 2 * longest and (
                now - beats[0] >= _LEAST_SPAN or len(beats) == _BEATS
            ):
                self.heartbeat = min(longest, _SLOWEST_HEARTBEAT)

    def interrupt(self) -> None:
        """Something may have been missed just now."""
        self.since, self.until = math.inf, -math.inf

    def look(self, now: float, connected_at: float, is_broken: bool) -> None:
        """Call it before each batch of lines, with what the source knows."""
        if now - self._last_look > _LONGEST_STALL:
            self.interrupt()
        self._last_look = now
        is_recent = now - self.last_line <= self.longest_gap
        is_connected = connected_at > -math.inf and not self.heartbeat
        self.was_connected |= is_connected
        if is_broken or self.has_stopped or not (is_recent or is_connected):
            self.evidence = Evidence.NONE
            self.interrupt()
        elif is_connected:
            self.evidence = Evidence.CONNECTION
            self.since, self.until = min(self.since, now), max(self.until, connected_at)
        else:
            self.evidence = Evidence.HEARTBEAT if self.heartbeat else Evidence.LINES
        self.was_alive |= self.evidence != Evidence.NONE
