"""Imagined readings, and the beliefs that they would leave."""

from collections.abc import Callable, Mapping

import numpy as np
from scipy.special import ndtri

from sensor_game_planner.arrays import Array
from sensor_game_planner.estimation.resampling import stratified
from sensor_game_planner.planning.channel import LOG_FLOOR
from sensor_game_planner.planning.hypotheses import Atoms, sobol_points
from sensor_game_planner.sensors.noise import draw_readings, is_plain_gaussian, log_likelihood
from sensor_game_planner.sensors.range import RangeSensor

Distances = Callable[[int], Array]  # an agent's (actions, atoms)
_SMALL_TEAM = 5
_FLOAT32_REACH = 400  # deviations; beyond them it would lose the difference of the squares


class Evidence:
    """Each sample is a true atom and a draw of noise per agent, the same for every action."""

    def __init__(
        self, sensor: RangeSensor, atoms: Atoms, distances: Distances, agents: int, samples: int
    ) -> None:
        self._sensor, self._distances = sensor, distances
        self._is_gaussian = is_plain_gaussian(sensor)
        points = sobol_points(samples, agents + 1)
        self._truths, self._uniforms = stratified(atoms.weights, points[0]), points[1:]
        self._log_weights = np.log(atoms.weights / atoms.weights.max()).astype(np.float32)
        self._floor = np.full_like(self._log_weights, LOG_FLOOR)
        self._terms: dict[tuple[int, int], Array] = {}
        self._factors: dict[tuple[int, int], Array] = {}

    def posteriors(self, actions: Mapping[int, int]) -> Array:
        """Return (samples, atoms) weights: the prior's, times the likelihood over the truth's."""
        moves = sorted(actions.items())
        logs = self._gaussian_logs(moves) if self._is_gaussian else self._any_logs(moves)
        # Against a whole row, not a scalar: in NumPy that is twice as fast.
        return np.exp(np.maximum(logs, self._floor, out=logs), out=logs)

    def _any_logs(self, moves: list[tuple[int, int]]) -> Array:
        if new := [move for move in moves if move not in self._terms]:
            self._terms.update(zip(new, self._new_terms(new), strict=True))
        logs = self._log_weights + self._terms[moves[0]]
        for move in moves[1:]:
            logs += self._terms[move]
        return logs

    def _new_terms(self, moves: list[tuple[int, int]]) -> Array:
        distances = np.array([self._distances(agent)[action] for agent, action in moves])
        uniforms = self._uniforms[[agent for agent, _ in moves]]
        readings = draw_readings(self._sensor, distances[:, self._truths], uniforms)
        logs = log_likelihood(
            self._sensor,
            readings[..., None].astype(np.float32),
            distances[:, None].astype(np.float32),
        )
        return logs - logs[:, np.arange(len(self._truths)), self._truths, None]

    def _gaussian_logs(self, moves: list[tuple[int, int]]) -> Array:
        """Squared errors expand into products, so one small matrix product serves the whole team."""
        atoms = len(self._log_weights)
        factors = np.concatenate(
            [
                self._factors[move] if move in self._factors else self._new_factors(*move)
                for move in moves
            ]
        )
        factors[1, :atoms] += self._log_weights
        return (factors[:, atoms:].T @ factors[:, :atoms]).astype(np.float32, copy=False)

    def _new_factors(self, agent: int, action: int) -> Array:
        """Return (3, atoms + samples): [d, -d^2/2, 1] beside [z, 1, (noise^2 - z^2)/2].

        A small team tries most of its actions, so there all of an agent's are made at once.
        """
        distances, noise = self._distances(agent), ndtri(self._uniforms[agent])
        actions = [*range(len(distances)), -1] if len(self._uniforms) <= _SMALL_TEAM else [action]
        distances = distances[actions]
        ranges = (distances - distances[:, :1]) / self._sensor.sigma
        readings, atoms = ranges[:, self._truths] + noise, ranges.shape[1]
        precision = np.float32 if np.abs(ranges).max() < _FLOAT32_REACH else np.float64
        factors = np.ones((len(ranges), 3, atoms + len(noise)), precision)
        factors[:, 0, :atoms], factors[:, 1, :atoms] = ranges, -0.5 * ranges**2
        factors[:, 0, atoms:], factors[:, 2, atoms:] = readings, 0.5 * (noise**2 - readings**2)
        self._factors.update(zip([(agent, each) for each in actions], factors, strict=True))
        return self._factors[agent, action]
