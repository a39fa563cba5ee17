"""A receiver that measures how strongly it hears the target."""

import math
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.inputs import schema
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.sensors.antenna import HEADING, Antenna, read_antenna
from sensor_game_planner.sensors.geometry import slant_ranges
from sensor_game_planner.sensors.noise import Noise
from sensor_game_planner.sensors.sensor import Sensor, Unknown, Unknowns, deviation

_NEAREST = 0.01  # metres; the law has no finite value at zero
_LEEWAY = 20.0  # dB: a wrong `power` should contradict the belief, not have its readings dropped
_LOUDEST, _LEAST_EXPONENT = 3.0, 0.1  # the first is in deviations
_decibels = schema.number(-1000, 1000)


class ConflictingSettings(InputError):
    """A sensor's settings contradict each other. The message starts with the name of one."""


@dataclass(frozen=True)
class SignalStrengthSensor(Sensor):
    """Log-distance path loss: z = power - 10 exponent log10(d) + gain + noise, in dBm.

    d is the 3D distance in metres, and the gain is that of the `antenna`, if there is one.

    Args:
        sigma: The standard deviation of the noise, in dB.
        power: The received power at 1 m, in dBm; with an antenna, at the peak of its beam.
        exponent: The path-loss exponent, which is 2 in free space.
        power_sigma: The prior standard deviation of `power`, in dB. If positive, the filter
            estimates the power of each target.
        exponent_sigma: The same for `exponent`.
        floor: The sensitivity in dBm: a weaker signal is not detected. None is no limit.
        ceiling: The saturation level in dBm: a stronger signal reads as this. It must be above
            `floor`. None is no limit.
        antenna: A directional antenna, as a dict of `beamwidth` (degrees) and `front_to_back` (dB),
            or of a `pattern`; see `Antenna` for its other keys. None is omnidirectional.

    It also takes the keyword arguments of `Sensor`.
    """

    sigma: float = schema.setting(4.0, deviation)
    power: float = schema.setting(-40.0, _decibels)
    exponent: float = schema.setting(2.0, schema.number(_LEAST_EXPONENT, 10))
    _: KW_ONLY
    power_sigma: float = schema.setting(0.0, schema.number(0, 100))
    exponent_sigma: float = schema.setting(0.0, schema.number(0, 3))
    floor: float | None = schema.setting(None, schema.optional(_decibels))
    ceiling: float | None = schema.setting(None, schema.optional(_decibels))
    antenna: Antenna | None = schema.setting(None, read_antenna)

    bias_keys: ClassVar[tuple[str, ...]] = ('sensor.power_sigma', 'sensor.exponent_sigma')
    contour_name: ClassVar[str] = 'signal rings'
    reading_unit: ClassVar[str] = 'dBm'

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.ceiling is not None and self.floor is not None and self.ceiling <= self.floor:
            raise ConflictingSettings(
                f'ceiling: {self.ceiling:g} must be above the floor, {self.floor:g}'
            )

    def predict(self, positions: Array, targets: Array) -> Array:
        """Return (P, T) dBm before antenna gain, from (P, 3) positions and (T, 3) targets in metres."""
        distances = np.maximum(slant_ranges(positions, targets), _NEAREST)
        return self.power - 10 * self.exponent / math.log(10) * np.log(distances)  # log10 is slower

    def gain_towards(self, angles: Array, unknowns: Unknowns) -> Array:
        """Return the (P, T) antenna gain in dB relative to its peak; zero without an antenna.

        `angles` (P, T) are in degrees anticlockwise from the nose. `unknowns` may hold (T,) errors of
        the antenna's heading, beamwidth and back lobe, in prior standard deviations.
        """
        return (
            self.antenna.gain(angles, unknowns)
            if self.antenna
            else super().gain_towards(angles, unknowns)
        )

    @cached_property
    def is_directional(self) -> bool:
        return (
            bool(self.antenna) or type(self).gain_towards is not SignalStrengthSensor.gain_towards
        )

    @property
    def saturated_reading(self) -> float | None:
        return self.ceiling

    @cached_property
    def noise(self) -> Noise:
        return replace(super().noise, floor=self.floor)

    @cached_property
    def unknowns(self) -> tuple[Unknown, ...]:
        gain = self.exponent_sigma / self.exponent
        both = (
            Unknown('power', self.power_sigma, 0, of_target=True),
            Unknown('exponent', -gain * self.power, gain, of_target=True),
        )
        unknowns = [unknown for unknown in both if unknown.constant or unknown.gain]
        if antenna := self.antenna:
            unknowns += [
                Unknown(name, 0, 0, of_target=False, turn=sigma * (name == HEADING))
                for name, sigma in antenna.deviations.items()
                if sigma
            ]
        return tuple(unknowns)

    @property
    def reach(self) -> float | None:
        return self._reach_of(self.power, self.exponent)

    @property
    def longest_reach(self) -> float | None:
        exponent = max(self.exponent - _LOUDEST * self.exponent_sigma, _LEAST_EXPONENT)
        return self._reach_of(self.power + _LOUDEST * self.power_sigma, exponent)

    def _reach_of(self, power: float, exponent: float) -> float | None:
        if self.floor is None:
            return self.max_range
        decades = min((power - self.floor) / (10 * exponent), 9)
        return min(max(10**decades, _NEAREST), self.max_range or math.inf)

    def plausible(self, nearest: float, farthest: float) -> tuple[float, float]:
        means = [
            self.power - 10 * (self.exponent + side * self.exponent_sigma) * math.log10(distance)
            for side in (-4, 4)
            for distance in (max(nearest, _NEAREST), max(farthest, _NEAREST))
        ]
        (low, high), slack = self.noise.limits(6), 4 * self.power_sigma + _LEEWAY
        weakest = min(means) + low - slack - (self.antenna.null_depth if self.antenna else 0)
        return weakest, max(means) + high + slack

    def implausibility(self, reading: float, plausible: tuple[float, float]) -> tuple[str, str]:
        side = 'stronger' if reading > plausible[1] else 'weaker'
        hint = 'is it in dBm, and are sensor.power and sensor.power_sigma right?'
        return f'{side} than any place in the area allows', hint
