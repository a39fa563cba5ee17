"""Which moves are open to a UAV."""

import math
from collections import deque
from collections.abc import Mapping, Sequence

import numpy as np

from sensor_game_planner.arrays import Point
from sensor_game_planner.estimation.filter import Belief
from sensor_game_planner.planning.moves import HOVER
from sensor_game_planner.planning.search_reward import learnable
from sensor_game_planner.protocol.messages import Status
from sensor_game_planner.scenario.scenario import Scenario
from sensor_game_planner.team.separation import Claims

_DETOUR_SLACK = 0.2  # of a step, within which a move counts as the shortest way round


class Navigator:
    def __init__(self, scenario: Scenario, uav: int, claims: Claims) -> None:
        self._scenario, self._uav, self._claims = scenario, uav, claims
        self._airspace, self._moves = scenario.airspace, scenario.uavs.moves
        self._detour: deque[Point] = deque(maxlen=100)  # the places passed on it
        self.refused: set[int] = set()
        """Moves from this spot that were not granted: teammates know of something in their way."""

    def objection_to_start(self, position: Point, teammates: Mapping[int, Status]) -> str | None:
        uavs = self._scenario.uavs

        def heights(uav: int, place: Point) -> list[float]:
            altitude = uavs.altitude_of(uav)
            return sorted([place[2], place[2] if altitude is None else altitude])

        low, high = heights(self._uav, position)
        for other, status in teammates.items():
            bottom, top = heights(other, status.position)  # both may have yet to climb
            gap = math.hypot(
                math.dist(position[:2], status.position[:2]), max(bottom - high, low - top, 0)
            )
            if gap < uavs.separation - min(uavs.arrival_tolerance, uavs.separation / 4):
                return f'within the separation of {uavs.names[other]}'
        return self._airspace.objection(position)

    def allowed(self, position: Point, origin: Point) -> list[int]:
        """Return the moves that keep to the fence and out of the zones."""
        ends = enumerate(self._moves.ends(origin))
        return [move for move, end in ends if self._airspace.allows(position, origin, end)]

    def options(
        self, position: Point, origins: Mapping[int, Point], beliefs: Sequence[Belief]
    ) -> list[int]:
        origin, claims = origins[self._uav], self._claims
        if self._is_astray(position, origin):
            return [HOVER]
        ends, safe = self._moves.ends(origin), self.allowed(position, origin)
        if len(claims.layer) > 1:
            safe = [
                move
                for move in safe
                if claims.is_on_own_side(origin, ends[move], origins)
                and claims.is_free(self._uav, position, origin, ends[move])
            ]
        if self.refused.issuperset(safe):
            self.refused.clear()
        safe = [move for move in safe if move not in self.refused]

        return self._towards_goal(safe, origin, beliefs) or [HOVER]

    def audible(self, beliefs: Sequence[Belief]) -> Sequence[Belief]:
        """Leave out what lies so deep in a zone that no UAV could hear it, and would only lure."""
        routes, reach = self._airspace.routes, self._scenario.sensor.max_range
        if routes is None or reach is None:
            return beliefs
        masks = [~routes.out_of_earshot(belief.particles[:, :2], reach) for belief in beliefs]
        pairs = zip(beliefs, masks, strict=True)
        return [
            Belief(b.particles[mask], b.log_weights[mask]) for b, mask in pairs if mask.any()
        ] or beliefs

    def _is_astray(self, position: Point, origin: Point) -> bool:
        """A vehicle that is not where its next leg starts, or at its layer's altitude, goes there first."""
        uavs = self._scenario.uavs
        slack = 2 * uavs.arrival_tolerance + uavs.margin
        off_altitude = uavs.separation > 0 and abs(position[2] - origin[2]) > slack
        return off_altitude or (
            math.dist(position[:2], origin[:2]) > slack and bool(self._airspace.objection(position))
        )

    def _towards_goal(self, safe: list[int], origin: Point, beliefs: Sequence[Belief]) -> list[int]:
        """One step of look-ahead would dither behind a wall, so once stopped by one, go round it."""
        routes = self._airspace.routes
        if not routes or not safe or not (self._detour or self._airspace.is_near_a_zone(origin)):
            return safe
        goal, sensor = self._goal(origin, beliefs), self._scenario.sensor
        if goal and (sensor.max_range or sensor.growth):  # nearness matters, not only bearing
            goal = routes.nearest_free(goal)
        if not goal or not routes.hides(origin, goal):
            self._detour.clear()
            return safe
        self._detour.append(origin)
        ends, step = [self._moves.end(origin, move) for move in safe], self._moves.step
        # With few headings, the shortest route can lead back and forth between two places.
        visits = [sum(math.dist(end, past) < step / 2 for past in self._detour) for end in ends]
        lengths = routes.lengths(ends, goal) + step * np.array(visits)
        return [
            move
            for move, length in zip(safe, lengths, strict=True)
            if length <= lengths.min() + _DETOUR_SLACK * step
        ]

    def _goal(self, origin: Point, beliefs: Sequence[Belief]) -> Sequence[float] | None:
        """Return where the least known target is, or in a search the nearest place where it may be."""
        sensor = self._scenario.sensor
        belief = max(beliefs, key=lambda each: learnable(each, sensor))
        mean = belief.estimate[0].tolist()
        if belief.spread < math.dist(mean, origin[:2]) / 2:
            return mean
        cloud = belief.cloud(50)
        return (
            cloud[np.linalg.norm(cloud - origin[:2], axis=1).argmin()].tolist()
            if sensor.max_range
            else None
        )
