"""A heuristic reward for searching, for sensors of limited range.

Detecting a target is worth the square of its remaining information, so that finding one comes
before refining another. With m_i the chance that path i misses a place, and l_i the chance
that its UAV gets there later, the reward is

    sum over places of  worth * (1 - prod_i m_i (1 - max_i l_i) + following * sum_i l_i)

so UAVs head for different parts of the probability.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.estimation.cloud import Cloud
from sensor_game_planner.planning.hypotheses import merge
from sensor_game_planner.sensors.geometry import reach_on_ground, slant_ranges
from sensor_game_planner.sensors.sensor import Sensor

_CHANCE, _DISCOUNT = 0.9, 0.85  # at a waypoint, and its decay with each
_AFTERWARDS, _FADING = 0.7, 3.0  # after the path, and the reaches over which that fades
_FOLLOWING = 0.02  # what a path that ends behind another still earns, so that no UAV idles
_WEIGHT = 3.0  # beside the first readings' information
_TIE_BREAK = 1e-3  # the weight at a horizon of one, where it only keeps a UAV from stalling
_CELLS_PER_REACH = 8
_TYPICAL_DISTANCE = 30.0  # metres, for a sensor whose reach suggests none


class _Chances(NamedTuple):
    misses: Array  # m, (actions, places)
    never: Array  # 1 - l
    following: Array  # (actions,): the formula's last term


class SearchReward:
    """The term of the potential that draws UAVs towards targets that are still out of range."""

    def __init__(self, clouds: Sequence[Cloud], sensors: Sequence[Sensor], paths: Array) -> None:
        """`paths` is (agents, actions, waypoints, 3), with hovering as the last action."""
        self._sensors = sensors
        searcher = min((s for s in sensors if s.reach), key=lambda sensor: sensor.reach or 0)
        cells = [merge(cloud, (searcher.reach or 0) / _CELLS_PER_REACH) for cloud in clouds]
        centre = paths[0, 0, 0] * [1, 1, 0]  # float32 needs small coordinates
        self._places = (np.vstack([each.places for each in cells]) - centre).astype(np.float32, 'F')
        self._paths = (paths - centre).astype(np.float32)
        self._ground = float(np.mean([cloud.height for cloud in clouds]))
        worth = [
            each.weights * remaining_information(cloud, searcher) ** 2
            for each, cloud in zip(cells, clouds, strict=True)
        ]
        weight = _WEIGHT if paths.shape[2] > 1 else _TIE_BREAK
        self._worth = (weight * np.concatenate(worth)).astype(np.float32)
        self._known: dict[tuple[int, int | None], _Chances] = {}

    def gains(self, agent: int, others: Mapping[int, int]) -> Array:
        return self._added(self._chances(agent, None), others)

    def gain(self, agent: int, action: int, others: Mapping[int, int]) -> float:
        return float(self._added(self._chances(agent, action), others)[0])

    def _added(self, own: _Chances, others: Mapping[int, int]) -> Array:
        left, unreached = self._worth.copy(), np.ones_like(self._worth)
        for move in others.items():
            (their_misses,), (never,), _ = self._chances(*move)
            left *= their_misses
            np.minimum(unreached, never, out=unreached)
        saved = np.minimum(unreached, own.never)
        saved *= own.misses
        return (np.subtract(unreached, saved, out=saved) @ left + own.following).astype(float)

    def _chances(self, agent: int, action: int | None) -> _Chances:
        """Return them for every heading if `action` is None."""
        if (agent, action) not in self._known:
            paths = self._paths[agent, :-1] if action is None else self._paths[agent, [action]]
            misses, later = self._chances_along(paths, self._sensors[agent])
            self._known[agent, action] = _Chances(
                misses, 1 - later, _FOLLOWING * (later @ self._worth)
            )
        return self._known[agent, action]

    def _chances_along(self, paths: Array, sensor: Sensor) -> tuple[Array, Array]:
        misses = np.ones((len(paths), len(self._places)), np.float32)
        height = float(paths[0, 0, 2]) - self._ground
        if not sensor.reach or not (radius := reach_on_ground(sensor.reach, height)):
            return misses, np.zeros_like(misses)
        for ahead in range(paths.shape[1]):
            distances = slant_ranges(paths[:, ahead], self._places)
            if paths.shape[1] > 1:
                chance = np.float32(_CHANCE * sensor.detection_probability * _DISCOUNT**ahead)
                misses *= 1 - chance * (distances <= sensor.reach)
        drops = paths[0, 0, 2] - self._places[:, 2]
        along_ground = np.sqrt(np.maximum(distances**2 - drops**2, 0)) if drops.any() else distances
        # A power law never quite vanishes, however large the area.
        far = 1 + np.maximum(along_ground - radius / 2, 0) / (_FADING * radius)
        return misses, _AFTERWARDS / far**2


def remaining_information(cloud: Cloud, sensor: Sensor) -> float:
    """Return the nats that a fix to within the sensor's noise would give: log det(1 + C / s^2) / 2."""
    slope = sensor.max_slope
    if slope is None:
        place = np.append(cloud.estimate[0], cloud.height)[None]
        distance = (sensor.reach or 2 * _TYPICAL_DISTANCE) / 2
        position = place + distance * np.array([0.8, 0, 0.6])
        slope = float(np.linalg.norm(sensor.slopes(position, place, distance / 100)))
    precision = (slope / sensor.sigma) ** 2
    return 0.5 * float(np.linalg.slogdet(np.eye(2) + precision * cloud.estimate[1])[1])
