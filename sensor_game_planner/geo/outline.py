"""An area that is not a rectangle."""

import numpy as np
from shapely.geometry import Polygon

from sensor_game_planner.arrays import Array
from sensor_game_planner.geo.shapes import contains
from sensor_game_planner.inputs.polygons import Corners

_PAIRS_AT_ONCE = 500_000  # of a place and an edge
_NUDGE = 1e-9  # of a move, so that one that ends just on an edge comes back inside


class Outline:
    """A simple polygon that targets stay within, and the uniform density on it."""

    def __init__(self, corners: Corners) -> None:
        self.polygon = Polygon(corners)
        ring = np.array(self.polygon.exterior.coords) @ [1, 1j]
        edges = np.diff(ring)
        self._starts, self._edges = ring[:-1][edges != 0], edges[edges != 0]  # complex: x + iy

    def holds(self, places: Array) -> Array:
        return contains(self.polygon, places)

    def sample(self, count: int, rng: np.random.Generator) -> Array:
        """Draw evenly from the inside."""
        low, high = np.reshape(self.polygon.bounds, (2, 2))
        tries = min(int(1.2 * count * np.prod(high - low) / self.polygon.area) + 10, _PAIRS_AT_ONCE)
        drawn = np.empty((0, 2))
        while len(drawn) < count:
            places = rng.uniform(low, high, (tries, 2))
            drawn = np.vstack([drawn, places[self.holds(places)]])
        return drawn[:count]

    def log_density(self, states: Array) -> Array:
        return np.where(self.holds(states), 0.0, -np.inf)

    def bounce(self, before: Array, after: Array, velocities: Array) -> tuple[Array, Array]:
        """Mirror the moves that end outside in the nearest edge. All are (M, 2).

        A move that still ends outside, as in a sharp corner, turns back where it began.
        """
        after, velocities = after.copy(), velocities.copy()
        if len(out := np.flatnonzero(~self.holds(after))):
            starts, ends, speeds = (pairs[out] @ [1, 1j] for pairs in (before, after, velocities))
            corners, edges = self._nearest_edges(ends)
            mirror = edges / edges.conj()  # times a vector's conjugate, it mirrors that in the edge
            ends += _NUDGE * (ends - starts)
            mirrored = _pairs(corners + mirror * (ends - corners).conj())
            turned = _pairs(mirror * speeds.conj())
            is_back = self.holds(mirrored)[:, None]
            after[out] = np.where(is_back, mirrored, before[out])
            velocities[out] = np.where(is_back, turned, -velocities[out])
        return after, velocities

    def _nearest_edges(self, places: Array) -> tuple[Array, Array]:
        """Return where each starts, and its vector."""
        nearest = []
        for some in np.array_split(places, 1 + len(places) * len(self._edges) // _PAIRS_AT_ONCE):
            offsets = some[:, None] - self._starts
            along = (offsets / self._edges).real.clip(0, 1) * self._edges
            nearest.append(np.abs(offsets - along).argmin(axis=1))
        index = np.concatenate(nearest)
        return self._starts[index], self._edges[index]


def _pairs(numbers: Array) -> Array:
    return np.column_stack([numbers.real, numbers.imag])
