"""Keeping separation without trusting the link: a UAV flies a leg only once it is granted.

A voter grants no leg that comes too near the space that it knows as another's, and keeps that space
until it hears otherwise from its owner. A leg within a layer needs a majority of the layer. Any two
majorities share a voter, so two granted legs never conflict. A leg that leaves its layer crosses UAVs
that never ask this one, so it also needs every teammate's word.
"""

import math
from collections.abc import Collection, Iterator, Mapping

import numpy as np

from sensor_game_planner.arrays import Point
from sensor_game_planner.flight.spaces import Move, Space, space_of
from sensor_game_planner.geo.shapes import ROUNDING
from sensor_game_planner.protocol.messages import Grant, Phase, Status
from sensor_game_planner.scenario.scenario import MAX_STEPS, Scenario

_LIVES_KEPT = 4
_WAITING = (Phase.CLAIMING, Phase.ASKING)


class SeparationVote:
    """One UAV as a voter: the spaces that it knows of, and the legs that it grants."""

    def __init__(self, scenario: Scenario, uav: int) -> None:
        self._uavs, self._uav = scenario.uavs, uav
        self.layer = scenario.uavs.layer_of(uav)
        self.is_needed = scenario.uavs.separation > 0 and scenario.uavs.count > 1
        self._latest: dict[int, dict[int, Status]] = {
            other: {} for other in range(scenario.uavs.count)
        }
        self._granted: set[Grant] = set()
        self.knows_the_past = False
        """True if no leg can have been granted before this life: a restart forgets its votes."""

    @property
    def may_vote(self) -> bool:
        return self.knows_the_past or all(self._latest[uav] for uav in self.layer)

    def hear(self, status: Status) -> None:
        step, uav, life = status.measurement[:3]
        lives = {old: last for old, last in self._latest[uav].items() if last.step >= step}
        if len(lives) < _LIVES_KEPT or life in lives:
            self._latest[uav] = {**lives, life: status}

    def cast(self, own: Status) -> tuple[Grant, ...]:
        """Return the open claims that this UAV grants, its own among them."""
        self._latest[self._uav] = {own.measurement.life: own}
        waiting = {
            _claim(status): status
            for uav, lives in self._latest.items()
            for status in lives.values()
            if status.phase in _WAITING and own.phase != Phase.HOME
            if (uav in self.layer and self.may_vote)
            or (uav not in self.layer and self._leaves_layer(status))
        }
        self._granted &= waiting.keys()
        for claim in sorted(waiting.keys() - self._granted):
            if self._is_grantable(waiting[claim]):
                self._granted.add(claim)
        return tuple(sorted(self._granted))

    def is_granted(self, own: Status, teammates: Collection[int] = ()) -> bool:
        """`teammates` are those that may still be flying. Of two equal halves, the first UAV's wins."""
        if not self.is_needed:
            return True
        claim, statuses = _claim(own), {uav: lives.values() for uav, lives in self._latest.items()}
        voters = {uav for uav in statuses if any(claim in s.grants for s in statuses[uav])} - {
            self._uav
        }
        voters |= {self._uav} if claim in self._granted else set()
        home = {uav for uav in statuses if {s.phase for s in statuses[uav]} == {Phase.HOME}}
        if self._leaves_layer(own) and set(teammates) - home - voters:
            return False
        layer = [uav for uav in self.layer if uav not in home]
        has_majority = 2 * len(voters.intersection(layer)) + (layer[0] in voters) > len(layer)
        return has_majority and self._is_grantable(own)

    def is_free(self, position: Point, origin: Point, end: Point, room: float = 0.0) -> bool:
        """Return whether to ask for a leg. This leaves room for those waiting to climb or land."""
        move = Move(self._uavs, position, origin, end)
        spaces = self._spaces(self._uav, with_waiting=True)
        return all(move.keeps_clear(space, owner, room) for space, owner in spaces)

    def is_cut_off(self, position: Point, waypoint: Point, is_piloted: bool) -> bool:
        """Return whether a pilot, here or in a teammate, has put something in the way of a leg."""
        is_level = not is_piloted and abs(position[2] - waypoint[2]) <= self._uavs.level_tolerance
        move = Move(
            self._uavs, position, (*position[:2], waypoint[2]) if is_level else position, waypoint
        )
        return not all(
            move.keeps_clear(self._space(status, with_waiting=False), status)
            for uav, lives in self._latest.items()
            for status in lives.values()
            if uav != self._uav and (is_piloted or status.phase in (Phase.PILOTED, Phase.HOME))
        )

    def is_on_own_side(self, origin: Point, end: Point, players: Mapping[int, Point]) -> bool:
        """UAVs that move at once each keep to their half of the gap, so their claims cannot clash."""
        uavs = self._uavs
        for other in self.layer:
            if (
                other in players
                and other != self._uav
                and (needed := uavs.horizontal_separation(self._uav, other))
            ):
                away = np.subtract(origin, players[other])[:2]
                gap = math.hypot(*away)
                spare = max(gap - needed - 2 * uavs.margin, 0)
                if np.subtract(end, origin)[:2] @ away < -gap * spare / 2 - ROUNDING:
                    return False
        return True

    def _is_grantable(self, status: Status) -> bool:
        move = Move(self._uavs, status.position, status.origin, status.waypoint)
        spaces = self._spaces(status.measurement.uav, with_waiting=False)
        return all(move.keeps_clear(space, owner) for space, owner in spaces)

    def _leaves_layer(self, status: Status) -> bool:
        altitude = self._uavs.altitude_of(status.measurement.uav)
        return altitude is not None and not status.origin[2] == status.waypoint[2] == altitude

    def _spaces(self, but: int, with_waiting: bool) -> Iterator[tuple[Space, Status | None]]:
        """A UAV that was never heard is taken to be at its start."""
        for uav, lives in self._latest.items():
            if uav != but and self.is_needed:
                yield from (
                    (self._space(status, with_waiting), status) for status in lives.values()
                )
                if not lives:
                    yield (
                        space_of(self._uavs, self._uavs.start_of(uav), self._uavs.start_of(uav)),
                        None,
                    )

    def _space(self, status: Status, with_waiting: bool) -> Space:
        is_its_own = (
            status.phase not in _WAITING
            or _claim(status) in self._granted
            or (with_waiting and self._leaves_layer(status))
        )
        leg = (status.origin, status.waypoint) if is_its_own else (status.origin,)
        return space_of(self._uavs, status.position, *leg)


def _claim(status: Status) -> Grant:
    """Manoeuvres are numbered on from the greatest possible step."""
    step, uav, life = status.measurement[:3]
    return Grant(
        MAX_STEPS + 1 + status.play.stage if status.phase == Phase.ASKING else step, uav, life
    )
