"""What the columns of a particle mean."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.estimation.density import Box
from sensor_game_planner.sensors.sensor import Unknowns

_MOST_DEVIATIONS = 4.0


@dataclass(frozen=True, eq=False)
class StateSpace:
    """A state is a point of `area`, then the sensors' unknowns, whose prior is a standard normal."""

    area: Box  # in x and y, or in z too for a target that may be at any height
    unknowns: tuple[str, ...] = ()

    @property
    def axes(self) -> int:
        return len(self.area.low)

    @cached_property
    def support(self) -> Box:
        limits = np.full(len(self.unknowns), _MOST_DEVIATIONS)
        return Box(np.append(self.area.low, -limits), np.append(self.area.high, limits))

    def places(self, states: Array, precision: type = float) -> Array:
        """Return (M, 3) positions, stored axis by axis since sensors read them so."""
        places: Array = np.zeros((3, len(states)), precision)
        places[: self.axes] = states[:, : self.axes].T
        return places.T

    def unknowns_of(self, states: Array, precision: type = float) -> Unknowns:
        return {
            name: states[:, column].astype(precision)
            for column, name in enumerate(self.unknowns, self.axes)
        }
