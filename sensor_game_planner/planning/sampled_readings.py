"""Monte Carlo samples of teammates' future readings, and the posteriors that they give."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from itertools import starmap

import numpy as np
from scipy.special import ndtri

from sensor_game_planner.arrays import Array
from sensor_game_planner.estimation.resampling import stratified
from sensor_game_planner.planning.forecast import Forecast
from sensor_game_planner.planning.reading_grid import LOG_FLOOR
from sensor_game_planner.planning.sobol import sobol_points
from sensor_game_planner.sensors.noise import Prediction

Move = tuple[int, int]  # an agent and its action
Factors = tuple[Array, Array]  # of the samples, and of the hypotheses
_SMALL_TEAM = 5
# In sigmas: beyond these, each float type loses the difference of squares to cancellation.
_FLOAT32_REACH, _FLOAT64_REACH = 400, 1e7


def sample_readings(forecast: Forecast, samples: int) -> 'SampledReadings':
    noises = (model.noise for model in forecast.models)
    plain = all(n.is_gaussian and not n.can_miss and not n.period for n in noises)
    return (_GaussianReadings if plain else _AnyReadings)(forecast, samples)


class SampledReadings(ABC):
    """S samples, each a true hypothesis and a draw of noise per agent.

    They are the same for every action (common random numbers), so few suffice to rank actions.
    """

    def __init__(self, forecast: Forecast, samples: int) -> None:
        self._forecast, weights = forecast, forecast.hypotheses.weights
        points = sobol_points(samples, len(forecast.models) + 1)
        self._truths = stratified(weights, points[0])  # (S,)
        self._uniforms = points[1:]  # (agents, S)
        self._log_prior = np.log(weights / weights.max()).astype(np.float32)  # (K,)
        self._floor = np.full_like(self._log_prior, LOG_FLOOR)

    def posteriors(self, actions: Mapping[int, int]) -> Array:
        """Return (S, K) weights: prior(k) / max prior * p(readings | k) / p(readings | truth)."""
        logs = self._log_posteriors(sorted(actions.items()))
        # Against a whole row, not a scalar: in NumPy that is twice as fast.
        return np.exp(np.maximum(logs, self._floor, out=logs), out=logs)

    @abstractmethod
    def _log_posteriors(self, moves: list[Move]) -> Array:
        """Return a new (S, K) array of float32."""


class _AnyReadings(SampledReadings):
    def __init__(self, forecast: Forecast, samples: int) -> None:
        super().__init__(forecast, samples)
        self._log_ratios: dict[Move, Array] = {}

    def _log_posteriors(self, moves: list[Move]) -> Array:
        logs = self._log_prior + self._log_ratio(*moves[0])
        for move in moves[1:]:
            logs += self._log_ratio(*move)
        return logs

    def _log_ratio(self, agent: int, action: int) -> Array:
        if (agent, action) not in self._log_ratios:
            noise = self._forecast.models[agent].noise
            values, in_range = prediction = self._forecast.prediction(agent).pick(action)
            readings = noise.draw(prediction.pick(self._truths), self._uniforms[agent])
            fine = np.abs(values).max() > 100 * _FLOAT32_REACH * noise.resolution
            precision = np.float64 if fine else np.float32
            logs = noise.log_likelihood(
                readings[:, None].astype(precision), Prediction(values.astype(precision), in_range)
            )
            at_truths = logs[np.arange(len(readings)), self._truths, None]
            self._log_ratios[agent, action] = (logs - at_truths).astype(np.float32, copy=False)
        return self._log_ratios[agent, action]


class _GaussianReadings(SampledReadings):
    """In deviations, with h_k a prediction and z_s = h_truth + n_s a reading, the log ratio is

        (n_s^2 - (z_s - h_k)^2) / 2  =  [z_s, 1, (n_s^2 - z_s^2) / 2] . [h_k, -h_k^2 / 2, 1]

    So one small matrix product adds up the whole team's.
    """

    def __init__(self, forecast: Forecast, samples: int) -> None:
        super().__init__(forecast, samples)
        self._likeliest = self._log_prior.argmax()
        self._tables: dict[int | Move, Factors] = {}

    def _log_posteriors(self, moves: list[Move]) -> Array:
        of_samples, of_hypotheses = map(
            np.concatenate, zip(*starmap(self._factors, moves), strict=True)
        )
        of_hypotheses[1] += self._log_prior  # this row meets a row of ones
        return of_samples.T.dot(of_hypotheses).astype(np.float32, copy=False)

    def _factors(self, agent: int, action: int) -> Factors:
        """Return the two vectors, (3, S) and (3, K).

        A small team tries most of its actions, so there all of an agent's are made at once.
        """
        at_once = len(self._uniforms) <= _SMALL_TEAM
        key, row = (agent, action) if at_once else ((agent, action), 0)
        if key not in self._tables:
            values = self._forecast.prediction(agent).values
            self._tables[key] = self._factorise(agent, values if at_once else values[action, None])
        of_samples, of_hypotheses = self._tables[key]
        return of_samples[row], of_hypotheses[row]

    def _factorise(self, agent: int, values: Array) -> Factors:
        """From (actions, K) predictions, return (actions, 3, S) and (actions, 3, K)."""
        # Measured from the likeliest of them, the squares stay small.
        predicted = values - values[:, self._likeliest, None]
        predicted /= self._forecast.models[agent].noise.resolution
        if (farthest := np.abs(predicted).max()) > _FLOAT64_REACH:
            predicted = predicted.clip(-_FLOAT64_REACH, _FLOAT64_REACH)
        noise = ndtri(self._uniforms[agent])
        readings = predicted.take(self._truths, axis=1) + noise
        precision = np.float32 if farthest < _FLOAT32_REACH else np.float64
        of_samples = np.ones((len(values), 3, len(noise)), precision)
        of_samples[:, 0], of_samples[:, 2] = readings, 0.5 * (noise**2 - readings**2)
        of_hypotheses = np.ones((len(values), 3, predicted.shape[1]), precision)
        of_hypotheses[:, 0], of_hypotheses[:, 1] = predicted, -0.5 * predicted**2
        return of_samples, of_hypotheses
