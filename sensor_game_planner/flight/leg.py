"""One straight move, and how a vehicle is getting on with it."""

import math

from sensor_game_planner.arrays import Point, between

_NOTABLE = 0.1  # metres of progress


class Leg:
    """From `origin` to `end`. A vehicle that holds has a leg of no length."""

    def __init__(self, origin: Point, end: Point, now: float) -> None:
        self.origin, self.end, self.length = origin, end, math.dist(origin, end)
        self.start_time = self.progress_time = now
        self._nearest: float | None = None  # that the vehicle has been to the end

    @property
    def is_vertical(self) -> bool:
        return self.origin[2] != self.end[2]

    def note(self, position: Point, now: float) -> None:
        remaining = math.dist(position, self.end)
        if self._nearest is None or remaining < self._nearest - _NOTABLE:
            self._nearest, self.progress_time = remaining, now

    def wait(self, seconds: float) -> None:
        """Do not count this time against the vehicle."""
        self.start_time += seconds
        self.progress_time += seconds

    def share_flown(self, position: Point) -> float:
        if not self.length:
            return 1.0
        to_origin, to_end = math.dist(position, self.origin), math.dist(position, self.end)
        return min(max((to_origin**2 - to_end**2) / (2 * self.length**2) + 0.5, 0), 1)

    def distance_from(self, position: Point) -> float:
        return math.dist(position, between(self.origin, self.end, self.share_flown(position)))
