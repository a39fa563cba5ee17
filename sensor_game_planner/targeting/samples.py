"""Ensemble values at a set of points, whatever they came from."""

from dataclasses import dataclass, replace

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.targeting.identities import Key

MAX_VALUES = 50_000_000
# Files often use these for "no value" without declaring it.
_CUSTOMARY_FILLS: tuple[float, ...] = (
    -999,
    -999.9,
    -999.99,
    -9999,
    -9999.9,
    -99999,
    -32767,
    -32768,
    -99.9,
    -99.99,
)
_CUSTOMARY_FILLS += (999.9, 9999, 9999.9, 99999)
_HUGE = 1e19  # NetCDF's and CMIP's fill values lie beyond
_MARGIN_DIVISOR = 10  # data may lie a tenth of their range beyond the other values


@dataclass(frozen=True, eq=False)
class Samples:
    """Each ensemble member's value at each of some points."""

    values: Array  # (members, points), NaN where missing
    coordinates: dict[str, Array]  # by name, one per point
    keys: tuple[Key, ...] = ()  # none if the members have only their order

    def at(self, points: Array) -> 'Samples':
        coordinates = {name: values[points] for name, values in self.coordinates.items()}
        return Samples(self.values[:, points], coordinates, self.keys)

    def of(self, members: Array) -> 'Samples':
        return replace(
            self, values=self.values[members], keys=tuple(key.at(members) for key in self.keys)
        )

    def place(self, point: int) -> dict[str, float | str]:
        place = {name: values[point].item() for name, values in self.coordinates.items()}
        return {
            name: value
            for name, value in place.items()
            if isinstance(value, str) or np.isfinite(value)
        }

    def name_of(self, point: int) -> str:
        place = self.place(point)
        return str(place.get('station') or (place['latitude'], place['longitude']))

    @property
    def spread(self) -> Array:
        """Each point's standard deviation; NaN where there are not two values."""
        return np.ma.filled(np.ma.masked_invalid(self.values).std(axis=0, ddof=1), np.nan)


@dataclass(frozen=True, eq=False)
class Source:
    """The search and verification samples as loaded, before pairing and cleaning."""

    search: Samples
    verification: Samples
    backdrop: Samples | None = None  # the whole field, thinned, for the map
    routine: Samples | None = None
    notes: tuple[str, ...] = ()  # on how the files were read


def without_fills(values: Array) -> Array:
    """Return (members, points) values with NaN in place of fill values."""
    values = np.array(values, float)
    values[~(np.abs(values) < _HUGE)] = np.nan
    fills = np.isin(values.astype(np.float32), np.array(_CUSTOMARY_FILLS, np.float32))
    others = np.ma.masked_array(values, fills | np.isnan(values))
    low, high = (
        np.ma.filled(extreme, np.nan) for extreme in (others.min(axis=0), others.max(axis=0))
    )
    # A customary fill value is real data if it lies within the range of the point's other values.
    margin = (high - low) / _MARGIN_DIVISOR
    within = (values >= low - margin) & (values <= high + margin)
    values[fills & ~within] = np.nan
    return values
