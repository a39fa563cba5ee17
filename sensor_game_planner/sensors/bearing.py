"""A direction finder."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from sensor_game_planner.arrays import Array, Point
from sensor_game_planner.inputs import schema
from sensor_game_planner.sensors.encodings import BearingEncoding, Encoding
from sensor_game_planner.sensors.noise import Noise
from sensor_game_planner.sensors.sensor import Sensor, Unknowns, deviation

_FULL_TURN = 360.0
_OVERHEAD = 0.05  # metres along the ground, within which a target has no direction


@dataclass(frozen=True)
class BearingSensor(Sensor):
    """A direction finder: z = atan2(dy, dx) + noise, in degrees from +x towards +y, modulo 360.

    (dx, dy) is the horizontal offset from the sensor to the target, in the world frame. For a target
    straight below (within 5 cm horizontally), every reading is equally likely.

    Args:
        sigma: The standard deviation of the noise, in degrees.

    It also takes the keyword arguments of `Sensor`.
    """

    sigma: float = schema.setting(10.0, deviation)

    bias_keys: ClassVar[tuple[str, ...]] = ()
    encoding: ClassVar[Encoding] = BearingEncoding()
    contour_name: ClassVar[str] = 'bearing lines'
    reading_unit: ClassVar[str] = 'degrees from east'

    def predict(self, positions: Array, targets: Array) -> Array:
        """Return (P, T) bearings, 0 to 360 degrees, from (P, 3) positions to (T, 3) targets in metres."""
        east, north = _offsets(positions, targets)
        degrees = np.degrees(np.arctan2(north, east))
        return np.where(degrees < 0, degrees + _FULL_TURN, degrees)

    @cached_property
    def noise(self) -> Noise:
        return replace(super().noise, period=_FULL_TURN)

    def log_likelihood(
        self,
        readings: Array,
        poses: Array,
        targets: Array,
        unknowns: Unknowns | None = None,
        weights: Array | None = None,
    ) -> Array:
        logs = super().log_likelihood(readings, poses, targets, unknowns, weights)
        if (overhead := _is_overhead(poses, targets)).any():
            flat = self._uniform_noise.log_likelihood(
                readings[:, None], self.expect(poses, targets)
            )
            return np.where(overhead, flat, logs)
        return logs

    def draw(
        self,
        poses: Array,
        targets: Array,
        unknowns: Unknowns,
        uniforms: Array,
        errors: Array | float = 0,
    ) -> Array:
        return np.where(
            _is_overhead(poses, targets),
            self._uniform_noise.draw(self.expect(poses, targets), uniforms),
            super().draw(poses, targets, unknowns, uniforms, errors),
        )

    def contour(self, position: Point, reading: float, radius: float, ground: float) -> Array:
        angle = math.radians(reading)
        return position[:2] + np.outer([0, radius], [math.cos(angle), math.sin(angle)])

    @cached_property
    def _uniform_noise(self) -> Noise:
        return self.noise.blurred(10 * _FULL_TURN)


def _offsets(positions: Array, targets: Array) -> tuple[Array, Array]:
    return targets[:, 0] - positions[:, :1], targets[:, 1] - positions[:, 1:2]


def _is_overhead(positions: Array, targets: Array) -> Array:
    east, north = _offsets(positions, targets)
    return east * east + north * north < _OVERHEAD**2
