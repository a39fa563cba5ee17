"""Turning a receiver's bytes into pulses on our clock, without regard to targets."""

from collections import Counter, deque
from collections.abc import Hashable, Iterable
from typing import NamedTuple

from sensor_game_planner.receivers.clock import ReceiverClock
from sensor_game_planner.receivers.identities import Identity
from sensor_game_planner.receivers.lines import Chunk, Line, LineSplitter
from sensor_game_planner.receivers.liveness import Liveness
from sensor_game_planner.receivers.parser import ParsedLine, Parser
from sensor_game_planner.receivers.settings import Settings
from sensor_game_planner.sensors.encodings import BadReading
from sensor_game_planner.survey.readers.formats import HEARTBEAT, NO_PULSE, STOPPED
from sensor_game_planner.survey.readers.records import HEADINGS, OTHER_DEVICE

_MAX_STREAMS = 32
_DELAYS_KEPT = 200
_MAX_AGE = 50.0  # seconds; a UAV keeps its poses for a minute
_CLOCK_HINT = 'if its times are not seconds, give their unit in the heading, or name no time column'


class Pulse(NamedTuple):
    """One reading, with the time at which it was made."""

    moment: float
    identity: Identity
    value: float


class Listener:
    """Parses a receiver's bytes into pulses, and tracks its clock and its liveness.

    Times are seconds on any steady clock, and `epoch` is that clock's zero in seconds since 1970.
    """

    def __init__(self, settings: Settings, kind: str | None) -> None:
        self._settings, self.parser = settings, Parser(settings, kind)
        self.clock = ReceiverClock[tuple[ParsedLine, float]](settings.lateness, settings.delay)
        self.liveness = Liveness(settings.heartbeat)
        self._splitters: dict[Hashable, LineSplitter] = {}
        self.lines, self.dropped = 0, Counter[str]()
        self.faults: dict[str, tuple[float, str]] = {}
        """By reason: when a line was last dropped, and any hint at the cause."""
        self.delays: deque[float] = deque(maxlen=_DELAYS_KEPT)
        """The delays of the latest lines, in seconds."""

    def take(self, chunks: Iterable[Chunk], now: float, epoch: float) -> list[Pulse]:
        """Return the pulses whose moments are now known, in order of time."""
        pulses = []
        for line in self._lines(chunks):
            if not (parsed := self._read(line, now)):
                continue
            if parsed.time is None:
                pulses += [Pulse(now - self._settings.delay, *heard) for heard in parsed.readings]
            else:
                self.clock.add((parsed, now), parsed.time.seconds - epoch, now)
        for moment, (parsed, arrival) in self.clock.take(now):
            if not now - moment < _MAX_AGE:  # or NaN
                self.drop(BadReading('its time fits no clock', _CLOCK_HINT), now)
                continue
            if parsed.time and parsed.time.is_coarse and arrival - moment < 1:
                moment = max(moment, arrival - self._settings.delay)  # finer than whole seconds
            self.delays.append(arrival - moment)
            pulses += [Pulse(moment, *heard) for heard in parsed.readings]
        return sorted(pulses, key=lambda pulse: pulse.moment)

    def drop(self, fault: BadReading, now: float) -> None:
        """Count a dropped line. It may have been a pulse, so no silence is inferred around it."""
        self.dropped[fault.reason] += 1
        self.faults[fault.reason] = now, fault.detail
        self.liveness.interrupt()

    def _lines(self, chunks: Iterable[Chunk]) -> Iterable[Line]:
        for chunk in chunks:
            splitter = self._splitters.pop(chunk.stream, None) or LineSplitter()
            yield from splitter.feed(chunk)
            if chunk.data is not None:
                self._splitters[chunk.stream] = splitter
            if len(self._splitters) > _MAX_STREAMS:
                del self._splitters[next(iter(self._splitters))]

    def _read(self, line: Line, now: float) -> ParsedLine | None:
        self.lines += not line.is_old
        try:
            if line.fault:
                raise BadReading(line.fault)
            parsed = self.parser.read(line.text, line.stream)
        except BadReading as fault:
            if not line.is_old:
                self.drop(fault, now)
            return None
        if line.is_old:
            return None
        if parsed.why_none not in ('', HEARTBEAT, HEADINGS, NO_PULSE, STOPPED):
            self.dropped[parsed.why_none] += 1
        if parsed.why_none == OTHER_DEVICE:  # no evidence that our device is alive
            if not self._settings.device:
                hint = f"'{self.parser.device}' was heard first, and is used; choose with `device`"
                self.faults[OTHER_DEVICE] = now, hint
            return None
        self.liveness.on_line(now)
        if parsed.why_none == HEARTBEAT:
            self.liveness.on_status(line.text, now)
        self.liveness.has_stopped = parsed.why_none == STOPPED
        return parsed
