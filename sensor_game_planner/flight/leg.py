"""One straight move, and the vehicle's progress along it."""

import math

from sensor_game_planner.arrays import Point, between

_MIN_PROGRESS = 0.1  # metres


class Leg:
    """From `origin` to `end`. A vehicle that holds has a leg of no length."""

    def __init__(self, origin: Point, end: Point, now: float, swing: Point | None = None) -> None:
        self.swing = swing
        """The farthest point to which momentum may carry a vehicle that starts the leg at speed."""
        self.origin, self.end, self.length = origin, end, math.dist(origin, end)
        self.start_time = self.progress_time = now
        self._nearest: float | None = None  # the least distance to the end so far

    @property
    def is_vertical(self) -> bool:
        return self.origin[2] != self.end[2]

    def note(self, position: Point, now: float) -> None:
        remaining = math.dist(position, self.end)
        if self._nearest is None or remaining < self._nearest - _MIN_PROGRESS:
            self._nearest, self.progress_time = remaining, max(self.progress_time, now)

    def wait(self, seconds: float) -> None:
        """Extend the leg's timeouts by this many seconds."""
        self.start_time += seconds
        self.progress_time += seconds

    def fraction_flown(self, position: Point) -> float:
        if not self.length:
            return 1.0
        to_origin, to_end = math.dist(position, self.origin), math.dist(position, self.end)
        return min(max((to_origin**2 - to_end**2) / (2 * self.length**2) + 0.5, 0), 1)

    def distance_from(self, position: Point) -> float:
        distance = math.dist(
            position, between(self.origin, self.end, self.fraction_flown(position))
        )
        if not self.swing:
            return distance
        sides = Leg(self.origin, self.swing, 0.0), Leg(self.swing, self.end, 0.0)
        return min(distance, *(side.distance_from(position) for side in sides))
