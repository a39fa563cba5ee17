"""Following a route, which is advice, inside a reservation, which is binding."""

import math
from collections import deque
from collections.abc import Iterator, Sequence

from sensor_game_planner.arrays import Point, between
from sensor_game_planner.flight.leg import Leg
from sensor_game_planner.flight.reservations import Reservations
from sensor_game_planner.flight.vehicle import Vehicle
from sensor_game_planner.protocol.timing import timing_for
from sensor_game_planner.safety.separation import Corridor
from sensor_game_planner.scenario.scenario import Scenario

_STRAIGHT = 1e-6  # metres


class RouteFollower:
    """Reserves a route a piece at a time, and moves the waypoint to the end of what is reserved.

    Along a straight line, the corridor is extended ahead and released behind while the vehicle
    flies. If a piece is not granted, the vehicle stops at its waypoint, and the route is dropped.
    """

    def __init__(
        self, scenario: Scenario, uav: int, vehicle: Vehicle, reservations: Reservations
    ) -> None:
        self._vehicle, self._reservations = vehicle, reservations
        self._airspace, self._piece = scenario.ground.airspace_of(uav), scenario.uavs.step
        self._patience = timing_for(scenario).decision
        self._route: deque[Point] = deque()  # the ends of the pieces still to be reserved
        self._leg, self._asked_time = vehicle.leg, 0.0
        self.may_move = self.is_unreserved = self.is_forced = False
        self.refused: Point | None = None
        """The end of the piece for which the last route was dropped, if it was."""
        self.distance = 0.0  # of all the pieces that were reserved

    @property
    def has_route(self) -> bool:
        return bool(self._route)

    def is_flying(self, now: float) -> bool:
        return self._vehicle.leg.length > 0 and not self._vehicle.has_arrived(now)

    def follow(self, route: Sequence[Point], now: float) -> None:
        """Replace the route by this one, which starts at the waypoint. What is reserved is still flown."""
        self._notice_takeover()
        self._route, self.refused = deque(self._pieces(route)), None
        self._reservations.ask(())
        self.advance(now)

    def force(self, end: Point, now: float) -> None:
        """Fly a leg that nobody has granted."""
        self.follow([], now)
        self._fly(self._vehicle.waypoint, end, now)
        self.is_unreserved = self.is_forced = True

    def hold_at(self, place: Point, now: float) -> None:
        """Release all the corridor but this place in it."""
        self._fly(place, place, now)

    def release_on_arrival(self, now: float) -> None:
        self._notice_takeover()
        if self._vehicle.leg.length and self._vehicle.has_arrived(now):
            self.hold_at(self._vehicle.waypoint, now)

    def advance(self, now: float) -> None:
        self._notice_takeover()
        reservations = self._reservations
        if self._route:
            self.release_on_arrival(now)
        self._announce()
        if not (self._route and self.may_move and self._is_due(end := self._route[0])):
            reservations.ask(())
            return
        leg = self._vehicle.leg
        if not reservations.own.claim and (
            leg.end[:2] == end[:2] or self._airspace.is_clear(leg.end, end)
        ):
            self._asked_time = now
            reservations.ask((end,))
        if reservations.own.claim and reservations.is_granted(now):
            self.distance += math.dist(leg.end, self._route.popleft())
            self._fly(
                between(leg.origin, leg.end, leg.share_flown(self._vehicle.position)), end, now
            )
        elif not reservations.own.claim or now - self._asked_time >= self._patience:
            self._route.clear()
            self.refused = end
        else:
            return
        reservations.ask(())

    def _is_due(self, end: Point) -> bool:
        """A corner is turned only from rest, since the vehicle would cut it."""
        leg = self._vehicle.leg
        return not leg.length or (
            math.dist(self._vehicle.position, leg.end) < self._piece
            and Leg(leg.origin, end, 0.0).distance_from(leg.end) < _STRAIGHT
        )

    def _pieces(self, route: Sequence[Point]) -> Iterator[Point]:
        """A climb or a descent is one piece, so that it never stops in another layer."""
        start = self._vehicle.waypoint
        for end in route:
            count = math.ceil(math.dist(start[:2], end[:2]) / self._piece - _STRAIGHT)
            yield from (between(start, end, piece / count) for piece in range(1, count))
            if end != start:
                yield (start := end)

    def _notice_takeover(self) -> None:
        """A route means nothing once something else has moved the waypoint."""
        if self._vehicle.leg is not self._leg:
            self._leg, self.is_forced = self._vehicle.leg, False
            self._route.clear()
            self._reservations.ask(())

    def _fly(self, origin: Point, end: Point, now: float) -> None:
        before = self._vehicle.leg
        if before.length and origin == before.end and not self.is_forced:  # a granted leg is flown
            self.is_unreserved = False
        self._leg = self._vehicle.leg = Leg(origin, end, now)
        self._announce()

    def _announce(self) -> None:
        if self._reservations.are_needed:
            leg = self._vehicle.leg
            path = (leg.origin, leg.end) if leg.length else (leg.end,)
            self._reservations.hold(Corridor(self._vehicle.position, path), self.is_unreserved)
