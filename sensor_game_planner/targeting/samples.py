"""Ensemble values at a set of points, whatever they came from."""

from dataclasses import dataclass

import numpy as np

from sensor_game_planner.arrays import Array

# Files often use these for "no value" without declaring it.
_CUSTOMARY_FILLS = (-999, -999.9, -999.99, -9999, -9999.9, -99999, -32767, -32768)
_HUGE = 1e19


@dataclass(frozen=True, eq=False)
class Samples:
    values: Array  # (members, points), NaN where missing
    coordinates: dict[str, Array]  # by name, one per point
    member_labels: Array | None = None

    def at(self, points: Array) -> 'Samples':
        coordinates = {name: values[points] for name, values in self.coordinates.items()}
        return Samples(self.values[:, points], coordinates, self.member_labels)

    def place(self, point: int) -> dict[str, float | str]:
        return {name: values[point].item() for name, values in self.coordinates.items()}


@dataclass(frozen=True, eq=False)
class Source:
    """The raw material of a targeting problem."""

    search: Samples
    verification: Samples
    backdrop: Samples | None = None  # the whole field, thinned, for the map
    routine: Samples | None = None


def without_fills(values: Array) -> Array:
    values = np.array(values, float)
    values[~(np.abs(values) < _HUGE)] = np.nan
    fills = np.isin(values.astype(np.float32), np.array(_CUSTOMARY_FILLS, np.float32))
    others = values[~fills & ~np.isnan(values)]
    if others.size:  # in a field that really reaches such values, they are data
        values[fills & (values < others.min() - np.ptp(others) / 10)] = np.nan
    return values
