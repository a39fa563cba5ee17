"""Where a UAV will be at each moment, if it flies a route at its speed."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sensor_game_planner.arrays import Array

_SAMPLES = 72
_STRETCH = 3.0  # the last interval between samples, over the first


class Motion(NamedTuple):
    """A vehicle's limits, and its state along the ground. Places and velocities are x + iy."""

    place: complex
    velocity: complex
    speed: float
    acceleration: float


def sample_times(horizon: float) -> tuple[Array, Array]:
    """Return the (K,) times at which a route is judged, and the length of each one's interval.

    They are closer early on, since that part of a route is the one that is really flown.
    """
    seconds = np.linspace(1, _STRETCH, _SAMPLES)
    seconds *= horizon / seconds.sum()
    return seconds.cumsum() - seconds / 2, seconds


def arrival_times(route: Array, motion: Motion) -> list[float]:
    """Return the second at which each of a route's (n,) goals is reached.

    A turn through the angle a costs (1 - cos a) speed / acceleration seconds, or half that at a
    goal, where the vehicle sees it coming and cuts the corner.
    """
    here, heading, speed = motion.place, motion.velocity / motion.speed, motion.speed
    time, turning, times = 0.0, speed / motion.acceleration, []
    for goal in route.tolist():  # for so few goals, quicker than arrays
        if length := abs(goal - here):
            before, heading = heading, (goal - here) / length
            time += length / speed + turning * (1 - (heading * before.conjugate()).real)
            here, turning = goal, speed / motion.acceleration / 2
        times.append(time)
    return times


def places_along(routes: Sequence[Array], motion: Motion, times: Array) -> Array:
    """Return (routes, K) places. A vehicle that reaches its last goal stays there."""
    places = np.empty((len(routes), len(times)), complex)
    for row, route in zip(places, routes, strict=True):
        row[:] = np.interp(
            times, [0, *arrival_times(route, motion)], [motion.place, *route.tolist()]
        )
    return places
