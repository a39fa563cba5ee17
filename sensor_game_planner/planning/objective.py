"""The shared objective of a group of UAVs for their next moves."""

from collections.abc import Mapping, Sequence
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.estimation.cloud import Cloud
from sensor_game_planner.planning.information import Information, within_reach
from sensor_game_planner.planning.reading_model import reading_models
from sensor_game_planner.planning.search_reward import SearchReward
from sensor_game_planner.sensors.sensor import Sensor


class PredictedBeliefs(NamedTuple):
    """The beliefs, predicted to the time of the planned readings, and who makes how many readings."""

    clouds: Sequence[Cloud]  # per target, at the end of the move
    last_clouds: Sequence[Cloud] | None = None  # at the end of the look-ahead, if targets move
    uavs: Sequence[int] | None = None  # which UAV each agent is, if not in order
    readings: Mapping[Sensor, float] | None = None  # readings per leg; None means one


class Objective:
    """A sum of terms: each target's information, and what look-ahead adds."""

    def __init__(self, beliefs: PredictedBeliefs, sensors: Sequence[Sensor], paths: Array) -> None:
        """`paths` is (agents, actions, waypoints, 3), with hovering as the last action."""
        self._beliefs, self._sensors, self._paths = beliefs, sensors, paths
        self._clouds = beliefs.clouds

    @cached_property
    def first_readings(self) -> dict[int, Information]:
        """The information of the next readings, by target. Targets out of range are left out."""
        return self._readings_at(0, self._clouds)

    def gains(self, agent: int, others: Mapping[int, int]) -> Array:
        """Return what each of the agent's headings adds to the others' actions."""
        gains = [term.gains(agent, others) for term in self._terms]
        return reduce(np.add, gains) if gains else np.zeros(self._paths.shape[1] - 1)

    def gain(self, agent: int, action: int, others: Mapping[int, int]) -> float:
        return sum(term.gain(agent, action, others) for term in self._terms)

    @cached_property
    def _terms(self) -> Sequence[SearchReward | Information]:
        """The terms to sum. Look-ahead is the search reward or, at unlimited range, the last readings."""
        reaches = [sensor.reach for sensor in self._sensors if sensor.reach]
        search = [SearchReward(self._clouds, self._sensors, self._paths)] if reaches else []
        first = self.first_readings
        if self._paths.shape[2] == 1:
            return [*first.values(), *search]
        if len(reaches) < len(self._sensors):
            last = self._readings_at(-1, self._beliefs.last_clouds or self._clouds)
            return [*first.values(), *last.values(), *search]
        # For a target whose spread exceeds the reach, only detection matters: the search reward has it.
        return [*(first[t] for t in first if self._clouds[t].spread < max(reaches)), *search]

    def _readings_at(self, waypoint: int, clouds: Sequence[Cloud]) -> dict[int, Information]:
        sensors, per_leg = list(self._sensors), self._beliefs.readings
        readings = [per_leg[sensor] if per_leg else 1 for sensor in sensors]
        uavs, ends = list(self._beliefs.uavs or range(len(sensors))), self._paths[:, :, waypoint]
        terms = (
            Information(near, reading_models(cloud, uavs, sensors, readings, ends))
            if len(near := within_reach(cloud, sensors, ends)) > 1
            else None  # as with most targets, for most UAVs of a large team
            for cloud in clouds
        )
        return {target: term for target, term in enumerate(terms) if term}
