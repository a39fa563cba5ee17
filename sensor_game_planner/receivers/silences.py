"""One target's readings in order of time, with a silence for each pulse that did not come."""

import math

from sensor_game_planner.sensors.encodings import BadReading

# A pulse is missed once it is this many periods overdue. Real tags run slow and jitter.
_OVERDUE = 0.75  # periods
_MIN_OVERDUE = 0.05  # seconds


class Timeline:
    """The readings and silences that have been reported for one target."""

    def __init__(self, period: float | None) -> None:
        """With no `period`, no silence is inferred."""
        self._period, self._latest = period, -math.inf
        self.last_heard: tuple[float, float] | None = None  # the moment and the value
        self.readings = self.silences = 0

    def silences_between(self, since: float, until: float) -> list[float]:
        """Return the times of missed pulses in an interval for which no more will be reported."""
        moments: list[float] = []
        if period := self._period:
            overdue = max(_OVERDUE * period, _MIN_OVERDUE)
            while (due := max(self._latest, since) + period) + overdue <= until:
                moments.append(due)
                self._latest = due
        self.silences += len(moments)
        return moments

    def hear(self, moment: float, value: float) -> None:
        if (moment, value) == self.last_heard:
            raise BadReading('duplicate')
        if moment < self._latest:
            raise BadReading('out of order')
        self._latest, self.last_heard = moment, (moment, value)
        self.readings += 1
