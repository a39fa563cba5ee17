"""Measurement noise with saturation and false alarms."""

import dataclasses
import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import ndtri

from sensor_game_planner.arrays import Array
from sensor_game_planner.sensors.noise import Noise, Prediction
from sensor_game_planner.sensors.normal import log_add

_FAINT_SHARE = 0.75  # of false alarms; the rest stand for interference, which has any strength
_ROUNDING = 1e-3  # a reading may have been a float32
_LEAST_SPAN = 10.0  # deviations


@dataclass(frozen=True)
class ReceiverNoise(Noise):
    """Noise with clutter. With f the `false_alarm_probability` and c the false alarms' density,

        p(z | h) = (1 - f) p_plain(z | h) + f c(z)

    c is uniform over `span`. With a floor, most of it lies within about `sigma` above that instead.
    A reading at the `ceiling` says only that the signal was at least so strong.
    """

    false_alarm_probability: float = 0.0
    span: tuple[float, float] = (0.0, 1.0)
    sigma: float = 1.0
    ceiling: float | None = None

    @cached_property
    def is_gaussian(self) -> bool:
        return False

    @cached_property
    def plain(self) -> Noise:
        return Noise(**{f.name: getattr(self, f.name) for f in dataclasses.fields(Noise)})

    def is_saturated(self, readings: Array) -> Array:
        least = math.inf if self.ceiling is None else self.ceiling - _ROUNDING
        return np.isfinite(readings) & (readings >= least)

    def below_ceiling(self, predicted: Array) -> Any:
        if self.ceiling is None:
            return 1.0
        return 1 - self._exceeds(self.ceiling - predicted, predicted, None, None)

    def log_likelihood(
        self, readings: Array, prediction: Prediction, weights: Any = None, extra: Any = None
    ) -> Array:
        logs, heard = (
            self.plain.log_likelihood(readings, prediction, weights, extra),
            np.isfinite(readings),
        )
        if (saturated := self.is_saturated(readings)).any():
            above = np.log(self._above_ceiling(prediction.values, weights, extra) + 1e-300)
            logs = np.where(saturated, self.log_detection(heard, prediction, extra) + above, logs)
        if not (chance := self.false_alarm_probability):
            return logs
        logs = logs + math.log1p(-chance)
        if not heard.any():
            return logs
        return np.where(heard, log_add(logs, math.log(chance) + self._log_clutter(readings)), logs)

    def log_without_target(self, readings: Array) -> Array:
        if not (chance := self.false_alarm_probability):
            return super().log_without_target(readings)
        share = chance if self.can_miss else 1.0  # of the readings that come at all
        return np.where(
            np.isfinite(readings),
            math.log(share) + self._log_clutter(readings),
            math.log1p(-chance),
        )

    def scores(
        self, readings: Array, prediction: Prediction, weights: Any = None, extra: Any = None
    ) -> Array:
        """Map errors to standard normals. False alarms count as the median, which bounds the score.

        A saturated reading scores as the median of the tail beyond the ceiling.
        """
        scores, heard = (
            self.plain.scores(readings, prediction, weights, extra),
            np.isfinite(readings),
        )
        predicted, values = prediction.values, np.where(heard, readings, 0)
        beyond = self._exceeds(self.wrapped(values - predicted), predicted, weights, extra)
        if (saturated := self.is_saturated(readings)).any():
            beyond = np.where(saturated, self._above_ceiling(predicted, weights, extra) / 2, beyond)
        false = self.false_alarm_probability
        real = (1 - false) * np.exp(self.log_detection(heard, prediction, extra))
        beyond = (real * beyond + false / 2) / (
            real * self.above_floor(predicted, extra) + false + 1e-300
        )
        return np.where(heard, -ndtri(beyond.clip(0, 1)), scores)

    def draw(self, prediction: Prediction, uniforms: Array) -> Array:
        false = self.false_alarm_probability
        readings = self.plain.draw(prediction, ((uniforms - false) / (1 - false)).clip(0))
        if false:
            readings = np.where(uniforms < false, self._clutter(uniforms / false % 1), readings)
        return np.where(self.is_saturated(readings), self.ceiling or 0.0, readings)

    def _above_ceiling(self, predicted: Array, weights: Any, extra: Any) -> Array:
        assert self.ceiling is not None
        predicted = predicted.astype(float)  # float32's tail is cut off
        return self._exceeds(self.ceiling - predicted, predicted, weights, extra)

    @cached_property
    def _uniform_part(self) -> tuple[float, float, float]:
        """The uniform clutter's share of the false alarms, its lower bound and its width."""
        low, high = (0.0, self.period) if self.period else self.span
        low, share = (low, 1.0) if self.floor is None else (self.floor, 1 - _FAINT_SHARE)
        return share, low, self.period or max(high - low, _LEAST_SPAN * self.sigma)

    def _log_clutter(self, readings: Array) -> Array:
        """Return log c(z). The uniform part is unbounded here, so any value may be a false alarm."""
        share, low, width = self._uniform_part
        faint = np.exp(-((readings - low) / self.sigma).clip(0, 50)) / self.sigma
        return np.log(share / width + (1 - share) * faint)

    def _clutter(self, uniforms: Array) -> Array:
        share, low, width = self._uniform_part
        within = ((uniforms - share) / max(1 - share, 1e-12)).clip(0, 1 - 1e-12)
        return low + np.where(
            uniforms < share, width * uniforms / share, -self.sigma * np.log1p(-within)
        )
