"""Steering an autopilot round a route's corners without leaving the route or losing speed."""

import cmath
import math
from collections.abc import Sequence

from sensor_game_planner.arrays import Point, between
from sensor_game_planner.flight.leg import Leg

_MAX_CORNER_CUT = 1.8  # metres
_MAX_GENTLE_TURN = math.radians(35)


class CornerTracker:
    """Decides when the waypoint may move past a corner of the route.

    An autopilot heads straight for its waypoint, and flies fast only while that is far off. So the
    waypoint passes a corner only once the line to it runs close to the corner. Until then it waits
    at a sharp corner, which slows the vehicle, and continues straight past a gentle one.
    """

    def __init__(self) -> None:
        # The corners that the waypoint has passed and the vehicle has not.
        self.reserved: list[Point] = []

    def pieces_to_skip(
        self, position: Point, waypoint: Point, pieces: Sequence[tuple[Point, bool]], reach: float
    ) -> tuple[int, Point | None]:
        """Return how many pieces the waypoint may skip, and an alternative straight ahead, if any.

        Each piece is given as its end point, and whether that is a corner.
        """
        heading = Leg(position, waypoint, 0.0)
        self.reserved = [each for each in self.reserved if heading.fraction_flown(each) > 0]
        corners = self.reserved.copy()
        for count, (end, is_corner) in enumerate(pieces):
            chord = Leg((*position[:2], end[2]), end, 0.0)
            if cut := [each for each in corners if chord.distance_from(each) > _MAX_CORNER_CUT]:
                return count, _straight_on(chord.origin, cut[0], pieces[-1][0], reach)
            corners += [end] * is_corner
        return len(pieces), None


def _straight_on(position: Point, corner: Point, beyond: Point, reach: float) -> Point | None:
    here, middle, end = (complex(*place[:2]) for place in (position, corner, beyond))
    if abs(cmath.phase((end - middle) * (middle - here).conjugate())) > _MAX_GENTLE_TURN:
        return None
    x, y, _ = between(position, corner, reach / abs(middle - here))
    return x, y, corner[2]
