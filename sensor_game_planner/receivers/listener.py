"""From a receiver's bytes to what it heard, on our clock. It knows nothing of the targets."""

from collections import Counter, deque
from collections.abc import Hashable, Iterable
from typing import NamedTuple

from sensor_game_planner.receivers.clock import ReceiverClock
from sensor_game_planner.receivers.identities import Identity
from sensor_game_planner.receivers.lines import Chunk, Line, LineSplitter
from sensor_game_planner.receivers.liveness import Liveness
from sensor_game_planner.receivers.parser import Parser, Said
from sensor_game_planner.receivers.settings import Settings
from sensor_game_planner.sensors.encodings import BadReading
from sensor_game_planner.survey.readers.formats import HEARTBEAT, NO_PULSE, STOPPED
from sensor_game_planner.survey.readers.records import HEADINGS, OTHER_DEVICE

_MOST_STREAMS, _DELAYS_KEPT = 32, 200
_OLDEST = 50.0  # seconds; a UAV keeps its poses for a minute
_CLOCK_HINT = 'if its times are not seconds, give their unit in the heading, or name no time column'


class Pulse(NamedTuple):
    """A reading at its own moment."""

    moment: float
    identity: Identity
    value: float


class Listener:
    """Times are seconds on any steady clock, and `epoch` is that clock's zero in seconds since 1970."""

    def __init__(self, settings: Settings, kind: str | None) -> None:
        self._settings, self.parser = settings, Parser(settings, kind)
        self.clock = ReceiverClock[tuple[Said, float]](settings.lateness, settings.delay)
        self.liveness = Liveness(settings.heartbeat)
        self._splitters: dict[Hashable, LineSplitter] = {}
        self.lines, self.dropped = 0, Counter[str]()
        self.faults: dict[str, tuple[float, str]] = {}
        """By reason, when a line last could not be used, and any hint at the cause."""
        self.delays: deque[float] = deque(maxlen=_DELAYS_KEPT)
        """How late the latest lines were."""

    def take(self, chunks: Iterable[Chunk], now: float, epoch: float) -> list[Pulse]:
        """Return the pulses whose moments are now known, in order of time."""
        pulses = []
        for line in self._lines(chunks):
            if not (said := self._read(line, now)):
                continue
            if said.time is None:
                pulses += [Pulse(now - self._settings.delay, *heard) for heard in said.readings]
            else:
                self.clock.add((said, now), said.time.seconds - epoch, now)
        for moment, (said, arrival) in self.clock.take(now):
            if not now - moment < _OLDEST:  # or NaN
                self.drop(BadReading('its time fits no clock', _CLOCK_HINT), now)
                continue
            if said.time and said.time.is_coarse and arrival - moment < 1:
                moment = max(moment, arrival - self._settings.delay)  # finer than whole seconds
            self.delays.append(arrival - moment)
            pulses += [Pulse(moment, *heard) for heard in said.readings]
        return sorted(pulses, key=lambda pulse: pulse.moment)

    def drop(self, fault: BadReading, now: float) -> None:
        """It may have been a pulse, so what is just past does not count as silent."""
        self.dropped[fault.reason] += 1
        self.faults[fault.reason] = now, fault.detail
        self.liveness.interrupt()

    def _lines(self, chunks: Iterable[Chunk]) -> Iterable[Line]:
        for chunk in chunks:
            splitter = self._splitters.pop(chunk.stream, None) or LineSplitter()
            yield from splitter.feed(chunk)
            if chunk.data is not None:
                self._splitters[chunk.stream] = splitter
            if len(self._splitters) > _MOST_STREAMS:
                del self._splitters[next(iter(self._splitters))]

    def _read(self, line: Line, now: float) -> Said | None:
        self.lines += not line.is_old
        try:
            if line.fault:
                raise BadReading(line.fault)
            said = self.parser.read(line.text, line.stream)
        except BadReading as fault:
            if not line.is_old:
                self.drop(fault, now)
            return None
        if line.is_old:
            return None
        if said.why_none not in ('', HEARTBEAT, HEADINGS, NO_PULSE, STOPPED):
            self.dropped[said.why_none] += 1
        if said.why_none == OTHER_DEVICE:  # which shows nothing of ours
            if not self._settings.device:
                hint = f"'{self.parser.device}' was heard first, and is used; choose with `device`"
                self.faults[OTHER_DEVICE] = now, hint
            return None
        self.liveness.on_line(now)
        if said.why_none == HEARTBEAT:
            self.liveness.on_status(line.text, now)
        self.liveness.has_stopped = said.why_none == STOPPED
        return said
