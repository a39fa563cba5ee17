"""Choosing the moves that a UAV may make."""

import math
from collections import deque
from collections.abc import Mapping, Sequence

import numpy as np

from sensor_game_planner.arrays import Point
from sensor_game_planner.estimation.cloud import Cloud
from sensor_game_planner.flight.reservations import Reservations
from sensor_game_planner.geo.shapes import ROUNDING
from sensor_game_planner.planning.moves import HOVER
from sensor_game_planner.planning.search_reward import remaining_information
from sensor_game_planner.scenario.scenario import Scenario
from sensor_game_planner.sensors.geometry import reach_on_ground

_GOAL_CANDIDATES = 50
_DETOUR_SLACK = 0.2  # of a step, within which a move counts as the shortest way round


class Navigator:
    """Limits a UAV's moves to the safe ones and, behind an obstacle, to those that lead round it."""

    def __init__(self, scenario: Scenario, uav: int, reservations: Reservations) -> None:
        self._scenario, self._uav, self._reservations = scenario, uav, reservations
        self._layer = reservations.vote.layer.members
        self.airspace, self._moves = scenario.ground.airspace_of(uav), scenario.uavs.moves
        self._sensor = scenario.sensors[uav]
        self._detour: deque[Point] = deque(maxlen=100)  # the places visited on the current detour
        self.refused: set[int] = set()
        """Moves from this position that were refused: teammates know of something in their way."""

    def allowed(self, uav: int, position: Point, origin: Point) -> list[int]:
        """Return the moves that keep to the fence and out of the zones."""
        ends, airspace = enumerate(self._moves.ends(origin)), self._scenario.ground.airspace_of(uav)
        return [move for move, end in ends if airspace.allows(position, origin, end)]

    def safe_moves(self, position: Point, origins: Mapping[int, Point]) -> list[int]:
        """Return the moves that are likely to be granted. `origins` are those of all the players."""
        origin = origins[self._uav]
        if self._is_out_of_position(position, origin):
            return []
        ends, safe = self._moves.ends(origin), self.allowed(self._uav, position, origin)
        if self._reservations.are_needed:
            safe = [
                move
                for move in safe
                if self._is_on_own_side(ends[move], origins)
                and self._reservations.leaves_room(ends[move], self._moves.step)
            ]
        if self.refused.issuperset(safe):
            self.refused.clear()
        return [move for move in safe if move not in self.refused]

    def options(self, safe: list[int], origin: Point, clouds: Sequence[Cloud]) -> list[int]:
        return self._towards_goal(safe, origin, clouds) or [HOVER]

    def detectable(self, clouds: Sequence[Cloud], origins: Mapping[int, Point]) -> Sequence[Cloud]:
        """Drop particles that no UAV could detect, deep in a zone or a valley, as they would lure it."""
        ground, sensors = self._scenario.ground, self._scenario.sensors
        routes = ground.airspace_of(max(origins, key=lambda uav: origins[uav][2])).routes
        reaches = [(sensors[uav].reach or 0, origin[2]) for uav, origin in origins.items()]
        if not (routes or ground.terrain) or not min(reaches)[0]:
            return clouds
        detectable = []
        for cloud in clouds:
            kept = cloud.places[:, 2] > min(z - reach for reach, z in reaches)
            if routes and kept.any():
                height = cloud.pick(kept).height
                radius = max(reach_on_ground(reach, z - height) for reach, z in reaches)
                kept &= ~routes.out_of_sensor_range(cloud.places, radius)
            if kept.any():
                detectable.append(cloud.pick(kept))
        return detectable or clouds

    def _is_on_own_side(self, end: Point, origins: Mapping[int, Point]) -> bool:
        """Return whether a move keeps to this UAV's half of each gap, so that claims cannot clash."""
        uavs, origin = self._scenario.uavs, origins[self._uav]
        for other in self._layer:
            if other in origins and other != self._uav:
                away = np.subtract(origin, origins[other])[:2]
                gap = math.hypot(*away)
                spare = max(gap - uavs.separation - 2 * uavs.margin, 0)
                if np.subtract(end, origin)[:2] @ away < -gap * spare / 2 - ROUNDING:
                    return False
        return True

    def _is_out_of_position(self, position: Point, origin: Point) -> bool:
        """Return whether the vehicle must first go back to its next leg's start, or to its altitude."""
        uavs = self._scenario.uavs
        slack, own = uavs.level_tolerance, uavs.start_of(self._uav)[2]
        others = (uav for uav in range(uavs.count) if uav not in self._layer and uavs.separation)
        spare = (
            min((abs(uavs.start_of(uav)[2] - own) for uav in others), default=math.inf)
            - uavs.separation
        )
        off_altitude = abs(position[2] - origin[2]) > max(slack, spare / 2)
        return off_altitude or (
            math.dist(position[:2], origin[:2]) > slack
            and bool(self.airspace.forbidden_reason(position))
        )

    def _towards_goal(self, safe: list[int], origin: Point, clouds: Sequence[Cloud]) -> list[int]:
        """Keep the moves that lead round an obstacle, behind which a one-step look-ahead dithers."""
        routes = self.airspace.routes
        if not routes or not safe or not (self._detour or self.airspace.is_near_a_wall(origin)):
            return safe
        goal = self._goal(origin, clouds)
        if goal:
            goal = (
                routes.nearest_free if self._sensor.gains_from_nearness else routes.within_fence
            )(goal)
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

    def _goal(self, origin: Point, clouds: Sequence[Cloud]) -> Sequence[float] | None:
        """Return the least known target's mean, or in a search its nearest possible position."""
        cloud = max(clouds, key=lambda each: remaining_information(each, self._sensor))
        mean = cloud.estimate[0].tolist()
        if cloud.spread < math.dist(mean, origin[:2]) / 2:
            return mean
        if not self._sensor.reach:
            return None
        places = cloud.thinned(_GOAL_CANDIDATES).places[:, :2]
        return places[np.linalg.norm(places - origin[:2], axis=1).argmin()].tolist()
