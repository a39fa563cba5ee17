"""Getting from the ground, or from wherever a pilot left the vehicle, to the search altitude."""

import math
from collections.abc import Mapping

from sensor_game_planner.arrays import Point
from sensor_game_planner.flight.checks import Check, Level, blocking_reason
from sensor_game_planner.flight.clear_place import nearest_clear_place
from sensor_game_planner.flight.follower import RouteFollower
from sensor_game_planner.flight.link import Link
from sensor_game_planner.flight.vehicle import Vehicle
from sensor_game_planner.fusion.incidents import Incidents
from sensor_game_planner.protocol.messages import IN_GAME, Status
from sensor_game_planner.protocol.timing import timing_for
from sensor_game_planner.scenario.scenario import Scenario

UNSAFE_START = 'unsafe start, so holding'
_MAX_EXIT_STEPS = 3  # the farthest that it flies to leave a zone
_RETRY_SECONDS = 0.5  # a search at every pose would take a whole core


class TakeOff:
    """Waits for the team and for `start`, and then leads the vehicle to its altitude."""

    def __init__(
        self,
        scenario: Scenario,
        uav: int,
        vehicle: Vehicle,
        link: Link,
        follower: RouteFollower,
        incidents: Incidents,
    ) -> None:
        self._scenario, self._vehicle, self._link = scenario, vehicle, link
        self._follower, self._incidents, self._timing = follower, incidents, timing_for(scenario)
        self._airspace = scenario.ground.airspace_of(uav)
        self.has_joined = False
        self._first_time, self._retry_time = math.inf, -math.inf
        self._used_order = -1  # the number of the last order used up for a take-off
        self._checked: tuple[Point, bool] | None = None  # a waypoint, and whether it is in position

    def join(self, now: float) -> None:
        """Wait until every teammate is heard, some are under way, or the time is up."""
        self._first_time, teammates = min(self._first_time, now), self._link.teammates(now)
        if reason := self.position_blocker(teammates):
            self._incidents.note(UNSAFE_START, now, f'it is {reason}')
        elif not (self._link.order.paused or self._vehicle.is_stale(now)):
            self.has_joined = (
                len(teammates) == self._scenario.uavs.count - 1
                or any(map(is_under_way, teammates.values()))
                or now - self._first_time >= self._timing.join
            )

    def start_blocker(self, teammates: Mapping[int, Status]) -> str:
        """Return why the pre-flight check prevents a start, or an empty string."""
        if place := self.position_blocker(teammates):
            return f'it is {place}'
        return blocking_reason((*self._vehicle.checks, self.check_heights(teammates)))

    def check_heights(self, teammates: Mapping[int, Status]) -> Check:
        ground = self._scenario.ground.level_at(*self._vehicle.position[:2])
        return self._link.heights.check(teammates, ground)

    def position_blocker(self, teammates: Mapping[int, Status]) -> str | None:
        """Return why the vehicle must not start from its current position, or None."""
        uavs, position = self._scenario.uavs, self._vehicle.position
        needed = uavs.separation - min(uavs.arrival_tolerance, uavs.separation / 4)
        needed += 2 * uavs.margin * (self._vehicle.has_autopilot and self._vehicle.is_grounded)

        def heights(place: Point, altitude: float | None) -> list[float]:
            return sorted([place[2], place[2] if altitude is None else altitude])

        low, high = heights(position, self._vehicle.altitude)  # both may yet climb
        to_level = self._scenario.ground.to_level
        for other, status in teammates.items() if uavs.separation else ():
            bottom, top = heights(to_level(status.position), uavs.altitude_of(other))
            across = math.dist(position[:2], status.position[:2])
            if status.step < 0 and math.hypot(across, max(bottom - high, low - top, 0)) < needed:
                apart = uavs.separation + 2 * uavs.margin
                return f'within the separation of {uavs.names[other]}; move them {apart:g} m apart'
        return self._airspace.forbidden_reason(position)

    def is_cleared_to_start(self, now: float) -> bool:
        """Return whether a vehicle that has not flown yet may start, from the ground or a hover."""
        vehicle = self._vehicle
        if not vehicle.has_autopilot:
            return not vehicle.is_grounded or self._may_lift_off(now)
        if not (self._may_lift_off(now) if vehicle.is_grounded else self._link.order.number):
            return False
        if reason := self.start_blocker(self._link.teammates(now)):
            self._incidents.note('the pre-flight check fails, so holding', now, reason)
        return not reason

    def drop_unusable_order(self, now: float) -> None:
        """Discard a `start` that meets a pilot or a failed check, so that it cannot launch later."""
        vehicle = self._vehicle
        if self._link.order.number <= self._used_order or not vehicle.has_autopilot:
            return
        is_reading = any(check.level == Level.WAITING for check in vehicle.checks)
        is_checked = not (vehicle.is_stale(now) or is_reading)
        if vehicle.is_released or (
            is_checked and vehicle.is_grounded and self.start_blocker(self._link.teammates(now))
        ):
            self._consume_order()

    def _consume_order(self) -> None:
        """Let only a later `start` take the vehicle off the ground."""
        self._used_order = self._link.order.number

    def _may_lift_off(self, now: float) -> bool:
        """Return whether to lift off. Each `start` allows one take-off, soon after it."""
        order, timing = self._link.order, self._timing
        if reason := self._airspace.forbidden_reason(self._vehicle.position):
            self._incidents.note(UNSAFE_START, now, f'it is {reason}')
            return False
        is_recent = now - self._link.order_time < 2 * max(timing.join, timing.decision)
        is_fresh = is_recent and order.number > self._used_order
        if self._used_order < 0 and not self._vehicle.has_autopilot:
            return is_fresh or self._scenario.autostart
        return is_fresh and order.word == 'start'

    def is_in_position(self) -> bool:
        """Return whether the waypoint is at the UAV's altitude, and outside every zone."""
        waypoint, altitude = self._vehicle.waypoint, self._vehicle.altitude
        if not self._checked or self._checked[0] != waypoint:
            is_level = altitude is None or waypoint[2] == altitude
            self._checked = waypoint, is_level and not self._airspace.forbidden_reason(waypoint)
        return self._checked[1]

    def advance(self, now: float) -> None:
        """Steer the vehicle into position. Call this only while it is not there."""
        vehicle, follower = self._vehicle, self._follower
        if follower.refused:
            missing = self._link.reservations.missing_voters(
                now, [vehicle.waypoint, follower.refused]
            )
            names = self._scenario.uavs.listed(missing)
            detail = f'it needs permission from {names}' if missing else 'a teammate is in the way'
            self._incidents.note('manoeuvre not granted, so holding', now, detail)
        is_free = follower.may_move and not follower.has_route and not follower.is_flying(now)
        if is_free and now >= self._retry_time:
            follower.follow(self.route(now), now)
            self._retry_time = now + _RETRY_SECONDS * (not follower.is_flying(now))
        if vehicle.is_grounded and vehicle.leg.length:
            self._consume_order()

    def route(self, now: float, is_returning: bool = False) -> list[Point]:
        """Return the next legs into position; none if it is there, or must wait.

        Only a returning vehicle is led out from deep in a zone, since it must not land there.
        """
        vehicle, uavs, reservations = self._vehicle, self._scenario.uavs, self._link.reservations
        x, y, z = vehicle.waypoint
        altitude = z if vehicle.altitude is None else vehicle.altitude
        if abs(z - altitude) <= 2 * uavs.arrival_tolerance and not vehicle.is_grounded:
            z = altitude
        self._follower.hold_at((x, y, z), now)
        way_out = []
        if reason := self._airspace.forbidden_reason((x, y)):
            longest = _MAX_EXIT_STEPS * uavs.step + uavs.separation + 2 * uavs.margin
            if (
                place := self._airspace.way_out((x, y), math.inf if is_returning else longest)
            ) is None:
                kind = 'holding, until a pilot brings the vehicle out'
                self._incidents.note(kind, now, f'it is {reason}')
                return []
            if z >= altitude:  # over high ground it must not descend first
                way_out = [(place[0], place[1], z)]
        route = way_out or [(x, y, altitude)] * (z != altitude)
        if route and not vehicle.is_grounded and not reservations.is_free(route):
            aside = nearest_clear_place(uavs, self._airspace, reservations, lambda *_: altitude)
            return [aside] if aside else []
        return route


def is_under_way(status: Status) -> bool:
    return status.step > 0 or (status.play.stage >= 0 and status.phase in IN_GAME)
