"""The mutual information between one target's position and the team's next readings."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.planning.channel import Channel
from sensor_game_planner.planning.hypotheses import Atoms, merge
from sensor_game_planner.planning.moves import HOVER
from sensor_game_planner.planning.sampled_readings import Evidence
from sensor_game_planner.sensors.geometry import slant_ranges
from sensor_game_planner.sensors.noise import blurred, can_miss, rescaled, resolution
from sensor_game_planner.sensors.range import RangeSensor

SAMPLES = 32  # ranking actions needs few, since all actions share them
FINE_SAMPLES = 128
_CELL = 0.8  # of the noise's deviation
_MAX_GRID = 200
_NEGLIGIBLE = 1e-7


class RangeInformation:
    """I(V; Z_agent | Z_others), at a cost linear in the team.

    The others' readings are sampled, and the agent's own is integrated on a grid. Tables are built
    on first use, so a UAV pays only for its own.
    """

    def __init__(
        self,
        particles: Array,
        weights: Array,
        sensor: RangeSensor,
        ends: Array,
        samples: int = SAMPLES,
    ) -> None:
        """`particles` is (M, 2); `ends` is (agents, actions, 3), with hovering as the last action."""
        matter = weights > _NEGLIGIBLE * weights.max()
        if not matter.all():
            particles, weights = particles[matter], weights[matter]
        self._particles, self._weights = _within_reach(
            particles, weights / weights.sum(), sensor, ends
        )
        self._ends, self._true_sensor = ends, rescaled(sensor)
        self._is_blank = len(self._weights) == 1
        if self._is_blank:  # as with most targets, for most UAVs of a large team
            return
        self._nearest, span = self._extent()
        finest = span / _MAX_GRID - self._true_sensor.growth * (self._nearest + span / 20)
        self._sensor = blurred(self._true_sensor, finest)
        self._ranges = _Ranges(ends, self._merged(self._sensor))
        self._prior = self._ranges.atoms.weights[None].astype(np.float32)
        self._channels: dict[int, Channel] = {}
        self._evidence = self._imagine(self._ranges, samples)

    def gains(self, agent: int, others: Mapping[int, int]) -> Array:
        """Return what each of the agent's headings adds."""
        if self._is_blank:
            return np.zeros(self._ends.shape[1] - 1)
        return self._channel(agent).information(
            self._evidence.posteriors(others) if others else self._prior
        )

    def gain(self, agent: int, action: int, others: Mapping[int, int], fine: bool = False) -> float:
        if self._is_blank:
            return 0.0
        return self._gain(agent, action, self._fine_evidence if fine else self._evidence, others)

    def total(self, actions: Mapping[int, int]) -> float:
        """Return the information of the readings together, more precisely than a game needs it."""
        if self._is_blank:
            return 0.0
        # Evidence for just these actions, each as its agent's action 0.
        chosen = self._ends[
            np.arange(len(self._ends)), [actions.get(a, 0) for a in range(len(self._ends))], None
        ]
        if self._sensor is not self._true_sensor:
            return self._sampled_total(chosen, dict.fromkeys(actions, 0))
        # Whether a target is heard is all or nothing, which sampling resolves slowly.
        evidence = self._imagine(
            _Ranges(chosen, self._ranges.atoms), FINE_SAMPLES * (8 if can_miss(self._sensor) else 1)
        )
        agents = list(actions)
        return max(
            0.0,
            sum(
                self._gain(a, actions[a], evidence, dict.fromkeys(agents[:n], 0))
                for n, a in enumerate(agents)
            ),
        )

    def _gain(
        self, agent: int, action: int, evidence: Evidence, others: Mapping[int, int]
    ) -> float:
        posteriors = evidence.posteriors(others) if others else self._prior
        if action == HOVER:  # too rare to be worth a place in every table
            return float(Channel(self._sensor, self._ranges(agent)[-1:]).information(posteriors)[0])
        return float(self._channel(agent).information(posteriors, action)[0])

    def _sampled_total(self, ends: Array, actions: Mapping[int, int]) -> float:
        """Sample every reading: noise too sharp for a grid leaves few atoms, so that is precise."""
        atoms = self._merged(self._true_sensor)
        evidence = Evidence(
            self._true_sensor, atoms, _Ranges(ends, atoms), len(ends), 8 * FINE_SAMPLES
        )
        return float(-np.log(evidence.posteriors(actions).sum(axis=1) * atoms.weights.max()).mean())

    @cached_property
    def _fine_evidence(self) -> Evidence:
        return self._imagine(self._ranges, FINE_SAMPLES)

    def _imagine(self, ranges: '_Ranges', samples: int) -> Evidence:
        samples *= 4 if self._sensor.tails or self._sensor.growth else 1  # their effects are rarer
        return Evidence(self._sensor, ranges.atoms, ranges, len(self._ends), samples)

    def _channel(self, agent: int) -> Channel:
        agent = self._ranges.twin(agent)
        if agent not in self._channels:
            self._channels[agent] = Channel(self._sensor, self._ranges(agent)[:-1])
        return self._channels[agent]

    def _extent(self) -> tuple[float, float]:
        """Return bounds on the least possible range, and on how widely one reading's can differ."""
        diameter = 1.42 * max(np.ptp(self._particles[:, 0]), np.ptp(self._particles[:, 1]))
        diameter = min(diameter, self._true_sensor.max_range or diameter)
        if diameter < _MAX_GRID * resolution(self._true_sensor) and not self._true_sensor.growth:
            return 0, diameter
        ranges, step = (
            slant_ranges(self._ends[:, HOVER], self._particles),
            _longest_move(self._ends),
        )
        return max(ranges.min() - step, 0), min(diameter, np.ptp(ranges, axis=1).max() + 2 * step)

    def _merged(self, sensor: RangeSensor) -> Atoms:
        offsets = self._particles - self._weights @ self._particles
        spread = np.sqrt((self._weights @ np.square(offsets)).sum())
        cell = max(min(_CELL * resolution(sensor, self._nearest), spread / 3), 1e-9)
        return merge(self._particles, self._weights, cell)


class _Ranges:
    """An agent's (actions, atoms) distances.

    Were this a method, evidence would refer back to its owner, and the cycle would keep megabytes of
    tables alive until a garbage collection.
    """

    def __init__(self, ends: Array, atoms: Atoms) -> None:
        self._ends, self.atoms = ends, atoms
        self._first_at: dict[bytes, int] = {}
        self._tables: dict[int, Array] = {}

    def __call__(self, agent: int) -> Array:
        agent = self.twin(agent)
        if agent not in self._tables:
            self._tables[agent] = slant_ranges(self._ends[agent], self.atoms.points)
        return self._tables[agent]

    def twin(self, agent: int) -> int:
        """UAVs at one spot share their tables."""
        return self._first_at.setdefault(self._ends[agent, HOVER].tobytes(), agent)


def _longest_move(ends: Array) -> float:
    return float(np.linalg.norm(ends - ends[:, HOVER, None], axis=2).max())


def _within_reach(
    particles: Array, weights: Array, sensor: RangeSensor, ends: Array
) -> tuple[Array, Array]:
    """Particles that no move could hear are all alike, so one of them stands for the rest."""
    if sensor.max_range is None:
        return particles, weights
    near = slant_ranges(ends[:, HOVER], particles).min(axis=0) <= sensor.max_range + _longest_move(
        ends
    )
    if near.all():
        return particles, weights
    return np.vstack([particles[near], particles[near.argmin()]]), np.append(
        weights[near], weights[~near].sum()
    )
