"""What the columns of a particle mean, and how they change with time."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.estimation.density import Box, Density
from sensor_game_planner.estimation.motion import Motion
from sensor_game_planner.geo.outline import Outline
from sensor_game_planner.geo.terrain import Terrain
from sensor_game_planner.sensors.sensor import Unknowns

MOST_DEVIATIONS = 4.0


@dataclass(frozen=True, eq=False)
class StateSpace:
    """The layout of a particle: a point of `area`, then columns with a standard normal prior.

    Those are the height if it is unknown, two of velocity if the target has a `motion`, and the
    sensors' unknowns.
    """

    area: Box  # in x and y, or in z too for a target that may be at any height
    unknowns: tuple[str, ...] = ()
    height: float = 0.0
    height_sigma: float = 0.0
    motion: Motion | None = None
    wander: float = 0.0  # the deviation of a random walk, per axis and step
    outline: Outline | None = None  # of the part of `area` that the target stays in
    terrain: Terrain | None = None  # above which its height is measured
    places_prior: Density | None = None  # with no knowledge of the target, if that is not uniform

    @property
    def axes(self) -> int:
        return len(self.area.low)

    @property
    def normals(self) -> int:
        return bool(self.height_sigma) + 2 * bool(self.motion) + len(self.unknowns)

    @property
    def is_still(self) -> bool:
        return not self.motion and not self.wander

    @cached_property
    def support(self) -> Box:
        limits = np.full(self.normals, MOST_DEVIATIONS)
        return Box(np.append(self.area.low, -limits), np.append(self.area.high, limits))

    @property
    def anywhere(self) -> Density:
        """The density over the places where the target can be, given nothing else."""
        return self.places_prior or self.outline or self.area

    def log_support(self, states: Array) -> Array:
        """Return 0 for each state within the support, and -inf for any other."""
        inside = self.support.log_density(states)
        return inside + self.outline.log_density(states) if self.outline else inside

    def height_at(self, x: Any, y: Any) -> Any:
        """Return the z that is expected of a target there."""
        return self.height + self.terrain.at(x, y) if self.terrain else self.height

    def places(self, states: Array, precision: type = float) -> Array:
        """Return (M, 3) positions, stored axis by axis since sensors read them so."""
        places: Array = np.full((3, len(states)), self.height, precision)
        places[: self.axes] = states[:, : self.axes].T
        if self.terrain:
            places[2] = self.height_at(states[:, 0], states[:, 1])
        if self.height_sigma:
            places[2] += self.height_sigma * states[:, self.axes]
        return places.T

    def earlier_places(self, states: Array, lags: Array) -> Array:
        """Return (lags, M, 3): where each target was so many seconds ago, if it held its course."""
        assert self.motion
        places = np.repeat(self.places(states).T[None], len(lags), axis=0)
        mean_displacement = self.motion.mean_displacement(lags)[:, None]
        for axis, velocity in enumerate(self.velocities(states).T):
            along, low, high = places[:, axis], self.area.low[axis], self.area.high[axis]
            along -= mean_displacement * velocity
            if (outside := (along < low) | (along > high)).any():  # it has bounced since
                along[outside] = Box(low, high).reflect(along[outside])
        if self.terrain:
            climbed = self.terrain.at(*states.T[:2]) - self.terrain.at(places[:, 0], places[:, 1])
            places[:, 2] -= climbed
        return places.transpose(0, 2, 1)

    def velocities(self, states: Array) -> Array:
        """Return (M, 2), in metres a second."""
        if not self.motion:
            return np.zeros((len(states), 2))
        return self.motion.sigma * states[:, self._velocity_columns]

    def unknowns_of(self, states: Array, precision: type = float) -> Unknowns:
        first = states.shape[1] - len(self.unknowns)
        return {
            name: states[:, column].astype(precision)
            for column, name in enumerate(self.unknowns, first)
        }

    def nudged(self, states: Array, unknown: str) -> Array:
        """Return the states with that unknown greater by one."""
        states = states.copy()
        states[:, self.unknowns.index(unknown) - len(self.unknowns)] += 1
        return states

    def moved(self, states: Array, steps: int, seconds: float, rng: np.random.Generator) -> Array:
        """Sample the states after `steps` of random walk and `seconds` of motion, reflecting at edges."""
        states = states.copy()
        if self.wander and steps:
            places = states[:, : self.axes]
            walked = rng.normal(places, self.wander * steps**0.5)
            places[:] = self.bounce(places, walked, np.zeros_like(places))[0]
        if self.motion and seconds > 0:
            displacements, velocities = self.motion.advance(self.velocities(states), seconds, rng)
            places = states[:, :2]
            places[:], velocities = self.bounce(places, places + displacements, velocities)
            velocities /= self.motion.sigma
            states[:, self._velocity_columns] = velocities.clip(-MOST_DEVIATIONS, MOST_DEVIATIONS)
        return states

    def bounce(self, before: Array, after: Array, velocities: Array) -> tuple[Array, Array]:
        """Return the places and velocities once moves that left the area are mirrored back."""
        if self.outline:
            return self.outline.bounce(before, after, velocities)
        bounces = np.floor((after - self.area.low) / (self.area.high - self.area.low))
        return self.area.reflect(after), velocities * (1 - 2 * (bounces % 2))

    @property
    def _velocity_columns(self) -> slice:
        first = self.axes + bool(self.height_sigma)
        return slice(first, first + 2)
