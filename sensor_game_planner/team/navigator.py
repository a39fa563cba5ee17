"""Which moves are open to a UAV."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from sensor_game_planner.arrays import Point
from sensor_game_planner.team.claims import Claims
from sensor_game_planner.team.messages import Status
from sensor_game_planner.team.scenario import Scenario
from sensor_game_planner.tracking.filter import Belief
from sensor_game_planner.tracking.moves import HOVER
from sensor_game_planner.tracking.prospects import learnable

_DETOUR_SLACK = 0.2  # of a step, within which a move counts as the shortest way round


class Navigator:
    def __init__(self, scenario: Scenario, uav: int, claims: Claims) -> None:
        self._scenario, self._uav, self._claims = scenario, uav, claims
        self._airspace, self._moves = scenario.airspace, scenario.uavs.moves
        self._on_detour = False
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

        # One step of look-ahead would dither behind a wall, so once stopped by one, go round it.
        stopped = self._on_detour or self._airspace.is_near_a_zone(origin)
        goal = self._goal(origin, beliefs) if stopped else None
        self._on_detour = goal is not None and self._airspace.hides(origin, goal)
        if safe and self._on_detour and goal is not None:
            lengths = self._airspace.route_lengths([ends[move] for move in safe], goal)
            longest = lengths.min() + _DETOUR_SLACK * self._moves.step
            safe = [move for move, length in zip(safe, lengths, strict=True) if length <= longest]
        return safe or [HOVER]

    def _goal(self, origin: Point, beliefs: Sequence[Belief]) -> list[float] | None:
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
