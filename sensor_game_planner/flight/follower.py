"""Following the planner's route while staying inside the reserved corridor."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from sensor_game_planner.arrays import Point, between
from sensor_game_planner.flight.cornering import CornerTracker
from sensor_game_planner.flight.leg import Leg
from sensor_game_planner.flight.reservations import Reservations
from sensor_game_planner.flight.vehicle import Vehicle
from sensor_game_planner.protocol.timing import timing_for
from sensor_game_planner.safety.separation import Corridor
from sensor_game_planner.scenario.scenario import Scenario

_COLLINEAR_TOLERANCE = 1e-6  # metres
_PIECE_SECONDS = 0.4  # of flight along one piece of a mission's route
_LEAD_SECONDS = 0.9  # of flight that a claim reaches beyond the braking distance
_AUTOPILOT_LEAD_SECONDS = 1.8  # longer, as an autopilot brakes early and gently
_STOPPED_SPEED = 0.4  # metres a second
_MAX_BRAKING_SECONDS = 6.0
_MAX_HEIGHT_ERROR = 0.5  # of a straight leg over the surface, as a fraction of `uavs.height_slack`
_LEG_FRACTIONS = np.linspace(0, 1, 7)


class _Piece(NamedTuple):
    end: Point
    is_goal: bool  # it ends at one of the route's goals, not between two


class RouteFollower:
    """Reserves a route a piece at a time, and moves the waypoint to the end of what is reserved.

    The corridor is extended ahead and released behind while the vehicle flies: along straight lines,
    and on a mission also round corners that have room to be cut. The waypoint is always a place to
    stop. If a piece is not granted, the vehicle stops there, and the route is dropped.
    """

    def __init__(
        self, scenario: Scenario, uav: int, vehicle: Vehicle, reservations: Reservations
    ) -> None:
        self._vehicle, self._reservations, self._uavs = vehicle, reservations, scenario.uavs
        self._airspace, self._cuts_corners = (
            scenario.ground.airspace_of(uav),
            bool(scenario.minutes),
        )
        self._piece_length = (
            _PIECE_SECONDS * self._uavs.speed if self._cuts_corners else self._uavs.step
        )
        self._ground, self._surface = scenario.ground, scenario.ground.surface
        self._claim_timeout = timing_for(scenario).decision
        self._route: deque[_Piece] = deque()  # what is still to be reserved
        self._corners = CornerTracker()
        self._claimed = 0  # how many of those pieces the open claim covers
        self._leg, self._asked_time = vehicle.leg, 0.0
        self.may_move = self.is_unreserved = self.is_forced = False
        self.refused: Point | None = None
        """The end of the piece whose refusal dropped the last route, if any."""
        self.distance = 0.0  # metres reserved so far

    @property
    def has_route(self) -> bool:
        return bool(self._route)

    @property
    def goals(self) -> tuple[Point, ...]:
        """The route's goals that are not yet reserved."""
        return tuple(piece.end for piece in self._route if piece.is_goal)

    def is_flying(self, now: float) -> bool:
        return self._vehicle.leg.length > 0 and not self._vehicle.has_arrived(now)

    def follow(self, route: Sequence[Point], now: float, start: Point | None = None) -> None:
        """Replace the route. By default it starts at the waypoint, or at the vehicle if cruising."""
        self._notice_takeover()
        vehicle = self._vehicle
        if start is None and self._is_cruising(now):
            start = *vehicle.position[:2], vehicle.waypoint[2]
        self._route, self.refused = deque(self._pieces(start or vehicle.waypoint, route)), None
        self._corners.reserved.clear()
        self._reservations.ask(())
        self.advance(now)

    def force(self, end: Point, now: float) -> None:
        """Fly a leg without a reservation."""
        self.follow([], now)
        self._fly(Leg(self._vehicle.waypoint, end, now))
        self.is_unreserved = self.is_forced = True

    def hold_at(self, place: Point, now: float) -> None:
        """Hold at a place within the corridor, and release the rest of it."""
        self._fly(Leg(place, place, now))

    def release_on_arrival(self, now: float) -> None:
        self._notice_takeover()
        if self._vehicle.leg.length and self._vehicle.has_arrived(now):
            self.hold_at(self._vehicle.waypoint, now)

    def advance(self, now: float) -> None:
        self._notice_takeover()
        reservations = self._reservations
        if self._route:
            self.release_on_arrival(now)
        self._update_corridor()
        if not (self._route and self.may_move):
            reservations.ask(())
            return
        if not reservations.own.claim:
            self._claimed, self._asked_time = self._pieces_due(now), now
            if not self._claimed:
                return
            reservations.ask((self._route[self._claimed - 1].end,))
        if reservations.is_granted(now):
            self._extend(now)
        elif now - self._asked_time >= self._claim_timeout:
            self._drop(reservations.own.claim[0])

    def _is_cruising(self, now: float) -> bool:
        return self._cuts_corners and not self._vehicle.leg.is_vertical and self.is_flying(now)

    def _pieces_due(self, now: float) -> int:
        """Return how many pieces to claim now, in one straight extension of the corridor."""
        vehicle, leg, first = self._vehicle, self._vehicle.leg, self._route[0].end
        if self._cuts_corners and not leg.is_vertical and (count := self._pieces_in_reach()):
            return count
        if not leg.length:
            if leg.end[:2] == first[:2] and self._is_still_braking(now):
                return 0
            if leg.end[:2] == first[:2] or self._airspace.is_clear(leg.end, first):
                return 1
            self._drop(first)
            return 0
        reach = self._uavs.braking_distance + self._piece_length
        is_straight = Leg(leg.origin, first, 0.0).distance_from(leg.end) < _COLLINEAR_TOLERANCE
        is_due = is_straight and math.dist(vehicle.position, leg.end) < reach
        return int(is_due and self._airspace.is_clear(leg.end, first) and self._keeps_height(first))

    def _is_still_braking(self, now: float) -> bool:
        """Return whether to delay a landing: Land brakes gently, and could drift out of the column."""
        vehicle = self._vehicle
        is_over_it = (
            math.dist(vehicle.position[:2], vehicle.waypoint[:2]) <= self._uavs.arrival_tolerance
        )
        is_moving = math.hypot(*vehicle.velocity[:2]) > _STOPPED_SPEED or not is_over_it
        return (
            vehicle.lands_by_itself
            and is_moving
            and now - vehicle.leg.start_time < _MAX_BRAKING_SECONDS
        )

    def _pieces_in_reach(self) -> int:
        """Return how many level pieces the waypoint may skip at once, with room to spare."""
        vehicle, uavs = self._vehicle, self._uavs
        position, waypoint = vehicle.position, vehicle.waypoint
        lead = _AUTOPILOT_LEAD_SECONDS if vehicle.has_autopilot else _LEAD_SECONDS
        reach = uavs.braking_distance + lead * uavs.speed
        near = list(
            takewhile(
                lambda piece: (
                    piece.end[2] == waypoint[2] and math.dist(position, piece.end) <= reach
                ),
                self._route,
            )
        )
        count = len(near)
        if vehicle.has_autopilot:
            count, straight_on = self._corners.pieces_to_skip(position, waypoint, near, reach)
            if straight_on and self._may_head_for(straight_on):
                if math.dist(position, waypoint) > reach - self._piece_length:
                    return 0
                self._route.appendleft(_Piece(straight_on, False))
                return 1
        while count and not self._may_head_for(near[count - 1].end):
            count = count * 2 // 3
        return count

    def _may_head_for(self, end: Point) -> bool:
        vehicle = self._vehicle
        is_allowed = self._airspace.allows(
            vehicle.position, vehicle.waypoint, end, vehicle.stopping_place
        )
        return is_allowed and self._keeps_height(end)

    def _keeps_height(self, end: Point) -> bool:
        """Return whether the straight way to `end` stays near the surface, and can be climbed.

        A nearer waypoint slows the vehicle, so it takes steep or broken ground slowly.
        """
        position, uavs = self._vehicle.position, self._uavs
        if not self._surface or end[2] != self._vehicle.waypoint[2]:
            return True
        x, y, z = (a + (b - a) * _LEG_FRACTIONS for a, b in zip(position, end, strict=True))
        lifts, length = self._surface.at(x, y), math.dist(position[:2], end[:2])
        errors = z - end[2] + lifts[0] + (lifts[-1] - lifts[0]) * _LEG_FRACTIONS - lifts
        speed = min(
            math.sqrt(2 * uavs.deceleration * max(length - self._piece_length, 0)), uavs.speed
        )
        can_climb = speed * abs(lifts[-1] - lifts[0]) <= uavs.max_climb_rate * length
        return bool(
            can_climb
            and np.abs(errors).max()
            <= max(_MAX_HEIGHT_ERROR * uavs.height_slack, abs(errors[0]) + 0.05)
        )

    def _extend(self, now: float) -> None:
        vehicle, leg = self._vehicle, self._vehicle.leg
        pieces = [self._route.popleft() for _ in range(self._claimed)]
        end = pieces[-1].end
        self._corners.reserved += [piece.end for piece in pieces if piece.is_goal]
        self.distance += math.dist(leg.end, end)
        self._reservations.ask(())
        if self._cuts_corners and end[2] == leg.end[2]:
            swing = *vehicle.stopping_place[:2], end[2]
            self._fly(Leg((*vehicle.position[:2], end[2]), end, now, swing))
            turn_seconds = 2 * math.hypot(*vehicle.velocity) / self._uavs.deceleration
            vehicle.leg.wait(turn_seconds)
            self.is_unreserved = False
        else:
            self._fly(
                Leg(between(leg.origin, leg.end, leg.fraction_flown(vehicle.position)), end, now)
            )

    def _drop(self, refused: Point) -> None:
        self._route.clear()
        self.refused = refused
        self._reservations.ask(())

    def _pieces(self, start: Point, route: Sequence[Point]) -> Iterator[_Piece]:
        """Split a route into pieces. A vertical leg stays whole, so it never stops in another layer."""
        for end in route:
            count = math.ceil(
                math.dist(start[:2], end[:2]) / self._piece_length - _COLLINEAR_TOLERANCE
            )
            yield from (_Piece(between(start, end, n / count), False) for n in range(1, count))
            if end != start:
                yield _Piece(start := end, True)

    def _notice_takeover(self) -> None:
        """Drop the route if something else has moved the waypoint."""
        if self._vehicle.leg is not self._leg:
            self._leg, self.is_forced = self._vehicle.leg, False
            self._route.clear()
            self._reservations.ask(())

    def _fly(self, leg: Leg) -> None:
        before = self._vehicle.leg
        if before.length and leg.origin == before.end and not self.is_forced:
            self.is_unreserved = False  # a granted leg has been flown
        self._leg = self._vehicle.leg = leg
        self._update_corridor()

    def _update_corridor(self) -> None:
        if self._reservations.are_needed:
            leg = self._vehicle.leg
            path = (leg.origin, leg.end) if leg.length else (leg.end,)
            if leg.swing and leg.length:  # what lies behind the vehicle is released
                path = (*self._vehicle.stopping_place[:2], leg.end[2]), leg.end
            # A vehicle in Land mode descends, whoever is in command.
            if self._vehicle.is_landing and not leg.is_vertical:
                x, y, z = self._vehicle.position
                path = (x, y, z), (x, y, min(self._ground.level_at(x, y), z))
            self._reservations.hold(Corridor(self._vehicle.position, path), self.is_unreserved)
