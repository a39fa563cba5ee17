"""The way home, a leg at a time, round walls and teammates."""

import math
from collections import deque

import numpy as np

from sensor_game_planner.arrays import Array, Point
from sensor_game_planner.flight.separation import SeparationVote
from sensor_game_planner.planning.moves import Moves
from sensor_game_planner.scenario.scenario import Scenario

_HEADINGS = 24
_REMEMBERED = 200  # places
_SHORTEST_DETOUR = 10  # legs
_LEAST_GAIN = 0.1  # of a step
_RETRY_SECONDS = 1.0  # a search at every pose would take a whole core


class Homing:
    """Chooses the safe leg that leaves the shortest route, and shuns places where it has been.

    After a detour that would have led round the whole team, it flies only legs that bring it nearer.
    So where there is no way home it comes to rest, and goes on when one opens.
    """

    def __init__(self, scenario: Scenario, uav: int, vote: SeparationVote) -> None:
        self._uavs, self._vote = scenario.uavs, vote
        self._airspace = scenario.ground.airspace_of(uav)
        x, y, _ = self.home = scenario.uavs.start_of(uav)
        self._ground_under_start = x, y, float(scenario.ground.at(x, y))
        self.launch_place: Point | None = None
        """Where the vehicle was last seen on the ground, before this UAV first flew it."""
        self._passed: deque[Point] = deque(maxlen=_REMEMBERED)
        uavs = scenario.uavs
        round_the_team = math.pi * uavs.count * (uavs.separation + 2 * uavs.margin)
        self._longest_detour = _SHORTEST_DETOUR + round_the_team / uavs.step
        self._shortest_route = math.inf
        self._detour = 0  # legs flown since the route was at its shortest
        self._blocked_time = -math.inf

    def landing_after_a_pilots_launch(self) -> Point:
        """Return where it took off, unless that is unknown or no leg may lead there."""
        if self.launch_place and not self._airspace.objection(self.launch_place):
            return self.launch_place
        return self._ground_under_start

    def next_end(self, position: Point, origin: Point, now: float) -> Point:
        """Return the end of a level leg, which is `origin` if it must wait."""
        if now - self._blocked_time < _RETRY_SECONDS:
            return origin
        if (end := self._best_end(position, origin)) == origin:
            self._blocked_time = now
        return end

    def _best_end(self, position: Point, origin: Point) -> Point:
        step, goal = self._uavs.step, (*self.home[:2], origin[2])
        remaining = math.dist(origin, goal)
        # Vehicles are often set down within the margin of the fence, so the last leg keeps none.
        is_near = remaining <= step + 2 * self._uavs.margin
        if (
            is_near
            and self._airspace.is_clear(origin, goal)
            and self._vote.is_free(position, origin, goal)
        ):
            return goal
        x, y, _ = (origin + np.subtract(goal, origin) * min(step / remaining, 1)).tolist()
        ends = [
            (x, y, origin[2]),
            *(end for size in (step, step / 3) for end in Moves(size, _HEADINGS).ends(origin)),
        ]
        ends = [
            end
            for end in ends
            if self._airspace.allows(position, origin, end)
            and self._vote.is_free(position, origin, end)
        ]
        if not ends:
            return origin
        route, *lengths = self._route_lengths([origin, *ends], goal)
        self._note_place(origin, route)
        if self._detour > self._longest_detour:
            length, end = min(zip(lengths, ends, strict=True))
            return end if length < route - _LEAST_GAIN * step else origin
        visits = [sum(math.dist(end, past) < step / 2 for past in self._passed) for end in ends]
        return ends[int(np.argmin(lengths + step / 2 * np.array(visits)))]

    def _route_lengths(self, places: list[Point], goal: Point) -> Array:
        routes = self._airspace.routes
        if routes and np.isfinite(around := routes.lengths(places, goal)).any():
            return around
        return np.linalg.norm(np.subtract(places, goal), axis=1)

    def _note_place(self, origin: Point, route: float) -> None:
        step = self._uavs.step
        moved = math.dist(origin, self._passed[-1]) if self._passed else 0.0
        was_piloted = moved > 2 * step
        if was_piloted or route < self._shortest_route - _LEAST_GAIN * step:
            self._shortest_route, self._detour = route, 0
        elif moved:
            self._detour += 1
        self._passed.append(origin)
