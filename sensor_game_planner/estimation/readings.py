"""Readings of one target, as the filter takes them."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from sensor_game_planner.arrays import Array


class Reading(NamedTuple):
    """One row of `Readings`."""

    x: float
    y: float
    z: float
    value: float
    uav: int = 0
    step: int = 0
    time: float = 0.0  # seconds, on the team's clock
    weight: float = 1.0  # how many raw readings were averaged into it
    stated_error: float = 0.0  # metres per axis: the position sigma that the vehicle reported
    yaw: float = 0.0  # degrees from +x towards +y


_POSE_COLUMNS = [Reading._fields.index(name) for name in ('x', 'y', 'z', 'yaw')]


class Readings:
    """A table of readings, oldest first. Each property is a column."""

    def __init__(self, rows: Iterable[Sequence[float]] | Array = ()) -> None:
        is_table = isinstance(rows, np.ndarray)
        self._table: Any = (
            rows if is_table else np.array(rows, float).reshape(-1, len(Reading._fields))
        )

    def __len__(self) -> int:
        return len(self._table)

    def __getitem__(self, index: Any) -> 'Readings':
        return Readings(self._table[index])

    def __add__(self, later: 'Readings') -> 'Readings':
        return Readings(np.concatenate([self._table, later._table]))

    @property
    def positions(self) -> Array:
        """(n, 3): where the vehicle believed it was."""
        return self._table[:, :3]

    @property
    def poses(self) -> Array:
        """(n, 4): the positions and the yaws."""
        return self._table.take(_POSE_COLUMNS, axis=1)

    @property
    def values(self) -> Array:
        return self._table[:, 3]

    @property
    def heard(self) -> Array:
        return np.isfinite(self.values)

    @property
    def uavs(self) -> Array:
        return self._table[:, 4].astype(np.intp)

    @property
    def steps(self) -> Array:
        return self._table[:, 5]

    @property
    def times(self) -> Array:
        return self._table[:, 6]

    @property
    def weights(self) -> Array:
        return self._table[:, 7]

    @property
    def stated_errors(self) -> Array:
        return self._table[:, 8]
