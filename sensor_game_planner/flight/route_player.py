"""One UAV's side of the route game: from its beliefs and its teammates' routes to its own."""

import math
from collections import deque
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.estimation.cloud import Cloud
from sensor_game_planner.fusion.coverage import pooled
from sensor_game_planner.fusion.reporter import Assessment
from sensor_game_planner.game.players import Stance, Turn
from sensor_game_planner.planning.peaks import peak_and_rivals
from sensor_game_planner.planning.route_game import Effects, RouteGame, RoutePotential, StandOff
from sensor_game_planner.planning.route_proposals import (
    MOST_GOALS,
    RouteProposer,
    Sighting,
    Unsearched,
)
from sensor_game_planner.planning.route_tasks import Localisation, Paths, Search, Timeline
from sensor_game_planner.planning.route_timing import Motion, places_along, sample_times
from sensor_game_planner.safety.shortest_path import ShortestPaths
from sensor_game_planner.scenario.scenario import Scenario
from sensor_game_planner.scenario.streams import Stream, game_seed, generator

_FIRST_ROUNDS, _ROUNDS, _ROUNDS_AFTER_NEWS, _PROPOSALS = 10, 2, 4, 18
_REMEMBERED = 3  # rounds of the teammates' routes, which JSFP averages over
_SHORTEST, _LONGEST = 60.0, 300.0  # seconds of a route
_MOST_BLOCKS = 300
_OTHERS_SHARE = 0.15  # of its worth, for ground that a teammate out of touch is taken to search
_SWITCH_PROBABILITY = 0.9  # UAVs replan in turn, so they need little inertia


class HeardRoute(NamedTuple):
    """A teammate's place and goals, as x + iy, and when on the team's clock it was there."""

    route: Array
    time: float


class RoutePlayer:
    """Improves the route by local search, and lets JSFP decide whether to change to the result."""

    def __init__(self, scenario: Scenario, uav: int) -> None:
        self._scenario, self._uav, self._uavs = scenario, uav, scenario.uavs
        self._ways = ShortestPaths(
            scenario.ground.airspace_of(uav).cruising_ground(scenario.uavs.start_of(uav))
        )
        self._heard: deque[Mapping[int, HeardRoute]] = deque(maxlen=_REMEMBERED)
        self._sighted: dict[int, Sighting] = {}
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
    ) -> Array:
        """Return the goals to fly to, in place of `route`. `unheard` teammates may be flying."""
        scenario, rng = (
            self._scenario,
            generator(self._scenario.seed, Stream.ROUTES, step, self._uav),
        )
        heeded = {
            uav: each for uav, each in teammates.items() if scenario.planner.heeds(self._uav, uav)
        }
        before, timeline = self._sighted, self._timeline(assessment)
        potential, unsearched = self._potential(assessment, timeline, unheard)
        if not potential.tasks:
            return route
        state = self._sighted.keys() | set(), heeded.keys() | set()
        is_news, self._state = state != self._state, state
        if is_news:  # routes that were planned for other tasks say nothing of what teammates do now
            self._heard.clear()
        self._heard.append(heeded)
        heard = self._teammates_effects(potential, time)

        horizon = float(timeline.seconds.sum())
        proposer = RouteProposer(motion, horizon, list(self._sighted.values()), unsearched, rng)
        current = self._flyable(proposer.completed(route), motion)
        best, extras = [current], [self._reaimed(route, before)]
        for _ in range(
            _FIRST_ROUNDS if not len(route) else _ROUNDS_AFTER_NEWS if is_news else _ROUNDS
        ):
            proposals = [
                proposer.changed(best[int(len(best) * rng.random() ** 3)])
                for _ in range(_PROPOSALS)
            ]
            extras += [proposer.fresh() for _ in range(_PROPOSALS // 3 if is_news else 2)]
            routes = best + [self._flyable(each, motion) for each in proposals + extras]
            paths = self._paths(self._uav, places_along(routes, motion, timeline.times))
            values = potential.values(potential.effects(paths), heard[-1]) - potential.trespass(
                paths
            )
            best, extras = [routes[index] for index in np.argsort(-values, kind='stable')[:3]], []

        options = [current, *best]
        game = RouteGame(
            potential, self._paths(self._uav, places_along(options, motion, timeline.times)), heard
        )
        inertia = scenario.planner.switch_probability or _SWITCH_PROBABILITY
        player = scenario.planner.player(
            game,
            0,
            game_seed(scenario.seed, step) + self._uav,
            inertia if heeded and len(route) else 1.0,
        )
        return options[player.revise([{1: Turn(each, Stance.OPEN)} for each in range(len(heard))])]

    def _timeline(self, assessment: Assessment) -> Timeline:
        """Look far enough ahead to cross the area twice, or to search the team's share of it."""
        scenario, uavs = self._scenario, self._uavs
        metres = 1.6 * scenario.area.diagonal
        if earshot := self._earshot:
            metres = max(metres, scenario.area.shape.area / (1.5 * earshot * uavs.count))
        longest = min(_LONGEST, max(60 * (earshot or math.inf) / uavs.speed, _SHORTEST))
        times, seconds = sample_times(min(max(metres / uavs.speed, _SHORTEST), longest))
        return Timeline(times, seconds, uavs.speed, uavs.position_error)

    @property
    def _earshot(self) -> float:
        return self._scenario.earshot(self._uav, self._scenario.ground.start_of(self._uav))

    def _potential(
        self, assessment: Assessment, timeline: Timeline, unheard: Sequence[int]
    ) -> tuple[RoutePotential, Unsearched | None]:
        """A found target has no task. Unheard ones that are alike share one."""
        scenario, earshot = self._scenario, self._earshot
        sought: dict[object, list[Cloud]] = {}
        sighted: dict[int, Cloud] = {}
        stand_offs = []
        for target, (belief, answer) in enumerate(
            zip(assessment.beliefs, assessment.answers, strict=True)
        ):
            is_lost = earshot and (
                not answer.heard or answer.is_silent or belief.spread > 1.5 * earshot
            )
            if answer.heard and not is_lost and (metres := scenario.targets[target].stand_off):
                stand_offs.append(StandOff(belief.cloud, metres))
            if is_lost and not answer.is_settled:
                key = target if answer.heard else scenario.first_alike[target]
                sought.setdefault(key, []).append(assessment.clouds[target])
            elif not answer.is_settled:
                sighted[target] = belief.cloud
        side = max(earshot / 2.5, math.sqrt(scenario.area.shape.area / _MOST_BLOCKS))
        searches = [
            Search(self._own_share(pooled(clouds[0], side), unheard), len(clouds), timeline)
            for clouds in sought.values()
        ]
        last_peaks = {target: each.place for target, each in self._sighted.items()}
        peaks = {
            target: peak_and_rivals(cloud, last_peaks.get(target))
            for target, cloud in sighted.items()
        }
        self._sighted = {
            target: self._sighting(target, peaks[target].places[0], cloud.spread)
            for target, cloud in sighted.items()
        }
        scale = max((cloud.spread for cloud in sighted.values()), default=0)
        localisations = []
        for target, cloud in sighted.items():
            # A tight belief that is not trusted still needs readings from elsewhere.
            goal = scenario.stop_within and min(scenario.stop_within, 0.9 * cloud.spread + 1e-6)
            strayed = scenario.targets[target].strayed(timeline.times, scenario.fusion_period)
            localisations.append(
                Localisation(cloud, peaks[target], goal, scale + 1e-6, timeline, strayed)
            )
        potential = RoutePotential([*searches, *localisations], stand_offs, timeline)
        if not searches:
            return potential, None
        places = np.concatenate([each.cloud.places[:, :2] @ [1, 1j] for each in searches])
        weights = np.concatenate([each.targets * each.cloud.weights for each in searches])
        return potential, Unsearched(places, weights / weights.sum(), earshot)

    def _sighting(self, target: int, peak: Array, spread: float) -> Sighting:
        uavs, (x, y, z) = self._uavs, peak.tolist()
        height = abs(uavs.start_of(self._uav)[2] + self._scenario.ground.lift(x, y) - z)
        least = max(0.6 * uavs.braking_distance, 1.2 * self._scenario.targets[target].stand_off)
        most = max(2.5 * least, 1.5 * height, min(spread / 2, self._earshot or math.inf))
        return Sighting(complex(x, y), least, most)

    def _own_share(self, cloud: Cloud, unheard: Sequence[int]) -> Cloud:
        """Each UAV has a strip of the area, which its teammates leave for last while it is out of touch."""
        if not unheard:
            return cloud
        (west, east), count = self._scenario.area.x, self._uavs.count
        owners = np.argsort([self._uavs.start_of(uav)[0] for uav in range(count)], kind='stable')
        strips = np.minimum((cloud.places[:, 0] - west) / (east - west) * count, count - 1).astype(
            int
        )
        return cloud.pick(
            slice(None),
            cloud.weights * np.where(np.isin(owners[strips], unheard), _OTHERS_SHARE, 1),
        )

    def _reaimed(self, route: Array, before: Mapping[int, Sighting]) -> Array:
        """Move the goals round each target as far as its estimate has moved."""
        moved = route.copy()
        for target in before.keys() & self._sighted.keys():
            old = before[target]
            moved[np.abs(route - old.place) < 1.2 * old.most_radius] += (
                self._sighted[target].place - old.place
            )
        return moved if len(moved) else route

    def _flyable(self, route: Array, motion: Motion) -> Array:
        return self._ways.through(motion.place, route)[:MOST_GOALS]

    def _teammates_effects(self, potential: RoutePotential, now: float) -> list[Effects]:
        """Return those of each remembered round. A route has been flown on since it was heard."""
        uavs, times = self._uavs, potential.timeline.times

        def places(route: Array, time: float) -> Array:
            heading = route[min(1, len(route) - 1)] - route[0]
            velocity = uavs.speed * heading / max(abs(heading), 1e-9)
            motion = Motion(route[0], velocity, uavs.speed, uavs.most_acceleration)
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
