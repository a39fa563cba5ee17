"""A time that the team shares, although its computers' clocks differ."""

from sensor_game_planner.inputs.schema import LARGEST


class TeamClock:
    """Seconds since the first UAV started. Each UAV adopts any later time that it receives.

    So the clocks differ by at most the shortest message delay, a restarted UAV learns the time from
    the first status that it receives, and both sides of a network partition keep counting.
    """

    def __init__(self) -> None:
        self._start: float | None = None  # on the node's clock

    @property
    def has_started(self) -> bool:
        return self._start is not None

    def start(self, now: float) -> None:
        if self._start is None:
            self._start = now

    def hear(self, time: float, now: float) -> None:
        if time > self.time(now):
            self._start = now - time

    def time(self, now: float) -> float:
        """Return the team's time at the node's time `now`; zero until the clock has started."""
        return 0.0 if self._start is None else min(now - self._start, LARGEST)
