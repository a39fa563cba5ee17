"""The planner's model of one UAV's next reading."""

from typing import NamedTuple

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.estimation.cloud import Cloud, Innovation
from sensor_game_planner.sensors.noise import Noise, Prediction
from sensor_game_planner.sensors.sensor import Sensor


class ReadingModel(NamedTuple):
    """One UAV's sensor, noise and candidate positions, from which its next reading is predicted.

    With correlated errors the reading is replaced by its innovation. The innovation's variance differs
    between moves, so it is rescaled to match `noise`, which leaves the information unchanged.
    """

    sensor: Sensor
    noise: Noise
    ends: Array  # (actions, 3): where each move ends, with hovering last
    innovation: Innovation | None = None
    lasting: float = 0.0  # the part of the noise's variance that stands for the innovation's
    actions: slice | list[int] = slice(None)  # those of the innovation that `ends` are for

    def predict(self, cloud: Cloud) -> Prediction:
        """Return (actions, hypotheses) readings."""
        prediction = self.sensor.expect(self.ends, cloud.places, cloud.unknowns)
        if self.innovation is None:
            return prediction
        values = prediction.values + self._shared(cloud)
        centre = values[:, cloud.weights.argmax(), None]
        return prediction._replace(
            values=centre + self._scales * self.noise.wrapped(values - centre)
        )

    def unknown_slopes(self, cloud: Cloud, names: list[str]) -> Array:
        """Return (actions, hypotheses, names): the change in `predict` per unit of each unknown."""
        plain = self.sensor.expect(self.ends, cloud.places).values
        slopes = np.zeros((*plain.shape, len(names)))
        for unknown in self.sensor.unknowns:
            if unknown.of_target:
                effect = unknown.effect(plain)
                if self.innovation:
                    effect = self._scales * (
                        effect + self._shared(cloud, unknown.name) - self._shared(cloud)
                    )
                slopes[..., names.index(unknown.name)] = effect
        return slopes

    def only(self, action: int) -> 'ReadingModel':
        """Return a copy that has only this action."""
        return self._replace(ends=self.ends[[action]], actions=[action])

    def _shared(self, cloud: Cloud, nudged: str | None = None) -> Array:
        assert self.innovation and cloud.states is not None
        return self.innovation.shared(cloud.states, nudged)[self.actions]

    @property
    def _scales(self) -> Array:
        assert self.innovation
        variance = self.noise.resolution**2
        own = variance - self.lasting + self.innovation.variances[self.actions, None]
        return np.sqrt(variance / np.maximum(own, 1e-6 * variance))


def reading_models(
    cloud: Cloud, uavs: list[int], sensors: list[Sensor], readings: list[float], ends: Array
) -> list[ReadingModel]:
    """Return one per UAV. A leg's `readings` count as one averaged reading at its end point.

    `ends` is (UAVs, actions, 3).
    """
    innovations = cloud.innovations(uavs, ends) if cloud.innovations else None
    models, noises = [], dict[int, tuple[Noise, float]]()
    for agent, (sensor, count) in enumerate(zip(sensors, readings, strict=True)):
        innovation = innovations[agent] if innovations else None
        if id(sensor) not in noises:
            lasting = float(np.median(innovation.variances)) if innovation else 0.0
            noises[id(sensor)] = sensor.noise.plain.averaged(count, lasting), lasting
        noise, lasting = noises[id(sensor)]
        models.append(ReadingModel(sensor, noise, ends[agent], innovation, lasting))
    return models
