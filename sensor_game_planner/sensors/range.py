"""A radio that measures its distance to the target."""

import os
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import ClassVar

from sensor_game_planner.arrays import Array
from sensor_game_planner.inputs import schema
from sensor_game_planner.sensors.calibration import fitted_settings
from sensor_game_planner.sensors.encodings import Encoding, RangeEncoding
from sensor_game_planner.sensors.geometry import slant_ranges
from sensor_game_planner.sensors.noise import Noise
from sensor_game_planner.sensors.sensor import Sensor, Unknown

_SCALE_ALLOWANCE = 1.1  # so that a radio that reads a little long is not rejected at long range


@dataclass(frozen=True)
class RangeSensor(Sensor):
    """A ranging radio: z = scale * d + offset + noise, in metres, for the 3D distance d.

    Args:
        sigma: The standard deviation of the noise, in metres.
        growth: The metres added to every standard deviation of the noise, per metre of distance.
        scale: The radio's scale factor, 0.5 to 2.
        offset: Its constant bias, in metres.
        scale_sigma: The prior standard deviation of `scale`. If positive, the filter estimates it.
        offset_sigma: The same for `offset`, in metres.

    The filter estimates a scale and an offset for each target. The planner and the simulator use
    the stated values.

    It also takes the keyword arguments of `Sensor`.
    """

    _: KW_ONLY
    growth: float = schema.setting(0.0, schema.number(0, 0.2))
    scale: float = schema.setting(1.0, schema.number(0.5, 2))
    offset: float = schema.setting(0.0, schema.number(-1e6, 1e6))
    scale_sigma: float = schema.setting(0.0, schema.number(0, 0.1))
    offset_sigma: float = schema.setting(0.0, schema.number(0, 1e6))

    bias_keys: ClassVar[tuple[str, ...]] = ('targets[].height_sigma', 'sensor.offset_sigma')
    encoding: ClassVar[Encoding] = RangeEncoding()
    contour_name: ClassVar[str] = 'range rings'
    reading_unit: ClassVar[str] = 'm'

    @classmethod
    def from_calibration(cls, path: str | os.PathLike[str]) -> 'RangeSensor':
        """Fit a sensor to ranges that were measured at known distances.

        Args:
            path: A table, such as a CSV file, with the columns `true_distance` and `range` and at
                least 30 usable rows. Values are in metres unless a heading names a unit: `range (mm)`.

        Returns:
            A sensor with fitted `scale`, `offset`, `sigma` and `tails`, and defaults otherwise.

        Raises:
            ValueError: The table cannot be used.
        """
        return cls(**fitted_settings(Path(path)))

    def predict(self, positions: Array, targets: Array) -> Array:
        """Return (P, T) noise-free ranges from (P, 3) positions to (T, 3) targets, all in metres."""
        distances = slant_ranges(positions, targets)
        if (self.scale, self.offset) == (1, 0):
            return distances
        return self.scale * distances + self.offset

    @cached_property
    def noise(self) -> Noise:
        return replace(super().noise, growth=self.growth / self.scale, zero=self.offset)

    @cached_property
    def unknowns(self) -> tuple[Unknown, ...]:
        """Radios with the same settings are taken to share their calibration."""
        if not self.scale_sigma and not self.offset_sigma:
            return ()
        gain = self.scale_sigma / self.scale
        return (
            Unknown(f'scale of {self!r}', -gain * self.offset, gain, of_target=False),
            Unknown(f'offset of {self!r}', self.offset_sigma, 0, of_target=False),
        )

    @property
    def max_slope(self) -> float:
        return self.scale

    @property
    def gains_from_nearness(self) -> bool:
        return bool(self.max_range or self.growth)

    def plausible(self, nearest: float, farthest: float) -> tuple[float, float]:
        low, high = self.noise.limits(6)[0], self.noise.limits(6, self.offset + farthest)[1]
        stretch, shift = _SCALE_ALLOWANCE * self.scale + 4 * self.scale_sigma, 4 * self.offset_sigma
        return self.offset + low - shift, self.offset + high + shift + stretch * farthest

    def implausibility(self, reading: float, plausible: tuple[float, float]) -> tuple[str, str]:
        thousandfold = 5 * plausible[1] < reading < 1000 * plausible[1]
        return (
            'negative' if reading < 0 else 'longer than the area or the radio allows',
            'is it in millimetres? Ranges must be in metres' if thousandfold else '',
        )

    def metres(self, reading: float) -> float:
        return reading

    def _distances(self, positions: Array, targets: Array, predicted: Array) -> Array:
        is_plain = (self.scale, self.offset) == (1, 0) and type(self).predict is RangeSensor.predict
        return predicted if is_plain else slant_ranges(positions, targets)
