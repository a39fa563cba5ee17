"""The horizontal gain pattern of a directional antenna."""

import dataclasses
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.inputs import schema
from sensor_game_planner.inputs.schema import optional, setting
from sensor_game_planner.sensors.pattern_table import Pattern, read_pattern

_HALF_POWER = 12.0  # dB at a whole beamwidth from the peak, which makes 3 dB at half of it
_TABLE_STEP = 0.5  # degrees
HEADING, BEAMWIDTH, BACK_LOBE = 'antenna heading', 'antenna beamwidth', 'antenna back lobe'
"""The names of the antenna parameters that the filter estimates."""


@dataclass(frozen=True)
class Antenna:
    """A main lobe, or a table of gains, that points `heading` degrees anticlockwise from the nose.

    At the angle a from boresight, the main lobe's gain in dB is

        -min(12 (a / beamwidth)^2, front_to_back)

    `beamwidth` is the full half-power width in degrees, and `front_to_back` is in dB. `pattern`
    replaces both: a file name, or a list of [degrees, dB].

    The filter estimates the antenna's errors. Their prior standard deviations are `heading_sigma`
    (degrees, including the compass's error), `width_sigma` (relative) and `back_lobe_sigma` (dB).
    """

    beamwidth: float | None = setting(None, optional(schema.number(5, 360)))
    front_to_back: float | None = setting(None, optional(schema.number(0.5, 60)))
    pattern: Pattern | None = setting(None, optional(read_pattern))
    heading: float = setting(0.0, schema.number(-360, 360))
    heading_sigma: float = setting(5.0, schema.number(0, 45))
    width_sigma: float = setting(0.2, schema.number(0, 0.5))
    back_lobe_sigma: float = setting(3.0, schema.number(0, 10))

    def problems(self) -> Iterator[str]:
        beam_keys = (self.beamwidth is not None) + (self.front_to_back is not None)
        if beam_keys != (0 if self.pattern else 2):
            yield 'beamwidth: give this and front_to_back, or else a pattern'

    def gain(self, angles: Array, errors: Mapping[str, Array] | None = None) -> Array:
        """Return dB relative to the peak, for (..., T) degrees anticlockwise from the nose.

        `errors` has (T,) values, in prior sigmas, for any of `HEADING`, `BEAMWIDTH` and `BACK_LOBE`.
        """
        errors = errors or {}
        aside = angles - (self.heading + self.heading_sigma * errors.get(HEADING, 0.0))
        aside -= 360 * np.rint(aside / 360)
        if BEAMWIDTH in errors:
            aside *= np.exp(-self.width_sigma * errors[BEAMWIDTH])
        stronger = self.back_lobe_sigma * errors.get(BACK_LOBE, 0.0)
        if self.beamwidth and self.front_to_back:
            aside *= aside
            aside *= -_HALF_POWER / self.beamwidth**2
            return np.maximum(aside, np.minimum(stronger - self.front_to_back, 0), out=aside)
        gains, backness = self._table
        rows = (aside.clip(-180, 180) + 180) / _TABLE_STEP
        below = rows.astype(np.intp).clip(max=len(gains) - 2)
        between = gains[below] + (rows - below) * np.diff(gains)[below]
        return (between + stronger * backness[below]).astype(aside.dtype)

    @property
    def deviations(self) -> dict[str, float]:
        return {
            HEADING: self.heading_sigma,
            BEAMWIDTH: self.width_sigma,
            BACK_LOBE: self.back_lobe_sigma,
        }

    @property
    def null_depth(self) -> float:
        """The depth of the pattern's lowest gain below its peak, in dB."""
        return self.front_to_back or -float(self._table[0].min())

    @cached_property
    def _table(self) -> tuple[Array, Array]:
        """The gains from -180 to 180 degrees, and how far each belongs to the back lobe, 0 to 1."""
        assert self.pattern
        angles, (given, levels) = np.arange(-180, 180.1, _TABLE_STEP), np.transpose(self.pattern)
        gains = np.interp(angles, given, levels - levels.max(), period=360)
        back = min(float(np.median(gains[np.abs(angles) > 90])), -math.ulp(1))
        return gains, np.minimum(gains / back, 1) ** 2


def read_antenna(value: Any, key: str) -> Antenna | None:
    if isinstance(value, Antenna):
        value = dataclasses.asdict(value)
    return optional(schema.section(Antenna))(value, key)
