"""The mutual information between one target's position and the team's next readings."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.tracking.atoms import Atoms, merge
from sensor_game_planner.tracking.channel import Channel
from sensor_game_planner.tracking.evidence import Evidence
from sensor_game_planner.tracking.likelihood import blurred, can_miss, rescaled, resolution
from sensor_game_planner.tracking.moves import HOVER, slant_ranges
from sensor_game_planner.tracking.sensor import RangeSensor

SAMPLES = 32  # ranking actions needs few, since all actions share them
FINE_SAMPLES = 128
CELL = 0.8  # of the noise's deviation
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
        self._is_blank = len(self._weights) == 1
        self._ends, self._true_sensor = ends, rescaled(sensor)
        if self._is_blank:  # as with most targets, for most UAVs of a large team
            return
        nearest, span = self._extent()
        self._extra_noise = self._true_sensor.growth * nearest
        finest = span / _MAX_GRID - self._true_sensor.growth * (nearest + span / 20)
        self._sensor = blurred(self._true_sensor, finest)
        self._atoms = self._merged(self._sensor)
        self._prior = self._atoms.weights[None].astype(np.float32)
        self._first_at: dict[bytes, int] = {}
        self._tables: dict[int, Array] = {}
        self._channels: dict[int, Channel] = {}
        self._evidence = self._imagine(samples)

    def gains(self, agent: int, others: Mapping[int, int]) -> Array:
        """Return what each of the agent's headings adds."""
        if self._is_blank:
            return np.zeros(self._ends.shape[1] - 1)
        posteriors = self._evidence.posteriors(others) if others else self._prior
        return self._channel(agent).information(posteriors)

    def gain(self, agent: int, action: int, others: Mapping[int, int], fine: bool = False) -> float:
        if self._is_blank:
            return 0.0
        evidence = self._fine_evidence if fine else self._evidence
        return self._information(
            agent, action, evidence.posteriors(others) if others else self._prior
        )

    def total(self, actions: Mapping[int, int]) -> float:
        """Return the information of the readings together, more precisely than a game needs it."""
        if self._is_blank:
            return 0.0
        if self._sensor is not self._true_sensor:
            return self._sampled_total(actions)
        # Whether a target is heard is all or nothing, which sampling resolves slowly.
        evidence = self._imagine(FINE_SAMPLES * (8 if can_miss(self._sensor) else 1))
        total = 0.0
        earlier: dict[int, int] = {}
        for agent, action in actions.items():
            posteriors = evidence.posteriors(earlier) if earlier else self._prior
            total += self._information(agent, action, posteriors)
            earlier[agent] = action
        return max(total, 0.0)

    def _information(self, agent: int, action: int, posteriors: Array) -> float:
        if action == HOVER:  # too rare to be worth a place in every table
            return float(
                Channel(self._sensor, self._distances(agent)[-1:]).information(posteriors)[0]
            )
        return float(self._channel(agent).information(posteriors, action)[0])

    def _sampled_total(self, actions: Mapping[int, int]) -> float:
        """Sample every reading: noise too sharp for a grid leaves few atoms, so that is precise."""
        atoms = self._merged(self._true_sensor)

        def distances(agent: int) -> Array:
            return slant_ranges(self._ends[agent], atoms.points)

        evidence = Evidence(self._true_sensor, atoms, distances, len(self._ends), 8 * FINE_SAMPLES)
        return float(-np.log(evidence.posteriors(actions).sum(axis=1) * atoms.weights.max()).mean())

    @cached_property
    def _fine_evidence(self) -> Evidence:
        return self._imagine(FINE_SAMPLES)

    def _imagine(self, samples: int) -> Evidence:
        samples *= 4 if self._sensor.tails or self._sensor.growth else 1  # their effects are rarer
        return Evidence(self._sensor, self._atoms, self._distances, len(self._ends), samples)

    def _distances(self, agent: int) -> Array:
        agent = self._twin(agent)
        if agent not in self._tables:
            self._tables[agent] = slant_ranges(self._ends[agent], self._atoms.points)
        return self._tables[agent]

    def _channel(self, agent: int) -> Channel:
        agent = self._twin(agent)
        if agent not in self._channels:
            self._channels[agent] = Channel(self._sensor, self._distances(agent)[:-1])
        return self._channels[agent]

    def _twin(self, agent: int) -> int:
        """UAVs at one spot share their tables."""
        return self._first_at.setdefault(self._ends[agent, -1].tobytes(), agent)

    def _extent(self) -> tuple[float, float]:
        """Return bounds on the least possible range, and on how widely one reading's can differ."""
        diameter = 1.42 * max(np.ptp(self._particles[:, 0]), np.ptp(self._particles[:, 1]))
        diameter = min(diameter, self._true_sensor.max_range or diameter)
        if diameter < _MAX_GRID * resolution(self._true_sensor) and not self._true_sensor.growth:
            return 0, diameter
        step = float(np.linalg.norm(self._ends[0, 0] - self._ends[0, -1]))
        ranges = slant_ranges(self._ends[:, -1], self._particles)
        return max(ranges.min() - step, 0), min(diameter, np.ptp(ranges, axis=1).max() + 2 * step)

    def _merged(self, sensor: RangeSensor) -> Atoms:
        offsets = self._particles - self._weights @ self._particles
        spread = np.sqrt((self._weights @ np.square(offsets)).sum())
        cell = max(min(CELL * (resolution(sensor) + self._extra_noise), spread / 3), 1e-9)
        return merge(self._particles, self._weights, cell)


def _within_reach(
    particles: Array, weights: Array, sensor: RangeSensor, ends: Array
) -> tuple[Array, Array]:
    """Particles that no move could hear are all alike, so one of them stands for the rest."""
    if sensor.max_range is None:
        return particles, weights
    step = np.linalg.norm(ends - ends[:, -1:], axis=2).max()
    near = slant_ranges(ends[:, -1], particles).min(axis=0) <= sensor.max_range + step
    if near.all():
        return particles, weights
    return np.vstack([particles[near], particles[near.argmin()]]), np.append(
        weights[near], weights[~near].sum()
    )
