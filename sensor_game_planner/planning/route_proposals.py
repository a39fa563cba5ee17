"""Candidate routes for local search: mutations of good routes, and new ones. Places are x + iy."""

import math
from bisect import bisect
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.planning.route_timing import Motion, arrival_times

MOST_GOALS = 40
_ARC_STEP = math.radians(60)
_TRIES = 6  # places drawn, of which the nearest is taken


class Sighting(NamedTuple):
    """A detected target, and the smallest and largest radius at which to circle it."""

    place: complex
    least_radius: float
    most_radius: float
    is_followed: bool  # it is tracked indefinitely, so the route should keep circling it

    def is_near(self, goals: Array) -> Array:
        """Return which goals are close enough to be part of a visit to this target."""
        return np.abs(goals - self.place) <= 1.2 * self.most_radius


class Unsearched(NamedTuple):
    """Weighted possible positions of undetected targets."""

    places: Array  # (M,)
    weights: Array  # (M,), summing to one
    detection_range: float  # metres to either side of a route


class RouteProposer:
    """Generates random routes of about `horizon` seconds. It does not evaluate them."""

    def __init__(
        self,
        motion: Motion,
        horizon: float,
        sightings: Sequence[Sighting],
        unsearched: Unsearched | None,
        rng: np.random.Generator,
    ) -> None:
        self._motion, self._horizon, self._rng = motion, horizon, rng
        self._sightings, self._unsearched = sightings, unsearched
        self._changes: list[Callable[[Array], Array]] = [self._nudged] * 3
        self._changes += [self._without_some, self._without_some, self._partly_reversed, self._bent]
        if sightings:
            self._changes += [self._revisited] * 3 + [self._toured]
        if unsearched:
            self._changes += [
                self._with_new_tail,
                self._with_new_tail,
                self._with_lanes,
                self._with_detour,
            ]

    def variations(self, best: Sequence[Array], count: int) -> list[Array]:
        """Return `count` mutations of the `best` routes, favouring the earlier ones."""
        return [self._changed(best[int(len(best) * u**3)]) for u in self._rng.random(count)]

    def _changed(self, route: Array) -> Array:
        change = self._changes[self._rng.integers(len(self._changes))]
        return self.completed(change(route) if len(route) else self.fresh())

    def fresh(self) -> Array:
        route = self._toured(np.empty(0, complex))
        return self.completed(self._with_lanes(route, len(route)) if self._unsearched else route)

    def completed(self, route: Array) -> Array:
        """Cut a route that runs past the horizon, and lengthen one that ends well before it."""
        is_following = any(each.is_followed for each in self._sightings)
        for _ in range(8 if is_following else 3):
            times = arrival_times(route, self._motion) or [0.0]
            if times[-1] > self._horizon or (len(route) and times[-1] > 0.8 * self._horizon):
                return route[: min(bisect(times, self._horizon) + 1, MOST_GOALS)]
            if self._unsearched:
                route = np.append(route, self._unsearched_place(route))
            elif is_following or times[-1] < self._horizon / 4:
                route = np.append(route, self._visit(self._pick(self._sightings), self._end(route)))
        return route[:MOST_GOALS]

    def _nudged(self, route: Array) -> Array:
        first, route = self._early_index(route), route.copy()
        route[first : first + self._few()] += self._offset()
        return route

    def _bent(self, route: Array) -> Array:
        index = self._early_index(route)
        start = self._end(route[:index])
        return np.insert(
            route, index, start + self._rng.random() * (route[index] - start) + self._offset()
        )

    def _without_some(self, route: Array) -> Array:
        first = self._early_index(route)
        return np.delete(route, slice(first, first + self._few()))

    def _partly_reversed(self, route: Array) -> Array:
        first, last = sorted(self._rng.integers(len(route) + 1, size=2))
        return np.concatenate([route[:first], route[first:last][::-1], route[last:]])

    def _revisited(self, route: Array) -> Array:
        """Replace the goals near a target by a new visit: at once, or where it costs least."""
        sighting = self._pick(self._sightings)
        route = route[~sighting.is_near(route)]
        index = 0 if self._rng.random() < 0.3 else self._cheapest_index(route, sighting.place)
        visit = self._visit(sighting, self._end(route[:index]))
        return np.concatenate([route[:index], visit, route[index:]])

    def _toured(self, route: Array) -> Array:
        """Visit the heard targets, mostly the nearest first, and then go on with the search."""
        left, tour = list(self._sightings), np.empty(0, complex)
        while left and len(tour) < MOST_GOALS:
            here = self._end(tour)
            distances = np.abs([each.place - here for each in left]) * self._rng.lognormal(
                0, 0.5, len(left)
            )
            tour = np.append(tour, self._visit(sighting := left.pop(int(distances.argmin())), here))
            route = route[~sighting.is_near(route)]
            if self._unsearched and self._rng.random() < 0.4:  # teammates may take the rest
                break
        return np.append(tour, route if self._unsearched else [])

    def _visit(self, sighting: Sighting, start: complex) -> Array:
        """Return a tangent to a circle round the target, and an arc of it."""
        rng, away = self._rng, start - sighting.place
        radius = math.exp(
            rng.uniform(math.log(sighting.least_radius), math.log(sighting.most_radius))
        )
        first = max(math.acos(min(radius / max(abs(away), 1e-9), 1)), _ARC_STEP / 2)
        angles = (1 if rng.random() < 0.5 else -1) * (
            first + _ARC_STEP * np.arange(rng.integers(1, 7))
        )
        return sighting.place + radius * np.exp(1j * (np.angle(away) + angles))

    def _with_new_tail(self, route: Array) -> Array:
        route = route[: self._rng.integers(len(route))]
        for _ in range(3):
            route = np.append(route, self._unsearched_place(route))
        return route

    def _with_detour(self, route: Array) -> Array:
        place = self._unsearched_place(route, is_next=False)
        return np.insert(route, self._cheapest_index(route, place), place)

    def _with_lanes(self, route: Array, kept: int | None = None) -> Array:
        """Keep the route's start, and add a lawnmower pattern along x, along y or at a random angle."""
        assert self._unsearched
        rng, detection_range = self._rng, self._unsearched.detection_range
        route = route[: self._early_index(route) if kept is None else kept]
        weights = self._weights_after(route)
        turn = 1j ** (int(rng.integers(4)) if rng.random() < 0.8 else 4 * rng.random())
        places, here = (
            self._unsearched.places[weights > 0.2 * weights.max()] / turn,
            self._end(route) / turn,
        )
        width, goals = detection_range * rng.uniform(1.4, 2.1), []
        edge = (
            max(places.imag.min(), here.imag - width / 2)
            if rng.random() < 0.5
            else places.imag.min()
        )
        lanes = np.floor((places.imag - edge) / width + 0.1)
        length = 0.0
        for lane in sorted(set(lanes[lanes >= 0].tolist())):
            own = places[lanes == lane]
            west, east, middle = own.real.min(), own.real.max(), 1j * own.imag.sum() / len(own)
            inset = min(detection_range * rng.uniform(0.2, 0.7), (east - west) / 2)
            goals += sorted(
                [west + inset + middle, east - inset + middle], key=lambda end: abs(end - here)
            )
            here, length = goals[-1], length + east - west
            if length > self._horizon * self._motion.speed:
                break
        return np.append(route, np.array(goals) * turn)

    def _unsearched_place(self, route: Array, is_next: bool = True) -> complex:
        """Draw a place that the route leaves unsearched, and if it `is_next`, one near its end."""
        assert self._unsearched
        cumulative = self._weights_after(route).cumsum()
        draws = self._rng.random(self._rng.integers(1, _TRIES) if is_next else 1) * cumulative[-1]
        places = self._unsearched.places[np.searchsorted(cumulative, draws)]
        return complex(places[np.abs(places - self._end(route)).argmin()])

    def _weights_after(self, route: Array) -> Array:
        assert self._unsearched
        places, weights, detection_range = self._unsearched
        starts = np.append(self._motion.place, route[:-1])[: len(route), None]
        legs, offsets = route[:, None] - starts, places - starts
        along = ((offsets * legs.conj()).real / (np.abs(legs) ** 2 + 1e-9)).clip(0, 1)
        is_passed = (np.abs(offsets - along * legs) < detection_range).any(axis=0)
        return weights * np.where(is_passed, 1e-3, 1)

    def _cheapest_index(self, route: Array, place: complex) -> int:
        stops = np.append(self._motion.place, route)
        to_place = np.abs(stops - place)
        return int(
            np.append(to_place[:-1] + to_place[1:] - np.abs(np.diff(stops)), to_place[-1]).argmin()
        )

    def _early_index(self, route: Array) -> int:
        return int(len(route) * self._rng.random() ** 2)

    def _few(self) -> int:
        return 1 + int(4 * self._rng.random() ** 2)

    def _offset(self) -> complex:
        """Return a step of any size from a second of flight to a tenth of the horizon."""
        seconds = math.exp(self._rng.uniform(0, math.log(max(self._horizon / 10, 2))))
        return seconds * self._motion.speed * complex(*self._rng.standard_normal(2))

    def _end(self, route: Array) -> complex:
        return complex(route[-1]) if len(route) else self._motion.place

    def _pick(self, sightings: Sequence[Sighting]) -> Sighting:
        """Return the nearer of two targets drawn at random."""
        drawn = [sightings[index] for index in self._rng.integers(len(sightings), size=2)]
        return min(drawn, key=lambda sighting: abs(sighting.place - self._motion.place))
