"""Whether a receiver is alive, and since when there has been unbroken evidence of that."""

import math
import re
from collections import deque
from enum import Enum

_MAX_GAP = 5.0  # seconds between two lines, for the receiver to count as alive between them
_MAX_HEARTBEAT_PERIOD = 10.0  # seconds; a slower one is too late to be of use
_BEATS_KEPT = 12
_MIN_BEATS = 4  # before a period is learned
_MIN_SPAN = 1.0  # seconds that those beats must cover
_MISSED_BEATS = 2.5  # periods without a line, after which the receiver is dead
_SLACK = 0.5  # seconds added to that
_MAX_POLL_GAP = 2.0  # seconds between our own polls, beyond which something may have been missed
_MAX_SHAPES = 64


class Evidence(Enum):
    """What shows that a receiver is alive."""

    HEARTBEAT = 'heartbeat'
    LINES = 'lines'
    CONNECTION = 'open connection only'
    NONE = 'none'


class Liveness:
    """Tracks the interval, `since` to `until`, in which the receiver was alive and understood."""

    def __init__(self, heartbeat: float) -> None:
        """`heartbeat` is its period in seconds, or zero if that is to be learned."""
        self.heartbeat, self._is_declared = heartbeat, bool(heartbeat)
        self.since, self.until = math.inf, -math.inf
        self.evidence = Evidence.NONE
        self.last_line = self._last_poll = -math.inf
        self.was_alive = self.was_connected = False
        self.has_stopped = False
        """Its last line said that it stopped."""
        self._beats: deque[float] = deque(maxlen=_BEATS_KEPT)
        self._shapes: deque[str] = deque(maxlen=_MAX_SHAPES)

    @property
    def longest_gap(self) -> float:
        return _MISSED_BEATS * self.heartbeat + _SLACK if self.heartbeat else _MAX_GAP

    def on_line(self, now: float) -> None:
        self.since, self.until, self.last_line = min(self.since, now), now, now

    def on_status(self, text: str, now: float) -> None:
        """Learn the heartbeat from lines with no pulse that repeat, numbers aside, unlike a banner."""
        beats, shape = self._beats, re.sub(r'[\d\W]+', '', text)[:100]
        if shape not in self._shapes:
            self._shapes.append(shape)
            if beats:
                return
        if self._is_declared or (beats and now == beats[-1]):
            return
        if beats and now - beats[-1] > (
            self.longest_gap if self.heartbeat else _MAX_HEARTBEAT_PERIOD
        ):
            beats.clear()
        beats.append(now)
        if len(beats) >= _MIN_BEATS:
            # The longest interval, since several detectors may each beat in their own time.
            longest = max(beats[n] - beats[n - 1] for n in range(1, len(beats)))
            if now - beats[0] >= 2 * longest and (
                now - beats[0] >= _MIN_SPAN or len(beats) == _BEATS_KEPT
            ):
                self.heartbeat = min(longest, _MAX_HEARTBEAT_PERIOD)

    def interrupt(self) -> None:
        """End the interval, as something may have been missed."""
        self.since, self.until = math.inf, -math.inf

    def update(self, now: float, connected_at: float, is_broken: bool) -> None:
        """Update the evidence from the source's state. Call this before each batch of lines."""
        if now - self._last_poll > _MAX_POLL_GAP:
            self.interrupt()
        self._last_poll = now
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
