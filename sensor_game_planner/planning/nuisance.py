"""The information that readings give about a target's nuisance parameters, given its position."""

from collections.abc import Mapping

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.estimation.cloud import Cloud
from sensor_game_planner.planning.forecast import Forecast
from sensor_game_planner.planning.hypotheses import sobol_points

_SAMPLES = 64
_REGRESSORS = 8  # UAVs


class NuisanceInformation:
    """I(U; Z | V), for unknowns U such as the power, readings Z and the target's place V.

    Given V, a reading is linear in U with a slope g, and U is taken as Gaussian with covariance C:

        I(U; Z | V) = E log det(1 + C sum_i g_i g_i' / sigma_i^2) / 2

    The sum is over the readings that are heard. That is exact for Gaussian noise, and an
    approximation with tails or a floor.
    """

    def __init__(self, cloud: Cloud, forecast: Forecast) -> None:
        """`cloud` holds the particles, before they were merged into the forecast's hypotheses."""
        self._models, self._names = forecast.models, list(forecast.hypotheses.unknowns)
        self._samples = forecast.hypotheses.thinned(_SAMPLES)
        self._uniforms = sobol_points(_SAMPLES, len(self._models) + 1)[1:, : len(self._samples)]
        variances, axes = np.linalg.eigh(self._covariance_given_place(cloud))
        self._root = axes * np.sqrt(variances.clip(0))
        self._known_slopes: dict[int, Array] = {}

    def gains(self, agent: int, others: Mapping[int, int]) -> Array:
        """Return what each of the agent's actions adds, hovering included."""
        slopes = self._slopes(agent)
        reduced = np.einsum(
            'asi,sij,asj->as', slopes, np.linalg.inv(self._precision(others)), slopes
        )
        return 0.5 * np.log1p(reduced).mean(axis=1)

    def total(self, actions: Mapping[int, int]) -> float:
        return 0.5 * float(np.linalg.slogdet(self._precision(actions))[1].mean())

    def _precision(self, actions: Mapping[int, int]) -> Array:
        """Return (samples, unknowns, unknowns), on a scale where the prior's is the identity."""
        precision = np.tile(np.eye(len(self._names)), (len(self._samples), 1, 1))
        for agent, action in actions.items():
            slopes = self._slopes(agent)[action]
            precision += slopes[:, :, None] * slopes[:, None]
        return precision

    def _slopes(self, agent: int) -> Array:
        """Return (actions, samples, unknowns) values of g / sigma on that scale; zero if unheard."""
        if agent not in self._known_slopes:
            model, samples = self._models[agent], self._samples
            slopes = model.unknown_slopes(samples, self._names)
            heard = np.isfinite(model.noise.draw(model.predict(samples), self._uniforms[agent]))
            weight = np.sqrt(model.noise.fisher_information)
            self._known_slopes[agent] = (weight * heard)[..., None] * (slopes @ self._root)
        return self._known_slopes[agent]

    def _covariance_given_place(self, cloud: Cloud) -> Array:
        """Regress the unknowns on the place and on what it predicts, and keep what is left over."""
        predicted = [
            model.sensor.expect(model.ends[-1:], cloud.places).values[0]
            for model in self._models[:_REGRESSORS]
        ]
        columns = np.column_stack(
            [cloud.places, *predicted, *(cloud.unknowns[n] for n in self._names)]
        )
        columns = (columns - cloud.weights @ columns) * np.sqrt(cloud.weights)[:, None]
        regressors, unknowns = np.split(columns, [-len(self._names)], axis=1)
        left = unknowns - regressors @ np.linalg.lstsq(regressors, unknowns, rcond=1e-9)[0]
        return left.T @ left
