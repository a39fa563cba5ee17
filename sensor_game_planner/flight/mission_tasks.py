"""What is left for a mission to do, given what the team now believes of each target."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.estimation.cloud import Cloud
from sensor_game_planner.estimation.resampling import stratified
from sensor_game_planner.fusion.coverage import pooled
from sensor_game_planner.fusion.reporter import Assessment
from sensor_game_planner.planning.localisation_task import Localisation
from sensor_game_planner.planning.peaks import peak_and_rivals
from sensor_game_planner.planning.route_game import RoutePotential, StandOff
from sensor_game_planner.planning.route_proposals import (
    Sighting,
    Unsearched,
)
from sensor_game_planner.planning.route_tasks import Timeline
from sensor_game_planner.planning.route_timing import sample_times
from sensor_game_planner.planning.search_task import Search
from sensor_game_planner.scenario.scenario import Scenario

_MIN_HORIZON = 60.0  # seconds
_MAX_HORIZON = 300.0
# A route's length is at least this many diagonals of the area, and at most this many ranges.
_MIN_ROUTE_DIAGONALS = 1.6
_MAX_ROUTE_RANGES = 60
_MIN_BLOCKS = 25  # of the search grid
_MAX_BLOCKS = 300
_BLOCKS_PER_RANGE = 2.5
_LOST_SPREAD = 1.5  # detection ranges, beyond which a detected target is searched for again
_FIX_DISTANCE = 2.5  # detection ranges flown between detecting a target and locating it
_MAX_FIX_FRACTION = 0.5  # of the horizon
_FAINT_QUANTILE = 0.2  # of tag power, for which the search is planned
_UNHEARD_STRIP_WEIGHT = 0.15  # of ground that a teammate out of contact is assumed to search


class MissionTasks:
    """Builds the route game's potential: searches for undetected targets, fixes for detected ones."""

    def __init__(self, scenario: Scenario, uav: int) -> None:
        self._scenario, self._uav, self._uavs = scenario, uav, scenario.uavs
        self._detection_range = scenario.detection_range(uav, scenario.ground.start_of(uav))
        unknowns = (each for sensor in scenario.distinct_sensors for each in sensor.unknowns)
        # A yawing antenna learns its beam's shape on any route, so those unknowns are left out.
        self._unknowns = list(
            {each.name: 0 for each in unknowns if each.constant or each.gain or each.turn}
        )
        self.sightings: dict[int, Sighting] = {}
        """The targets that the last potential was to localise."""

    @cached_property
    def timeline(self) -> Timeline:
        """The planning horizon: long enough to cross the area, or to search this UAV's share."""
        area, uavs, detection_range = (
            self._scenario.area,
            self._uavs,
            self._detection_range or math.inf,
        )
        metres = max(
            _MIN_ROUTE_DIAGONALS * area.diagonal,
            area.shape.area / (1.5 * detection_range * uavs.count),
        )
        seconds = min(min(metres, _MAX_ROUTE_RANGES * detection_range) / uavs.speed, _MAX_HORIZON)
        return Timeline(*sample_times(max(seconds, _MIN_HORIZON)), uavs.speed, uavs.position_error)

    def potential(
        self, assessment: Assessment, unheard: Sequence[int]
    ) -> tuple[RoutePotential, Unsearched | None]:
        """Return the potential, and the ground still to be searched.

        A settled target has no task, and undetected targets that are alike share one. The `unheard`
        teammates may be flying, but their routes are not known.
        """
        scenario, detection_range = self._scenario, self._detection_range
        sought: dict[int, list[Cloud]] = {}
        sighted: dict[int, Cloud] = {}
        stand_offs = []
        for target, (cloud, answer) in enumerate(
            zip(assessment.clouds, assessment.answers, strict=True)
        ):
            is_lost = detection_range and (
                not answer.heard
                or answer.is_silent
                or cloud.spread > _LOST_SPREAD * detection_range
            )
            if answer.heard and not is_lost and (metres := scenario.targets[target].stand_off):
                stand_offs.append(StandOff(cloud, metres))
            if is_lost and not answer.is_settled:
                sought.setdefault(
                    ~target if answer.heard else scenario.first_searched_alike[target], []
                ).append(cloud)
            elif not answer.is_settled:
                sighted[target] = cloud
        finest, coarsest = (
            math.sqrt(scenario.area.shape.area / n) for n in (_MAX_BLOCKS, _MIN_BLOCKS)
        )
        side = min(max(detection_range / _BLOCKS_PER_RANGE, finest), coarsest)
        # A detection must pay off within the horizon, or all routes would score the same.
        fix_seconds = min(
            _FIX_DISTANCE * detection_range / self._uavs.speed,
            _MAX_FIX_FRACTION * self.timeline.seconds.sum(),
        )
        searches = [
            Search(
                self._weighted_by_strip(pooled(self._with_faint_tag(clouds[0]), side), unheard),
                len(clouds),
                self.timeline,
                fix_seconds,
            )
            for clouds in sought.values()
        ]
        potential = RoutePotential(
            [*searches, *self._localisations(sighted)], stand_offs, self.timeline
        )
        return potential, self._unsearched(searches) if searches else None

    def _localisations(self, sighted: Mapping[int, Cloud]) -> list[Localisation]:
        scenario, timeline, tasks = self._scenario, self.timeline, []
        scale = max((cloud.spread for cloud in sighted.values()), default=0) + 1e-6
        before, self.sightings = self.sightings, {}
        for target, cloud in sighted.items():
            hypotheses = peak_and_rivals(cloud, before[target].place if target in before else None)
            self.sightings[target] = self._sighting(target, hypotheses.places[0], cloud.spread)
            # A tight belief that is not trusted still needs readings from elsewhere.
            goal = scenario.stop_within and min(scenario.stop_within, 0.9 * cloud.spread + 1e-6)
            strayed = scenario.targets[target].strayed(timeline.times, scenario.fusion_period)
            tasks.append(
                Localisation(cloud, hypotheses, goal, scale, timeline, strayed, self._unknowns)
            )
        return tasks

    def _unsearched(self, searches: Sequence[Search]) -> Unsearched:
        places = np.concatenate([each.cloud.places[:, :2] @ [1, 1j] for each in searches])
        weights = np.concatenate([each.targets * each.cloud.weights for each in searches])
        sensor, height = (
            self._scenario.sensors[self._uav],
            self._scenario.height_over_targets(self._uav),
        )
        return Unsearched(places, weights / weights.sum(), searches[0].half_swath(sensor, height))

    def _sighting(self, target: int, peak: Array, spread: float) -> Sighting:
        uavs, (x, y, z) = self._uavs, peak.tolist()
        height = abs(uavs.start_of(self._uav)[2] + self._scenario.ground.lift(x, y) - z)
        least = max(0.6 * uavs.braking_distance, 1.2 * self._scenario.targets[target].stand_off)
        most = max(2.5 * least, 1.5 * height, min(spread / 2, self._detection_range or math.inf))
        return Sighting(complex(x, y), least, most, is_followed=not self._scenario.stop_within)

    def _with_faint_tag(self, cloud: Cloud) -> Cloud:
        """Give every particle a faint tag: strong ones are detected from any route."""
        sensor = self._scenario.sensors[self._uav]
        if not any(each.of_target for each in sensor.unknowns):
            return cloud
        at_reach = np.tile([self._detection_range, 0, 0], (len(cloud), 1))
        order = np.argsort(sensor.expect(np.zeros((1, 3)), at_reach, cloud.unknowns).values[0])
        faint = order[stratified(cloud.weights[order], np.array(_FAINT_QUANTILE))]
        traits = {each.name for each in sensor.unknowns if each.of_target}
        unknowns = {name: np.full(len(cloud), cloud.unknowns[name][faint]) for name in traits}
        return replace(cloud, unknowns={**cloud.unknowns, **unknowns})

    def _weighted_by_strip(self, cloud: Cloud, unheard: Sequence[int]) -> Cloud:
        """Down-weight the strips of the area that belong to teammates out of contact."""
        if not unheard:
            return cloud
        (west, east), count = self._scenario.area.x, self._uavs.count
        owners = np.argsort([self._uavs.start_of(uav)[0] for uav in range(count)], kind='stable')
        strips = (
            ((cloud.places[:, 0] - west) / (east - west) * count).clip(0, count - 1).astype(int)
        )
        return cloud.pick(
            slice(None),
            cloud.weights * np.where(np.isin(owners[strips], unheard), _UNHEARD_STRIP_WEIGHT, 1),
        )
