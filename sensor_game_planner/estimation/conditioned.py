"""The likelihood of readings with correlated errors.

A reading is judged by its *innovation*: its residual, less the part that earlier residuals predict.
Conditioning on only the most relevant earlier readings (Vecchia's approximation) bounds the work.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.estimation.correlation import (
    local_covariance,
    persistent_covariance,
    relevance,
)
from sensor_game_planner.estimation.likelihood import two_sums
from sensor_game_planner.estimation.measurement import MeasurementModel
from sensor_game_planner.estimation.own_noise import inflate_unused, own_noise
from sensor_game_planner.estimation.readings import Readings
from sensor_game_planner.lazy import linalg
from sensor_game_planner.sensors.noise import Prediction

CONTEXT = 192  # earlier readings that new ones are conditioned on, at most
_MOVING_CONTEXT = 48  # a moving target's each need a prediction of their own
_PER_UAV = 6
_IRRELEVANT = 0.02
_OUTLIER_SIGMAS = 4.0  # beyond this, a reading is not used to predict the errors of others


@dataclass(frozen=True, eq=False)
class Conditioned:
    """The likelihood of the last n of N rows, each given those before it.

    With r the (N,) residuals of a state, the i-th is Gaussian about `predictor[i] . r - offsets[i]`,
    with the variance `noise[i] + unpredicted[i]`.
    """

    model: MeasurementModel
    rows: Readings
    serials: Array  # (N,): each row's place among all the target's readings
    now: float
    predictor: Array  # (n, N)
    offsets: Array  # (n,): for the means of the noises
    noise: Array  # (n,): the variance of each reading's own
    unpredicted: Array  # (n,): that of the persistent errors, given the rows before
    exponents: Array  # (n,): below one for a miss that mostly repeats earlier ones

    @property
    def readings(self) -> Readings:
        return self.rows[self._own]

    def is_longer_than(self, readings: int) -> bool:
        return len(self.predictor) > readings

    def log(self, states: Array) -> Array:
        return self.exponents[:, None] * self._evaluate(states, 'log_likelihood')

    def sums(self, first: int) -> Callable[[Array], Array]:
        shares = two_sums(np.ones(len(self.predictor)), first)
        return lambda states: shares @ self.log(states)

    def scores(self, states: Array) -> Array:
        return self._evaluate(states, 'scores')

    def standardised(self, changes: Array) -> Array:
        """Whiten (n, k) changes of the residuals, with the earlier context rows held fixed."""
        innovations = changes - self.predictor[:, self._own] @ changes
        return innovations / np.sqrt(self.noise + self.unpredicted)[:, None]

    def shared_errors(self, states: Array) -> Array:
        """Return (readings, states): the part of each error that the rows before it predict."""
        return self._shared(self.model.predict(states, self.rows, self.now))

    def __add__(self, later: 'Conditioned') -> 'Conditioned':
        serials, first = np.unique(np.append(later.serials, self.serials), return_index=True)
        predictor = np.zeros((len(self.predictor) + len(later.predictor), len(serials)))
        predictor[: len(self.predictor), np.searchsorted(serials, self.serials)] = self.predictor
        predictor[len(self.predictor) :, np.searchsorted(serials, later.serials)] = later.predictor
        return replace(
            later,
            rows=(later.rows + self.rows)[first],
            serials=serials,
            predictor=predictor,
            offsets=np.append(self.offsets, later.offsets),
            noise=np.append(self.noise, later.noise),
            unpredicted=np.append(self.unpredicted, later.unpredicted),
            exponents=np.append(self.exponents, later.exponents),
        )

    @property
    def _own(self) -> slice:
        return slice(len(self.rows) - len(self.predictor), None)

    def _shared(self, prediction: Prediction) -> Array:
        return (
            self.predictor @ _residuals(self.model, self.rows, prediction) - self.offsets[:, None]
        )

    def _evaluate(self, states: Array, method: str) -> Array:
        model, readings = self.model, self.readings
        prediction = model.predict(states, self.rows, self.now)
        own, variances = prediction.pick(self._own), (self.noise + self.unpredicted)[:, None]
        # Shift the prediction, not the reading: a floor or ceiling acts on the signal with its errors.
        values, own = (
            readings.values[:, None],
            own._replace(values=own.values + self._shared(prediction)),
        )
        return model.by_sensor(
            readings,
            lambda sensor, rows: getattr(sensor.noise.exact, method)(
                values[rows], own.pick(rows), None, variances[rows]
            ),
        )


def conditioned(
    model: MeasurementModel,
    readings: Readings,
    samples: Array,
    now: float,
    history: Readings | None = None,
    counted: int = 0,
    are_made: bool = True,
) -> Conditioned:
    """Return the likelihood of `readings`, conditioned on the most relevant ones in `history`.

    `samples` are (S, D) states about which to linearise. `history` is the tail of the `counted`
    earlier readings. With `are_made` false the readings are only planned: none predicts another.
    """
    history = history or Readings()
    # A large team needs a few earlier readings of each vehicle.
    most = max(
        _MOVING_CONTEXT if model.space.motion else CONTEXT, _PER_UAV * len(set(readings.uavs))
    )
    chosen = _context(model, history, readings, samples, now, most)
    rows, own = history[chosen] + readings, slice(len(chosen), None)
    serials = counted + np.append(chosen - len(history), np.arange(len(readings)))

    prediction, heard = model.predict(samples, rows, now), rows.heard
    residuals = _residuals(model, rows, prediction)
    persistent = persistent_covariance(model, samples, rows, now)
    lasting = np.diag(persistent)
    is_used = heard.copy()
    is_used[own] &= are_made
    is_used &= ~model.by_sensor(rows, lambda s, each: s.noise.is_saturated(rows.values[each]))
    shared = persistent * np.outer(heard, heard)
    bias, noise = own_noise(model, rows, prediction.values, residuals, shared, is_used)
    errors = residuals - bias[:, None]
    # The outlier gate widens with the belief, unless the sensor has false alarms.
    if model.has_false_alarms:
        is_used &= np.square(errors).mean(axis=1) < _OUTLIER_SIGMAS**2 * (lasting + noise)
    else:
        is_used &= np.square(errors.mean(axis=1)) < _OUTLIER_SIGMAS**2 * (
            lasting + noise + errors.var(axis=1)
        )
    trusted = inflate_unused(noise, lasting, is_used)

    # With K = L D L' and L unit lower triangular, innovations are inverse(L) r, of variances D.
    root = linalg.cholesky(shared + np.diag(trusted), lower=True, check_finite=False)
    unit, deviations = np.eye(len(rows))[own], np.diag(root)[own]
    whitener = linalg.solve_triangular(root, unit.T, trans='T', lower=True, check_finite=False).T
    predictor = unit - deviations[:, None] * whitener
    unpredicted = np.where(heard[own], deviations**2 - trusted[own], lasting[own]).clip(0)
    exponents = _miss_exponents(model, history, readings)
    return Conditioned(
        model,
        rows,
        serials,
        now,
        predictor,
        predictor @ bias - bias[own],
        noise[own],
        unpredicted,
        exponents,
    )


def _context(
    model: MeasurementModel,
    history: Readings,
    readings: Readings,
    samples: Array,
    now: float,
    most: int,
) -> Array:
    """Return the sorted indices in `history` of the readings to condition on."""
    if not len(history) or not readings.heard.any():
        return np.empty(0, np.intp)
    shared = history.heard * relevance(model, history, readings[readings.heard], samples, now)
    best = np.argsort(shared, kind='stable')[-most:]
    return np.sort(best[shared[best] > _IRRELEVANT])


def _residuals(model: MeasurementModel, rows: Readings, prediction: Prediction) -> Array:
    """Return (rows, states) readings less predictions, and zero for a miss."""
    residuals = rows.values[:, None] - prediction.values
    residuals[~rows.heard] = 0
    for sensor, own in model.groups(rows):
        if sensor.noise.period:
            residuals[own] = sensor.noise.wrapped(residuals[own])
    return residuals


def _miss_exponents(model: MeasurementModel, history: Readings, readings: Readings) -> Array:
    """Return (n,) likelihood exponents that discount repeated misses caused by the same shadowing."""
    exponents = np.ones(len(readings))
    for sensor, own in model.groups(readings):
        missed = np.arange(len(readings))[own][~readings.heard[own]]
        if sensor.local_error and sensor.noise.floor is not None and len(missed):
            misses = history[~history.heard] + readings[~readings.heard]
            repeats = (
                local_covariance(model, readings[missed], misses, correlation=True).sum(axis=1) - 1
            )
            share = sensor.local_error.sigma**2 / (sensor.local_error.sigma**2 + sensor.sigma**2)
            exponents[missed] = 1 / (1 + share * repeats) ** 2
    return exponents
