"""The way home, a leg at a time, round walls and teammates."""

import math
from collections import deque

import numpy as np

from sensor_game_planner.arrays import Point
from sensor_game_planner.planning.moves import Moves
from sensor_game_planner.scenario.scenario import Scenario
from sensor_game_planner.team.separation import SeparationVote

_HEADINGS = 24
_REMEMBERED = 200  # places


class Homing:
    """Chooses the safe leg that leaves the shortest route, and shuns places where it has been."""

    def __init__(self, scenario: Scenario, uav: int, vote: SeparationVote) -> None:
        self._uavs, self._vote = scenario.uavs, vote
        self._airspace = scenario.ground.airspace_of(uav)
        x, y, _ = self.home = scenario.uavs.start_of(uav)
        self._ground_under_start = x, y, float(scenario.ground.at(x, y))
        self.launch_place: Point | None = None
        """Where the vehicle was last seen on the ground, before this UAV first flew it."""
        self._passed: deque[Point] = deque(maxlen=_REMEMBERED)

    def landing_after_a_pilots_launch(self) -> Point:
        """Return where it took off, unless that is unknown or no leg may lead there."""
        if self.launch_place and not self._airspace.objection(self.launch_place):
            return self.launch_place
        return self._ground_under_start

    def next_end(self, position: Point, origin: Point) -> Point:
        """Return the end of a level leg, which is `origin` if none is safe."""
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
        lengths = np.linalg.norm(np.subtract(ends, goal), axis=1)
        if (routes := self._airspace.routes) and np.isfinite(
            around := routes.lengths(ends, goal)
        ).any():
            lengths = around
        self._passed.append(origin)
        visits = [sum(math.dist(end, past) < step / 2 for past in self._passed) for end in ends]
        return ends[int(np.argmin(lengths + step / 2 * np.array(visits)))]
