"""One receiver, and the readings and silences that it gives for each target. It does no I/O of its own."""

from collections.abc import Sequence
from typing import NamedTuple

from sensor_game_planner.receivers.census import Census
from sensor_game_planner.receivers.identities import TargetIds
from sensor_game_planner.receivers.lines import Chunk
from sensor_game_planner.receivers.listener import Listener, Pulse
from sensor_game_planner.receivers.settings import Settings
from sensor_game_planner.receivers.silences import Timeline
from sensor_game_planner.sensors.encodings import BadReading
from sensor_game_planner.sensors.noise import NOTHING_HEARD
from sensor_game_planner.sensors.sensor import Sensor
from sensor_game_planner.survey.bearing_conventions import CONVENTIONS, Convention
from sensor_game_planner.survey.readers.formats import FORMATS

_MAX_UNASKED = 16
_MARGIN = 1.0  # seconds that a silence waits beyond any lateness
_MAX_WAIT = 30.0  # seconds of observed lateness that are allowed for


class Reading(NamedTuple):
    """One target's reading or silence.

    A bearing is in degrees anticlockwise from east, or from the nose if its convention is relative.
    """

    target: int
    moment: float
    value: float  # or NOTHING_HEARD


class Station:
    """Turns a receiver's bytes into each target's readings, in order of time."""

    def __init__(self, sensor: Sensor, ids: Sequence[str | None], settings: Settings) -> None:
        self.sensor, self._settings = sensor, settings
        self._ids, self.listener = (
            TargetIds(ids, settings.tolerance),
            Listener(settings, sensor.kind),
        )
        self.period = 1 / sensor.rate if sensor.rate and sensor.noise.can_miss else None
        self.timelines = [Timeline(self.period) for _ in ids]
        self.unasked = Census(settings.tolerance, _MAX_UNASKED)
        self.merged = Census(settings.tolerance, _MAX_UNASKED)
        """The identities that were taken for a target with no id."""

    @property
    def convention(self) -> Convention:
        known = self.listener.parser.format
        return CONVENTIONS[self._settings.bearings or (known and known.bearings) or 'compass']

    @property
    def stated_lateness(self) -> float:
        """The longest delay of a pulse's report, in seconds, as the user or the format states it."""
        parser = self.listener.parser
        possible = [parser.format] if parser.format else [] if parser.format_name else FORMATS
        usual = [each.late_seconds + each.late_periods * (self.period or 0) for each in possible]
        return self._settings.lateness or max([self._settings.delay, *usual])

    @property
    def wait(self) -> float:
        """Seconds after which a pulse that has not been reported never will be."""
        seen = min(max(self.listener.delays, default=0), _MAX_WAIT)
        return max(self.stated_lateness, seen) + _MARGIN

    def advance(
        self,
        chunks: Sequence[Chunk],
        connected_at: float,
        is_broken: bool,
        now: float,
        epoch: float,
    ) -> list[Reading]:
        """Return the new readings and silences.

        `connected_at` is when a connection was last known to be open, and `epoch` is as for
        `Listener`.
        """
        liveness, readings = self.listener.liveness, []
        liveness.update(now, connected_at, is_broken)
        for pulse in self.listener.take(chunks, now, epoch):
            readings += self._hear(pulse, now)
        if not self.listener.clock.is_holding:
            until = liveness.until - self.wait
            for target in range(len(self.timelines)):
                readings += self._silences(target, until)
        return readings

    def _hear(self, pulse: Pulse, now: float) -> list[Reading]:
        if (target := self._ids.target_of(pulse.identity)) is None:
            if not any(pulse.identity):
                hint = 'name the column that has it, as beacon=HEADING'
                self.listener.drop(BadReading('no id', hint), now)
            else:
                self.unasked.add(pulse)
            return []
        if self._ids.takes_all:
            self.merged.add(pulse)
        value = pulse.value
        if self.sensor.kind == 'bearing':
            convention = self.convention
            value = (
                convention.zero * (not convention.yaw_sign)
                + convention.sign * value
                + self._settings.mounting
            ) % 360
        # A tag's pulses come in order, so those before this one need not be waited for.
        readings = self._silences(target, min(pulse.moment, self.listener.liveness.until))
        try:
            self.timelines[target].hear(pulse.moment, value)
        except BadReading as fault:
            self.listener.dropped[fault.reason] += 1
            return readings
        return [*readings, Reading(target, pulse.moment, value)]

    def _silences(self, target: int, until: float) -> list[Reading]:
        moments = self.timelines[target].silences_between(self.listener.liveness.since, until)
        return [Reading(target, moment, NOTHING_HEARD) for moment in moments]
