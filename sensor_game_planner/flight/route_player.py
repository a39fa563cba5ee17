"""One UAV's side of the route game: it plans its route from beliefs and teammates' routes."""

import math
from collections import deque
from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.flight.mission_tasks import MissionTasks
from sensor_game_planner.flight.yaw_control import YawPlan
from sensor_game_planner.fusion.reporter import Assessment
from sensor_game_planner.game.players import Stance, Turn
from sensor_game_planner.planning.pointing import best_yaws, pointing_times
from sensor_game_planner.planning.route_game import Effects, RouteGame, RoutePotential
from sensor_game_planner.planning.route_proposals import MOST_GOALS, RouteProposer, Sighting
from sensor_game_planner.planning.route_tasks import Paths
from sensor_game_planner.planning.route_timing import Motion, places_along
from sensor_game_planner.safety.shortest_path import ShortestPaths
from sensor_game_planner.scenario.scenario import Scenario
from sensor_game_planner.scenario.streams import Stream, game_seed, generator

_FIRST_ROUNDS = 10  # of local search, in one replanning
_ROUNDS_AFTER_CHANGE = 3
_ROUNDS = 1
_PROPOSALS, _KEPT = 26, 3  # routes that a round tries, and that it passes on
_REPLAN_SECONDS = 3.5  # between revisions, far from any target
_NEAR_SECONDS = 15.0  # of flight from a target, within which every step revises
_HISTORY_LENGTH = 3  # rounds of the teammates' routes, which JSFP averages over
_SWITCH_PROBABILITY = 0.9  # UAVs replan in turn, so they need little inertia


class HeardRoute(NamedTuple):
    """A teammate's place and goals, as x + iy, and when on the team's clock it was there."""

    route: Array
    time: float


class RoutePlan(NamedTuple):
    """The goals to fly to, as x + iy, and where to point on the way."""

    route: Array
    yaws: YawPlan | None


class RoutePlayer:
    """Improves the route by local search, and lets JSFP decide whether to change to the result."""

    def __init__(self, scenario: Scenario, uav: int) -> None:
        self._scenario, self._uav, self._uavs = scenario, uav, scenario.uavs
        self._ways = ShortestPaths(
            scenario.ground.airspace_of(uav).cruising_ground(scenario.uavs.start_of(uav))
        )
        self._heard: deque[Mapping[int, HeardRoute]] = deque(maxlen=_HISTORY_LENGTH)
        self._tasks = MissionTasks(scenario, uav)
        self._plan_time = -math.inf
        self._state: object = None  # of the targets and the team, at the last round

    def play(
        self,
        assessment: Assessment,
        step: int,
        time: float,
        motion: Motion,
        route: Array,
        teammates: Mapping[int, HeardRoute],
        unheard: Sequence[int],
        yaw: float | None,
    ) -> RoutePlan:
        """Return what to fly in place of `route`. `unheard` teammates may be flying.

        `yaw` is the current heading in degrees, or None if the yaw is not to be planned.
        """
        scenario, uav = self._scenario, self._uav
        considered = {
            other: each
            for other, each in teammates.items()
            if scenario.planner.considers(uav, other)
        }
        before = self._tasks.sightings
        potential, unsearched = self._tasks.potential(assessment, unheard)
        if not potential.tasks:
            return RoutePlan(route, None)
        sightings = self._tasks.sightings
        state = set(sightings), set(considered)
        has_changed, self._state = state != self._state, state
        is_due = has_changed or self._is_due(time, motion) or not len(route)
        if not is_due and yaw is None:
            return RoutePlan(route, None)
        if has_changed:  # teammates' earlier routes were planned for other tasks
            self._heard.clear()
        self._heard.append(considered)
        heard = self._teammates_effects(potential, time)
        if is_due:
            self._plan_time, horizon = time, potential.timeline.seconds.sum()
            rng = generator(scenario.seed, Stream.ROUTES, step, uav)
            proposer = RouteProposer(motion, horizon, list(sightings.values()), unsearched, rng)
            reaimed = _reaimed(route, before, sightings)
            options = self._options(
                potential, heard[-1], proposer, motion, route, reaimed, has_changed
            )
            inertia = scenario.planner.switch_probability or _SWITCH_PROBABILITY
            player = scenario.planner.player(
                RouteGame(
                    potential, self._own_paths(options, motion, potential.timeline.times), heard
                ),
                0,
                game_seed(scenario.seed, step) + uav,
                inertia if considered and len(route) else 1.0,
            )
            route = options[
                player.revise([{1: Turn(each, Stance.OPEN)} for each in range(len(heard))])
            ]
        return RoutePlan(
            route, None if yaw is None else self._yaws(potential, heard[-1], motion, route, yaw)
        )

    def _options(
        self,
        potential: RoutePotential,
        others: Effects,
        proposer: RouteProposer,
        motion: Motion,
        route: Array,
        reaimed: Array,
        has_changed: bool,
    ) -> list[Array]:
        """Return the current route, and the best that a local search finds."""

        def best_of(routes: list[Array]) -> list[Array]:
            paths = self._own_paths(routes, motion, potential.timeline.times)
            values = potential.values(potential.effects(paths), others)
            order = np.argsort(potential.stand_off_penalty(paths) - values, kind='stable')
            return [routes[index] for index in order[:_KEPT]]

        current = self._flyable(proposer.completed(route), motion)
        best, proposals = [current], [reaimed]
        rounds = _ROUNDS_AFTER_CHANGE if has_changed else _ROUNDS
        for _ in range(rounds if len(route) else _FIRST_ROUNDS):
            proposals += proposer.variations(best, _PROPOSALS)
            proposals += [proposer.fresh() for _ in range(_PROPOSALS // 3 if has_changed else 2)]
            best = best_of(best + [self._flyable(each, motion) for each in proposals])
            proposals = []
        return [current, *best]

    def _yaws(
        self, potential: RoutePotential, others: Effects, motion: Motion, route: Array, yaw: float
    ) -> YawPlan:
        """Return the best response in yaw, with every route as it stands."""
        own = potential.effects(self._own_paths([route], motion, potential.timeline.times))
        team = [effect + background for effect, background in zip(own, others, strict=True)]
        times = pointing_times(self._uavs.yaw_rate, self._scenario.fusion_period)
        sensor, positions, _ = self._own_paths([route], motion, times)
        worth_of = partial(potential.reading_worth, team)
        yaws = best_yaws(sensor, positions[0], yaw, self._uavs.yaw_rate * times[0], worth_of)
        return YawPlan(np.append(0, times), np.append(yaw, yaws))

    def _own_paths(self, routes: Sequence[Array], motion: Motion, times: Array) -> Paths:
        return self._paths(self._uav, places_along(routes, motion, times))

    def _is_due(self, time: float, motion: Motion) -> bool:
        """Return whether to revise the route: always near a target being fixed, otherwise rarely."""
        near = _NEAR_SECONDS * motion.speed
        is_near = any(
            abs(each.place - motion.place) < near + each.most_radius
            for each in self._tasks.sightings.values()
        )
        return is_near or time - self._plan_time >= _REPLAN_SECONDS

    def _flyable(self, route: Array, motion: Motion) -> Array:
        return self._ways.through(motion.place, route)[:MOST_GOALS]

    def _teammates_effects(self, potential: RoutePotential, now: float) -> list[Effects]:
        """Return the teammates' effects in each remembered round, with their routes advanced to now."""
        uavs, times = self._uavs, potential.timeline.times

        def places(route: Array, time: float) -> Array:
            heading = route[min(1, len(route) - 1)] - route[0]
            velocity = uavs.speed * heading / max(abs(heading), 1e-9)
            motion = Motion(route[0], velocity, uavs.speed, uavs.max_acceleration)
            return places_along([route[1:]], motion, times + max(now - time, 0))[0]

        team = [
            self._paths(uav, np.array([places(*each[uav]) for each in self._heard]))
            for uav in self._heard[-1]
        ]
        return potential.joint_effects(team, len(self._heard))

    def _paths(self, uav: int, places: Array) -> Paths:
        scenario = self._scenario
        heights = np.full(places.shape, self._uavs.start_of(uav)[2])
        heights += scenario.ground.lift(places.real, places.imag)
        positions = np.stack([places.real, places.imag, heights], axis=2)
        return Paths(scenario.sensors[uav], positions, scenario.height_over_targets(uav))


def _reaimed(route: Array, before: Mapping[int, Sighting], now: Mapping[int, Sighting]) -> Array:
    """Move the goals round each target as far as its estimate has moved."""
    moved = route.copy()
    for target in before.keys() & now.keys():
        moved[before[target].is_near(route)] += now[target].place - before[target].place
    return moved
