"""The predicted reading for each move of each UAV, under each hypothesis about one target."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
from scipy.special import entr

from sensor_game_planner.arrays import Array
from sensor_game_planner.estimation.cloud import Cloud
from sensor_game_planner.planning.hypotheses import merge, numbered
from sensor_game_planner.planning.moves import HOVER
from sensor_game_planner.planning.reading_model import ReadingModel
from sensor_game_planner.sensors.noise import Noise, Prediction

_CELL = 0.8  # deviations of a reading, across one hypothesis
_CELLS_PER_SPREAD = 4  # at least, so that a belief narrower than the noise keeps its shape
_NARROW = 200  # deviations that readings may span and still fit a grid as they are
_MOST_DISTINCT = 160  # readings that a game tells apart
_PROBES, _PROBED_PARTICLES = 8, 64


class Forecast:
    """Each agent's predicted readings. They are lazy, so only those of neighbours are computed."""

    def __init__(self, hypotheses: Cloud, models: Sequence[ReadingModel]) -> None:
        self.hypotheses, self.models = hypotheses, models
        self._first_at: dict[tuple[int, int, bytes], int] = {}
        self._predictions: dict[int, Prediction] = {}

    def prediction(self, agent: int) -> Prediction:
        """Return the agent's (actions, hypotheses) readings."""
        agent = self.first_identical(agent)
        if agent not in self._predictions:
            self._predictions[agent] = self.models[agent].predict(self.hypotheses)
        return self._predictions[agent]

    def first_identical(self, agent: int) -> int:
        """Return the first agent seen with the same sensor and position, whose tables it can share."""
        model = self.models[agent]
        key = id(model.sensor), id(model.innovation), model.ends[HOVER].tobytes()
        return self._first_at.setdefault(key, agent)

    def only(self, actions: Sequence[int]) -> 'Forecast':
        """Return the forecast in which each agent has only its given action, at the index `HOVER`."""
        pairs = zip(self.models, actions, strict=True)
        return Forecast(self.hypotheses, [model.only(action) for model, action in pairs])


class Forecaster:
    """Makes forecasts from a particle cloud, merging particles that the sensors cannot resolve."""

    def __init__(self, cloud: Cloud, models: Sequence[ReadingModel]) -> None:
        self._cloud, self._models = cloud, models
        groups: dict[int, list[ReadingModel]] = {}
        for model in models:
            groups.setdefault(id(model.sensor), []).append(model)
        self._probes = {key: _Probe(cloud, group) for key, group in groups.items()}
        self.is_wide = any(probe.is_wide for probe in self._probes.values())
        """Whether some sensor's predictions span too many sigmas for the reading grid."""

    def exact(self) -> Forecast:
        return self._forecast(self._models)

    def coarse(self) -> Forecast:
        """Return a forecast whose noise is inflated if the belief is far wider than the noise.

        The particles are then too sparse to represent the posterior of a precise reading, and a noisier
        sensor has nearly the same best moves.
        """
        if not self.is_wide:
            return self.exact()
        noises = {key: probe.coarse_noise() for key, probe in self._probes.items()}
        return self._forecast([s._replace(noise=noises[id(s.sensor)]) for s in self._models])

    def _forecast(self, models: Sequence[ReadingModel]) -> Forecast:
        cell = self._cloud.spread / _CELLS_PER_SPREAD
        unknown_cells: dict[str, float] = {}
        for key, noise in {id(model.sensor): model.noise for model in models}.items():
            cell = min(cell, self._probes[key].cell(noise))
            for name, width in self._probes[key].unknown_cells(noise):
                unknown_cells[name] = min(width, unknown_cells.get(name, width))
        return Forecast(merge(self._cloud, max(cell, 1e-9), unknown_cells), models)


class _Probe:
    """How one sensor's readings vary over a cloud, sampled at a few of the moves' end points."""

    def __init__(self, cloud: Cloud, models: Sequence[ReadingModel]) -> None:
        self._cloud, self._models = cloud, models
        self._sensor, self._noise = models[0].sensor, models[0].noise

    @property
    def is_wide(self) -> bool:
        if slope := self._sensor.max_slope:  # a cheap bound, which usually avoids predicting
            diameter = math.hypot(*np.ptp(self._cloud.places, axis=0))
            if (
                slope * min(diameter, self._sensor.max_range or diameter)
                < _NARROW * self._noise.resolution
            ):
                return False
        return np.ptp(self._noise.to_deviations(self._readings), axis=1).max() > _NARROW

    def coarse_noise(self) -> Noise:
        """Inflate the noise until the readings' perplexity, which ignores stray particles, is small."""
        noise = self._noise
        while (distinct := self._perplexity(noise)) > _MOST_DISTINCT:
            noise = noise.blurred(1.1 * noise.resolution * distinct / _MOST_DISTINCT)
        return noise

    def cell(self, noise: Noise) -> float:
        """Return the metres over which a reading changes by `_CELL` deviations."""
        sensor, cloud = self._sensor, self._cloud
        finest = noise.resolution + (noise.growth and float(noise.widening(self._readings.min())))
        if slope := sensor.max_slope:
            return _CELL * finest / slope
        places = cloud.thinned(_PROBED_PARTICLES).places
        slopes = sensor.slopes(self._positions, places, max(cloud.spread / 100, 1e-6))
        # Half a cell: the steepest of a few particles is not the steepest of all.
        return _CELL / 2 * finest / max(np.linalg.norm(slopes, axis=0).max(), 1e-30)

    def unknown_cells(self, noise: Noise) -> Iterator[tuple[str, float]]:
        for unknown in self._sensor.unknowns:
            if unknown.of_target:
                effect = max(np.abs(unknown.effect(self._readings)).max(), 1e-30)
                spread = np.std(self._cloud.unknowns[unknown.name])
                yield (
                    unknown.name,
                    max(min(_CELL / 2 * noise.resolution / effect, spread / 2), 1e-9),
                )

    @cached_property
    def _positions(self) -> Array:
        ends = np.concatenate([model.ends for model in self._models])
        return ends[np.linspace(0, len(ends) - 1, _PROBES).astype(int)]

    @cached_property
    def _readings(self) -> Array:
        """(probes, particles). Those out of range take one value, since they all read alike."""
        cloud = self._cloud
        unknowns = {u.name: cloud.unknowns[u.name] for u in self._sensor.unknowns if u.of_target}
        values, in_range = self._sensor.expect(self._positions, cloud.places, unknowns)
        if in_range is None:
            return values
        return np.where(in_range, values, values[np.arange(_PROBES), in_range.argmax(axis=1), None])

    def _perplexity(self, noise: Noise) -> float:
        """Return exp(entropy) of the readings in bins of one deviation, at the worst probe."""
        deviations = noise.to_deviations(self._readings)
        bins = (deviations - deviations.min(axis=1, keepdims=True)).astype(np.int64)
        masses = (np.bincount(numbered(row), self._cloud.weights) for row in bins)
        return float(np.exp(max(entr(mass).sum() for mass in masses)))
