"""Keeping separation without trusting the link: a UAV flies a leg only once a majority grants it.

A UAV's space is the hull of where it is, where its leg starts and where that ends. A voter grants
no leg that comes too near the space that it knows as another's, and keeps that space until it hears
otherwise from its owner. Any two majorities share a voter, so two granted legs never conflict.
"""

import math
from collections.abc import Iterator, Mapping
from functools import lru_cache

import numpy as np

from sensor_game_planner.arrays import Point
from sensor_game_planner.geo.shapes import ROUNDING, Shape, hull, keeps_clear
from sensor_game_planner.protocol.messages import Grant, Phase, Status
from sensor_game_planner.scenario.scenario import Scenario

_LIVES_KEPT = 4
_hull = lru_cache(maxsize=1024)(hull)


class SeparationVote:
    """One UAV as a voter: the spaces that it knows in its altitude layer, and the legs it grants."""

    def __init__(self, scenario: Scenario, uav: int) -> None:
        self._uavs, self._uav = scenario.uavs, uav
        self.layer = scenario.uavs.layer_of(uav)
        self._latest: dict[int, dict[int, Status]] = {other: {} for other in self.layer}
        self._granted: set[Grant] = set()
        self.knows_the_past = False
        """True if no leg can have been granted before this life: a restart forgets its votes."""

    @property
    def may_vote(self) -> bool:
        return self.knows_the_past or all(self._latest.values())

    def hear(self, status: Status) -> None:
        step, uav, life = status.measurement[:3]
        if uav in self._latest:
            lives = {old: last for old, last in self._latest[uav].items() if last.step >= step}
            if len(lives) < _LIVES_KEPT or life in lives:
                self._latest[uav] = {**lives, life: status}

    def cast(self, own: Status) -> tuple[Grant, ...]:
        """Return the open claims that this UAV grants, its own among them."""
        self._latest[self._uav] = {own.measurement.life: own}
        waiting = {
            _claim(s): s
            for lives in self._latest.values()
            for s in lives.values()
            if s.phase == Phase.CLAIMING
        }
        self._granted &= waiting.keys()
        if self.may_vote:
            for claim in sorted(waiting.keys() - self._granted):
                status = waiting[claim]
                if self.is_free(claim.uav, status.position, status.origin, status.waypoint):
                    self._granted.add(claim)
        return tuple(sorted(self._granted))

    def is_granted(self, own: Status) -> bool:
        """Of two equal halves, the one with the first UAV is the majority."""
        claim = _claim(own)
        voters = [
            uav
            for uav, lives in self._latest.items()
            if any(claim in s.grants for s in lives.values())
        ]
        voters = sorted({*voters, *[self._uav] * (claim in self._granted)})
        return 2 * len(voters) + (self.layer[0] in voters) > len(self.layer)

    def is_free(self, uav: int, position: Point, origin: Point, end: Point) -> bool:
        return all(
            keeps_clear(_hull(position, origin, end), _hull(position, origin), space, distance)
            for space, distance in self._spaces_near(uav, origin)
        )

    def is_on_own_side(self, origin: Point, end: Point, players: Mapping[int, Point]) -> bool:
        """UAVs that move at once each keep to their half of the gap, so their claims cannot clash."""
        for other in self.layer:
            if (
                other in players
                and other != self._uav
                and (distance := self._distance(self._uav, other))
            ):
                away = np.subtract(origin, players[other])[:2]
                gap = math.hypot(*away)
                if (
                    np.subtract(end, origin)[:2] @ away
                    < -gap * max(gap - distance, 0) / 2 - ROUNDING
                ):
                    return False
        return True

    def _spaces_near(self, uav: int, origin: Point) -> Iterator[tuple[Shape, float]]:
        for other, lives in self._latest.items():
            if other != uav and (distance := self._distance(uav, other)):
                spaces = [self._corners(status) for status in lives.values()] or [
                    (self._uavs.start_of(other),)
                ]
                for corners in spaces:
                    if (
                        min(math.dist(origin[:2], corner[:2]) for corner in corners)
                        < distance + 4 * self._uavs.step
                    ):
                        yield _hull(*corners), distance

    def _corners(self, status: Status) -> tuple[Point, ...]:
        if status.phase == Phase.CLAIMING and _claim(status) not in self._granted:
            return status.position, status.origin
        return status.position, status.origin, status.waypoint

    def _distance(self, first: int, second: int) -> float:
        needed = self._uavs.horizontal_separation(first, second)
        return needed and needed + 2 * self._uavs.margin


def _claim(status: Status) -> Grant:
    return Grant(*status.measurement[:3])
