"""The route game's task for a target that has been heard."""

import math
from collections.abc import Iterable, Sequence
from itertools import combinations_with_replacement

import numpy as np
from scipy.special import expit

from sensor_game_planner.arrays import Array
from sensor_game_planner.estimation.cloud import Cloud
from sensor_game_planner.estimation.density import moments
from sensor_game_planner.planning.peaks import RIVALS
from sensor_game_planner.planning.route_tasks import (
    CandidatePoses,
    Paths,
    Timeline,
    detection_chances,
)
from sensor_game_planner.planning.sweep import usable_chances
from sensor_game_planner.sensors.noise import Prediction
from sensor_game_planner.sensors.sensor import Sensor

_FINISHING = 0.6  # the share of a task that is done only once the spread is small enough
_SOFTNESS = 0.08  # of the logarithm of the spread, over which a target comes to count as found
_NUDGE = 0.2  # of the squared spread, over which the share's slope is taken
_SAMPLES = 40
_MAX_BEARING_DIFFERENCE = 0.8  # radians, beyond which a beam tells two directions apart no better


class Localisation:
    """The task of reducing a detected target's spread to `goal`, or without a goal, minimising it.

    A route is evaluated as if the target were at the belief's mode; replanning corrects for that.
    The readings' Fisher information is added to the belief's precision, over x, y and the other
    unknowns. The squared spread is the trace of the x-y block of the inverse.

    That ignores other modes, so a few alternative hypotheses (*rivals*) set a lower bound: the current
    squared spread times the mean of exp(-D / 8). D is the sum of squared differences between a
    rival's predicted readings and the mode's, in sigmas.
    """

    targets = 1

    def __init__(
        self,
        cloud: Cloud,
        hypotheses: Cloud,
        goal: float | None,
        scale: float,
        timeline: Timeline,
        strayed: Array,
        unknowns: Sequence[str] | None = None,
    ) -> None:
        """`hypotheses` are the mode and its rivals, and `scale` is the largest spread of any target.

        `strayed` is the (K,) variance per axis that the target's motion adds. `unknowns` names those of
        the cloud's unknowns to include, by default all.
        """
        self.cloud, self._goal, self._scale, self._timeline = cloud, goal, scale, timeline
        has_height = np.ptp(cloud.places[:, 2]) > 0
        self._axes, self._unknowns = (
            2 + int(has_height),
            list(cloud.unknowns if unknowns is None else unknowns),
        )
        states = self._states(cloud, self._unknowns)
        covariance = moments(states, cloud.weights)[1] + 1e-6 * np.eye(states.shape[1])
        covariances = covariance + np.zeros((len(strayed) if strayed.any() else 1, 1, 1))
        covariances[:, [0, 1], [0, 1]] += strayed[: len(covariances), None]
        self._precisions = np.linalg.inv(covariances)  # (K or 1, D, D)
        self._entries = list(combinations_with_replacement(range(len(covariance)), 2))
        # Slopes are secants over a second of flight, so that a close pass is not overrated.
        shifts = timeline.speed * np.eye(3)[: self._axes]
        self._points = hypotheses.pick([*range(len(hypotheses)), *[0] * 2 * self._axes])
        self._points.places[len(hypotheses) :] += np.vstack([shifts, -shifts])
        # Information decays over the time in which the target drifts by its position uncertainty.
        known = max(goal or 0, min(cloud.spread, timeline.speed))
        lags = timeline.times - timeline.times[:, None]
        self._memory = (lags >= 0) * timeline.seconds[:, None]
        if strayed.any():
            self._memory *= np.exp(
                -np.abs(lags) / (2 * np.interp(known**2, strayed, timeline.times))
            )

    def effect(self, paths: Paths) -> Array:
        """Return (C, entries + rivals, K): the information so far, and D for each rival."""
        sensor, (routes, times, _), points = paths.sensor, paths.positions.shape, self._points
        positions = paths.positions.reshape(-1, 3)
        prediction = sensor.expect(positions, points.places, points.unknowns)
        values, rivals, ahead, behind = np.split(
            prediction.values.T, np.cumsum([1, RIVALS, self._axes])
        )
        slopes = sensor.noise.wrapped(ahead - behind) / (2 * self._timeline.speed)
        in_range = None if prediction.in_range is None else prediction.in_range[:, 0]
        usable, steepness = usable_chances(sensor, Prediction(values[0], in_range))
        variance = self._variance(sensor, values[0], np.square(slopes).sum(axis=0))
        precision = usable / variance  # of a second's readings
        effects = {unknown.name: unknown.effect(values[0]) for unknown in sensor.unknowns}
        columns = [*slopes, *(effects.get(name, 0.0) + 0 * values[0] for name in self._unknowns)]
        rows = [columns[a] * precision * columns[b] for a, b in self._entries]
        rates = np.vstack([rows, np.square(sensor.noise.wrapped(rivals - values)) * precision])
        if sensor.is_directional:
            self._add_directions(rates, sensor, positions, steepness / variance)
        return (rates.reshape(-1, times) @ self._memory).reshape(-1, routes, times).swapaxes(0, 1)

    def unfinished(self, effect: Array) -> Array:
        table = {
            (a, b): effect[:, entry] + self._precisions[:, a, b]
            for entry, (a, b) in enumerate(self._entries)
        }
        for last in reversed(
            range(2, self._precisions.shape[1])
        ):  # Schur complements, down to x and y
            for a, b in combinations_with_replacement(range(last), 2):
                table[a, b] = table[a, b] - table[a, last] * table[b, last] / table[last, last]
        xx, xy, yy = table[0, 0], table[0, 1], table[1, 1]
        squares = np.abs(xx + yy) / np.maximum(xx * yy - xy * xy, 1e-30)
        confused = np.exp(-np.minimum(effect[:, -RIVALS:] / 8, 30)).mean(axis=1)
        return self._share(np.maximum(squares, self.cloud.spread**2 * confused + 1e-12))

    def reading_worth(self, effect: Array, prices: Array, poses: CandidatePoses) -> Array:
        """A reading of slope s and variance v takes s' C E C s / v off the squared spread.

        C is the covariance that the routes lead to, and E picks x and y. The slope is a regression over
        the belief, so it holds even while that is wider than the beam.
        """
        rows, columns = np.transpose(self._entries)
        precisions = np.zeros((effect.shape[2], *self._precisions.shape[1:]))
        precisions[:, rows, columns] = precisions[:, columns, rows] = effect[0, :-RIVALS].T
        across = np.linalg.inv(precisions + self._precisions)[:, :2]  # (K, 2, D)
        squares = across[:, 0, 0] + across[:, 1, 1]
        per_square = (self._share(squares) - self._share((1 - _NUDGE) * squares)) / (
            _NUDGE * squares
        )
        weights = np.einsum('k,kia,kib->ab', prices * per_square, across, across)

        samples = self.cloud.thinned(_SAMPLES)
        sensor, prediction = poses.sensor, poses.expect(samples)
        values = sensor.noise.wrapped(prediction.values - prediction.values[:, :1])  # (N, samples)
        states = self._states(samples, dict.fromkeys([*self._unknowns, *samples.unknowns]))
        values, states = values - values.mean(axis=1, keepdims=True), states - states.mean(axis=0)
        slopes = values @ np.linalg.pinv(states, 1e-6).T
        unexplained = np.square(values - slopes @ states.T).mean(axis=1)
        slopes, usable = slopes[:, : len(weights)], detection_chances(sensor, prediction)
        usable = usable * sensor.noise.below_ceiling(prediction.values)
        usable = usable.mean(axis=1) if usable.ndim else usable
        variance = self._variance(sensor, prediction.values[:, 0], 0.0) + unexplained
        return usable * ((slopes @ weights) * slopes).sum(axis=1) / variance

    def _states(self, cloud: Cloud, unknowns: Iterable[str]) -> Array:
        return np.column_stack(
            [cloud.places[:, : self._axes], *map(cloud.unknowns.__getitem__, unknowns)]
        )

    def _add_directions(
        self, rates: Array, sensor: Sensor, positions: Array, precision: Array
    ) -> None:
        """Add to `rates` the bearing information of a sweeping antenna, allowing for its heading error."""
        ways = self._points.places[: 1 + RIVALS, :2] @ [[1], [1j]] - positions[:, :2] @ [1, 1j]
        across = (
            1j * ways[0] / (np.square(np.abs(ways[0])) + self._timeline.speed**2)
        )  # radians a metre
        turns = {
            unknown.name: -math.radians(unknown.turn) for unknown in sensor.unknowns if unknown.turn
        }
        columns = {0: across.real, 1: across.imag}
        columns.update(
            (n, turns[name]) for n, name in enumerate(self._unknowns, self._axes) if name in turns
        )
        for entry, (a, b) in enumerate(self._entries):
            if a in columns and b in columns:
                rates[entry] += columns[a] * precision * columns[b]
        apart = np.minimum(np.abs(np.angle(ways[1:] * ways[0].conj())), _MAX_BEARING_DIFFERENCE)
        rates[-RIVALS:] += np.square(apart) * precision

    def _share(self, squares: Array) -> Array:
        """Return the unfinished fraction of the task, from 0 to 1, at these squared spreads."""
        if not self._goal:
            return np.minimum((squares / self._scale**2) ** 0.25, 1.5) / 1.5
        excess = 0.5 * np.log(squares / self._goal**2)
        at_first = max(math.log(max(self.cloud.spread / self._goal, 1)), 1)
        progress = np.clip(excess / at_first, 0, 1)
        return _FINISHING * expit(excess / _SOFTNESS + 1) + (1 - _FINISHING) * progress

    def _variance(self, sensor: Sensor, values: Array, squared_slopes: Array | float) -> Array:
        """Return the variance of one second of readings. An error correlated over t s counts 2 t times."""
        noise, local, drift = sensor.noise, sensor.local_error, self._timeline.position_error
        variance = noise.moments(values)[1] if noise.growth else 1 / noise.fisher_information
        variance /= sensor.rate or 1
        if local:
            variance += local.sigma**2 * max(2 * local.metres / self._timeline.speed, 1)
        if drift and drift.sigma:
            variance = variance + drift.sigma**2 * squared_slopes * min(
                2 * drift.seconds, self._timeline.times[-1] / 4
            )
        return np.asarray(variance)
