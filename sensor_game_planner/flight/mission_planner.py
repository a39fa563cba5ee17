"""The planner of a mission. It fuses and replans every few seconds, while the vehicle flies on."""

import math
from functools import partial

import numpy as np

from sensor_game_planner.arrays import Array, Point
from sensor_game_planner.flight.modes import Mode
from sensor_game_planner.flight.planner import Planner
from sensor_game_planner.flight.route_player import HeardRoute, RoutePlan, RoutePlayer
from sensor_game_planner.fusion.reporter import Assessment
from sensor_game_planner.geo.shapes import hull
from sensor_game_planner.planning.route_timing import Motion
from sensor_game_planner.protocol.messages import (
    AT_REST,
    IN_GAME,
    MOST_CORNERS,
    Message,
    Phase,
    Route,
)

_GATHER_SECONDS = 0.3  # of waiting for teammates' measurements; later ones still count
_STAGGER_SECONDS = 0.1  # between one UAV's replanning and the next's
_RESEND_SECONDS = 1.0  # between messages of an unchanged route
_DETOUR_SECONDS = 1.0


class MissionPlanner(Planner):
    """Plans whole routes. A step is a period of the team's clock, so no UAV waits for another."""

    def _begin(self) -> None:
        self._player = RoutePlayer(self._scenario, self._uav)
        self._unplanned: Assessment | None = None  # the newest, until a route is made from it
        self._is_gathering = False
        self._sent_time = self._detour_time = -math.inf

    def advance(self, now: float) -> None:
        clock = self._link.clock
        if self.phase == Phase.DONE or not clock.has_started:
            self._receiver.forget()
            return
        if self._is_searching:
            self._go_round_teammates(now)
        if self._worker.is_busy:
            return
        self.phase, time, period = Phase.FLYING, clock.time(now), self._scenario.fusion_period
        step_age = time - self.step * period
        if self._is_gathering:
            statuses = self._link.teammates(now).values()
            if step_age >= _GATHER_SECONDS or all(
                s.step >= self.step or s.phase in AT_REST for s in statuses
            ):
                self._is_gathering = False
                self._worker.start(
                    partial(self.reporter.assess, self.step, time), self._report, now
                )
        elif (
            self._unplanned
            and step_age
            >= min(_STAGGER_SECONDS, period / 2 / self._scenario.uavs.count) * self._uav
        ):
            self._replan(self._unplanned, time, now)
        elif step_age >= period:
            self._is_gathering = True
            self._measure(min(int(time / period), self._scenario.last_step), now)
            self._receiver.listen()

    def messages(self, now: float) -> list[Message]:
        if (
            not self._is_searching
            or self.phase == Phase.DONE
            or now - self._sent_time < _RESEND_SECONDS
        ):
            return []
        self._sent_time = now
        # A UAV that cannot detect anything advertises no goals, so teammates cover that ground.
        cannot_detect = self._receiver.is_dead(now) or self._receiver.lacks_attitude
        goals = () if cannot_detect else self._supervisor.follower.goals
        places = (self._vehicle.position, *goals)
        corners = tuple(map(self._scenario.ground.from_level, places[:MOST_CORNERS]))
        return [Route(self._link.clock.time(now), corners)]

    def _report(self, assessment: Assessment, now: float) -> None:
        is_down = self._supervisor.mode == Mode.LANDED
        self._unplanned = assessment._replace(
            answers=self._make_report(assessment, now, is_down).answers
        )
        if self.reports[-1].final:
            self.phase, self._unplanned = Phase.DONE, None

    def _replan(self, assessment: Assessment, time: float, now: float) -> None:
        self._unplanned = None
        if not self._is_searching:
            return
        link, vehicle, uavs = self._link, self._vehicle, self._scenario.uavs
        statuses = link.teammates(now)
        teammates = {
            uav: HeardRoute(_as_complex(route.places), route.time)
            for uav, route in link.routes.items()
            if uav in statuses and statuses[uav].phase in IN_GAME
        }
        unheard = [uav for uav in link.may_be_searching(now) if uav not in statuses]
        place, velocity = complex(*vehicle.position[:2]), complex(*vehicle.velocity[:2])
        motion = Motion(place, velocity, uavs.speed, uavs.max_acceleration)
        route = _as_complex(self._supervisor.follower.goals)
        job = partial(
            self._player.play,
            assessment,
            self.step,
            time,
            motion,
            route,
            teammates,
            unheard,
            self.yaw_controller.yaw,
        )
        self._worker.start(job, partial(self._adopt, now), now)

    def _adopt(self, start_time: float, advice: RoutePlan, now: float) -> None:
        route, yaws = advice
        if yaws:
            self.yaw_controller.follow(yaws, start_time)
        self.decision = self.decision._replace(stages=1, seconds=now - start_time)
        if self._is_searching:
            z = self._vehicle.waypoint[2]
            self._supervisor.follower.follow(
                [(goal.real, goal.imag, z) for goal in route.tolist()], now
            )
            self._sent_time = -math.inf

    def _go_round_teammates(self, now: float) -> None:
        """Add a detour if a teammate's reservation blocks the route, which was planned without them."""
        reservations, follower = self._link.reservations, self._supervisor.follower
        claim = reservations.own.claim
        if not claim or now - self._detour_time < _DETOUR_SECONDS or reservations.is_free(claim):
            return
        self._detour_time, uavs, here = now, self._scenario.uavs, self._vehicle.waypoint
        obstacles, goals = reservations.obstacles(clearance=uavs.step / 4), list(follower.goals)
        while goals and (
            math.dist(goals[0], here) < uavs.step
            or any(each.contains(hull(goals[0])) for each in obstacles)
        ):
            del goals[0]
        if goals:
            way = self._scenario.ground.airspace_of(self._uav).way(here, goals[0], obstacles)
            follower.follow(
                [*((place[0], place[1], here[2]) for place in way), *goals[1:]], now, start=here
            )


def _as_complex(places: tuple[Point, ...]) -> Array:
    return np.array([complex(x, y) for x, y, _ in places], complex)
