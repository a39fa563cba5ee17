"""What a group of UAVs that all heed each other wants from its next moves."""

from collections.abc import Mapping, Sequence
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.estimation.cloud import Cloud
from sensor_game_planner.planning.forecast import Seat
from sensor_game_planner.planning.information import Information, target_information
from sensor_game_planner.planning.search_reward import SearchReward
from sensor_game_planner.sensors.noise import Noise
from sensor_game_planner.sensors.sensor import Sensor


class Outlook(NamedTuple):
    """What is known of the time at which the planned readings will be made."""

    clouds: Sequence[Cloud]  # per target, at the end of the move
    last_clouds: Sequence[Cloud] | None = None  # at the end of the look-ahead, if targets move
    noises: Mapping[Sensor, Noise] | None = None  # of a whole leg's readings, if not a sensor's own
    visited: Array | None = None  # (n, 3) places of earlier readings, if errors repeat nearby


class Objective:
    """A sum of terms: each target's information, and what look-ahead adds."""

    def __init__(self, outlook: Outlook, sensors: Sequence[Sensor], paths: Array) -> None:
        """`paths` is (agents, actions, waypoints, 3), with hovering as the last action."""
        self._outlook, self._sensors, self._paths = outlook, sensors, paths
        self._clouds = outlook.clouds

    @cached_property
    def first_readings(self) -> dict[int, Information]:
        """By target, for those of which the next readings can tell anything."""
        return self._readings_at(0, self._clouds)

    def gains(self, agent: int, others: Mapping[int, int]) -> Array:
        """Return what each of the agent's headings adds to the others' actions."""
        gains = [term.gains(agent, others) for term in self._terms]
        return reduce(np.add, gains) if gains else np.zeros(self._paths.shape[1] - 1)

    def gain(self, agent: int, action: int, others: Mapping[int, int]) -> float:
        return sum(term.gain(agent, action, others) for term in self._terms)

    @cached_property
    def _terms(self) -> Sequence[SearchReward | Information]:
        """With limited reach, what matters ahead is whether a target is heard; without, from where."""
        reaches = [sensor.reach for sensor in self._sensors if sensor.reach]
        search = [SearchReward(self._clouds, self._sensors, self._paths)] if reaches else []
        first = self.first_readings
        if self._paths.shape[2] == 1:
            return [*first.values(), *search]
        if len(reaches) < len(self._sensors):
            last = self._readings_at(-1, self._outlook.last_clouds or self._clouds)
            return [*first.values(), *last.values(), *search]
        # For a target that is still sought, hearing it is all that matters: the search covers that.
        return [*(first[t] for t in first if self._clouds[t].spread < max(reaches)), *search]

    def _readings_at(self, waypoint: int, clouds: Sequence[Cloud]) -> dict[int, Information]:
        noises = self._outlook.noises
        seats = [
            Seat(sensor, noises[sensor] if noises else sensor.noise, ends)
            for sensor, ends in zip(self._sensors, self._paths[:, :, waypoint], strict=True)
        ]
        terms = (target_information(cloud, seats) for cloud in clouds)
        return {target: term for target, term in enumerate(terms) if term}
