"""Bringing a UAV down in bounded time, at the best landing place that it can reach."""

import math
from collections import deque
from enum import Enum, IntEnum
from itertools import pairwise

from sensor_game_planner.arrays import Point
from sensor_game_planner.flight.clear_place import nearest_clear_place
from sensor_game_planner.flight.follower import RouteFollower
from sensor_game_planner.flight.reservations import Reservations
from sensor_game_planner.flight.take_off import TakeOff
from sensor_game_planner.flight.vehicle import Vehicle
from sensor_game_planner.fusion.incidents import Incidents
from sensor_game_planner.geo.shapes import hull
from sensor_game_planner.scenario.scenario import Scenario

_BLOCKED_TIMEOUT = 60.0  # seconds that a goal may stay blocked
_URGENT_BLOCKED_TIMEOUT = 8.0
_MAX_TOTAL_BLOCKED = 300.0  # seconds, after which any return becomes urgent
_RETRY_SECONDS = 0.5  # a search at every pose would take a whole core
_MAX_DETOUR = 2  # extra distance allowed, in lengths of the way home
_DETOUR_ALLOWANCE = 30  # steps allowed on top of that
_REFUSALS_KEPT = 3


class Goal(IntEnum):
    """Where a UAV tries to land, in order of preference."""

    HOME = 0  # where it took off
    COLUMN = 1  # the nearest place in its own column, if home is outside that
    NEARBY = 2  # where it is, or the nearest place with nothing beneath
    UNRESERVED = 3  # the same, without a reservation


class Obstruction(Enum):
    """Why a return makes no progress. The value is what the operator is told."""

    NO_CONTACT = 'it is out of touch with {names}, whose permission it needs'
    TEAMMATE = 'a teammate may be in its way; move that, or land it by hand'
    NOT_FOLLOWING = 'its vehicle does not go where it is sent; land it by hand'


class Homing:
    """Steers the vehicle round obstacles and teammates to a landing place, and then down."""

    def __init__(
        self,
        scenario: Scenario,
        uav: int,
        vehicle: Vehicle,
        reservations: Reservations,
        follower: RouteFollower,
        take_off: TakeOff,
        incidents: Incidents,
    ) -> None:
        self._uavs, self._ground, self._vehicle = scenario.uavs, scenario.ground, vehicle
        self._reservations, self._follower, self._take_off = reservations, follower, take_off
        self._airspace, self._incidents = scenario.ground.airspace_of(uav), incidents
        self._column = scenario.ground.separation.columns.get(uav)
        self.home = scenario.uavs.start_of(uav)
        self.landing: Point | None = None
        """Where the route ends, once it is known."""
        self._refusals: deque[Point] = deque(maxlen=_REFUSALS_KEPT)
        self._total_blocked_seconds, self.is_emergency = 0.0, False
        self.aim_for(Goal.HOME, 0.0)

    @property
    def is_urgent(self) -> bool:
        return self.is_emergency or self._total_blocked_seconds > _MAX_TOTAL_BLOCKED

    @property
    def timeout(self) -> float:
        return _URGENT_BLOCKED_TIMEOUT if self.is_urgent else _BLOCKED_TIMEOUT

    @property
    def timeout_left(self) -> float:
        return max(self.timeout - self._blocked_seconds, 0)

    @property
    def is_blocked(self) -> bool:
        return self._blocked_seconds > _URGENT_BLOCKED_TIMEOUT / 2

    @property
    def lands(self) -> bool:
        """Whether it lands, rather than returning to its first hover for the pilot to land."""
        altitude = self._vehicle.altitude
        is_lower = altitude is not None and altitude - self.home[2] > self._vehicle.holding_error
        return self._touches_down or is_lower

    def aim_for(self, goal: Goal, now: float) -> None:
        self.goal, self.landing = goal, None
        self._time, self._retry_time = now, -math.inf
        self._blocked_seconds = 0.0  # in a row
        self._waited_seconds = 0.0  # in total for this goal
        self._start_distance = self._follower.distance
        self._length = math.dist(self._vehicle.position, self.home)
        self._refusals.clear()

    def advance(self, now: float) -> None:
        follower, seconds, self._time = self._follower, now - self._time, now
        if not follower.may_move:
            return
        is_flying = follower.is_flying(now)
        is_moving = is_flying and not (
            self._vehicle.has_autopilot and self._vehicle.is_at_rest(now)
        )
        self._blocked_seconds = 0.0 if is_moving else self._blocked_seconds + seconds
        self._waited_seconds += seconds * (not is_moving)
        self._total_blocked_seconds += seconds * (self._blocked_seconds > _URGENT_BLOCKED_TIMEOUT)
        if self.is_blocked:
            # A vehicle that has overshot its waypoint may take some seconds to creep back to it.
            may_be_overshoot = self._obstruction(now) == Obstruction.NOT_FOLLOWING
            if not may_be_overshoot or self._blocked_seconds > _URGENT_BLOCKED_TIMEOUT:
                self._incidents.note('the way home is blocked', now, self.why_blocked(now))
        if self.lands and self.goal < Goal.UNRESERVED and self._should_give_up_goal():
            follower.follow([], now)
            is_last_resort = self.goal == Goal.NEARBY and not self.is_urgent
            self.aim_for(Goal.HOME if is_last_resort else Goal(self.goal + 1), now)
        claim = self._reservations.own.claim
        is_stuck = not follower.has_route or not (is_flying or self._reservations.is_free(claim))
        if is_stuck and not is_flying and now >= self._retry_time:
            self._retry_time = now + _RETRY_SECONDS
            self._steer(now)

    def _should_give_up_goal(self) -> bool:
        """Return whether the goal has used up its waiting time or its detour, which bounds the return."""
        flown = self._follower.distance - self._start_distance
        return (
            self._blocked_seconds > self.timeout
            or self._waited_seconds > self.timeout + 2 * self._length / self._uavs.speed
            or flown > (1 + _MAX_DETOUR) * self._length + _DETOUR_ALLOWANCE * self._uavs.step
        )

    def _steer(self, now: float) -> None:
        vehicle, follower = self._vehicle, self._follower
        follower.hold_at(here := vehicle.waypoint, now)
        x, y = self._goal_place(now)
        if math.dist(here[:2], (x, y)) <= self._uavs.arrival_tolerance and self._is_acceptable(
            here
        ):
            x, y, _ = here
        self.landing = (
            x,
            y,
            min(self._height_at(x, y), here[2]) if self._touches_down else self._height_at(x, y),
        )
        above = x, y, here[2]
        if self.goal == Goal.UNRESERVED:
            names = self._uavs.listed(self._reservations.missing_voters(now, [above, self.landing]))
            detail = (
                f'clear of where {names or "they"} last said they were, but they may have moved'
            )
            self._incidents.note("descending without teammates' permission", now, detail)
            follower.force(self.landing if above == here else above, now)
        elif above == here or self.goal == Goal.NEARBY:
            follower.follow([above, self.landing], now)
        elif not self._take_off.is_in_position():
            follower.follow(self._take_off.route(now, is_returning=True), now)
            self._retry_time = now if follower.is_flying(now) else self._retry_time
        else:
            way = self._way_to(above)
            follower.follow([*way, self.landing] if way[-1:] == [above] else way, now)

    def _goal_place(self, now: float) -> tuple[float, float]:
        """Return the (x, y) of the goal, first skipping any goal that cannot be used."""
        here, column, (x, y, _) = self._vehicle.waypoint, self._column, self.home
        is_outside = column is not None and column.distance_to(self.home) > 0
        descent = [(x, y, self._vehicle.altitude or here[2]), (x, y, self._height_at(x, y))]
        if (
            self.goal == Goal.HOME
            and is_outside
            and self._reservations.missing_voters(now, descent)
        ):
            self.aim_for(Goal.COLUMN, now)
        if self.goal == Goal.COLUMN and not is_outside:
            self.aim_for(Goal.NEARBY, now)
        if self.goal == Goal.HOME:
            return x, y
        if column and self.goal == Goal.COLUMN:
            return column.nearest_to(self.home)
        below = here[0], here[1], self._height_at(*here[:2])
        if self._reservations.is_free([below]) and not self._airspace.forbidden_reason(here):
            return here[:2]
        aside = nearest_clear_place(self._uavs, self._airspace, self._reservations, self._height_at)
        return (aside or here)[:2]

    def _is_acceptable(self, place: Point) -> bool:
        """Return whether a place near the goal will do. It must not be outside the UAV's column."""
        return self.goal < Goal.NEARBY and not (self._column and self._column.distance_to(place))

    def _way_to(self, above: Point) -> list[Point]:
        """Return a level path to `above` that avoids teammates and recently refused pieces.

        A piece that was refused for no known reason holds a teammate that is out of radio range.
        """
        here, step, refused = self._vehicle.waypoint, self._uavs.step, self._follower.refused
        if refused and refused[2] == here[2] and self._reservations.is_free([refused]):
            self._refusals.append(refused)
        obstacles = self._reservations.obstacles(clearance=self._uavs.arrival_tolerance)
        unseen = [
            hull(end).buffer(min(step, math.dist(here, end), math.dist(end, above)) / 2, 2)
            for end in self._refusals
        ]
        corners = self._airspace.way(here, above, [*obstacles, *unseen])
        way = [(corner[0], corner[1], here[2]) for corner in corners]
        length = sum(math.dist(*leg) for leg in pairwise([here, *way]))
        if self._follower.distance == self._start_distance:
            self._length = max(self._length, length)
        return way if length > self._uavs.arrival_tolerance or way[-1:] == [above] else []

    @property
    def _touches_down(self) -> bool:
        return self._vehicle.lands_by_itself or self._vehicle.has_low_battery

    def _height_at(self, x: float, y: float) -> float:
        """Return the z at which to end. A vehicle that its pilot lands keeps its home's height."""
        ground = self._ground.level_at(x, y)
        above_ground = self.home[2] - self._ground.level_at(*self.home[:2])
        if (x, y) == self.home[:2] and not self._touches_down:
            return self.home[2]
        return ground + (min(above_ground, 0) if self._touches_down else above_ground)

    def why_blocked(self, now: float) -> str:
        """Return why the vehicle is not getting home, for the operator."""
        names = self._uavs.listed(self._reservations.missing_voters(now))
        return self._obstruction(now).value.format(names=names)

    def _obstruction(self, now: float) -> Obstruction:
        if self._reservations.missing_voters(now):
            return Obstruction.NO_CONTACT
        if (
            self._follower.refused
            or self._reservations.own.claim
            or self._reservations.obstacles(0)
        ):
            return Obstruction.TEAMMATE
        return Obstruction.NOT_FOLLOWING
