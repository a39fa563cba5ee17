"""What paths promise, for a sensor of limited range.

Hearing a target is worth the square of the information left to learn of it, so that finding one
comes before polishing another. The team has some chance of that at each waypoint. What it misses
there falls to whichever path ends nearest, with a chance that fades with distance. The sum over all
places is a potential of its own, under which UAVs head for different parts of the probability.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.estimation.filter import Belief
from sensor_game_planner.planning.hypotheses import merge
from sensor_game_planner.sensors.geometry import slant_ranges
from sensor_game_planner.sensors.range import RangeSensor

_CHANCE, _DISCOUNT = 0.9, 0.85  # at a waypoint, and its decay with each
_AFTERWARDS, _FADING = 0.7, 3.0  # after the path, and the sensor ranges over which that fades
_FOLLOWING = 0.02  # what a path that ends behind another still earns, so that no UAV idles
_WEIGHT = 3.0  # beside the first readings' information
_TIE_BREAK = 1e-3  # the weight at a horizon of one, where it only keeps a UAV from stalling


class Prospects:
    def __init__(self, beliefs: Sequence[Belief], sensor: RangeSensor, paths: Array) -> None:
        """`paths` is (agents, actions, waypoints, 3), with hovering as the last action."""
        assert sensor.max_range
        self._reach, self._detection = sensor.max_range, sensor.detection_probability
        atoms = [merge(b.particles[:, :2], b.weights, self._reach / 8) for b in beliefs]
        centre = paths[0, 0, 0] * [1, 1, 0]  # float32 needs small coordinates
        self._places = (np.vstack([each.points for each in atoms]) - centre[:2]).astype(np.float32)
        self._paths = (paths - centre).astype(np.float32)
        worth = [
            each.weights * learnable(b, sensor) ** 2 for each, b in zip(atoms, beliefs, strict=True)
        ]
        weight = _WEIGHT if paths.shape[2] > 1 else _TIE_BREAK
        self._worth = (weight * np.concatenate(worth)).astype(np.float32)
        self._known: dict[tuple[int, int | None], tuple[Array, Array]] = {}

    def gains(self, agent: int, others: Mapping[int, int]) -> Array:
        return self._added(*self._chances(agent, None), others)

    def gain(self, agent: int, action: int, others: Mapping[int, int]) -> float:
        return float(self._added(*self._chances(agent, action), others)[0])

    def _added(self, misses: Array, later: Array, others: Mapping[int, int]) -> Array:
        left, nearest = self._worth, np.zeros_like(self._worth)
        for move in others.items():
            (their_misses,), (their_later,) = self._chances(*move)
            left, nearest = left * their_misses, np.maximum(nearest, their_later)
        saved = (1 - nearest) - misses * (1 - np.maximum(nearest, later))
        return (saved @ left + _FOLLOWING * (later @ self._worth)).astype(float)

    def _chances(self, agent: int, action: int | None) -> tuple[Array, Array]:
        """Return (actions, places) chances of a miss on the path, and of a hit after it."""
        if (agent, action) not in self._known:
            paths = self._paths[agent, :-1] if action is None else self._paths[agent, [action]]
            misses = np.ones((len(paths), len(self._places)), np.float32)
            for ahead in range(paths.shape[1]):
                distances = slant_ranges(paths[:, ahead], self._places)
                if paths.shape[1] > 1:
                    chance = np.float32(_CHANCE * self._detection * _DISCOUNT**ahead)
                    misses *= 1 - chance * (distances <= self._reach)
            # A power law never quite vanishes, however large the area.
            far = 1 + np.maximum(distances - self._reach / 2, 0) / (_FADING * self._reach)
            self._known[agent, action] = misses, _AFTERWARDS / far**2
        return self._known[agent, action]


def learnable(belief: Belief, sensor: RangeSensor) -> float:
    """Return the nats that a fix to within the sensor's noise would give."""
    return 0.5 * float(np.linalg.slogdet(np.eye(2) + belief.estimate[1] / sensor.sigma**2)[1])
