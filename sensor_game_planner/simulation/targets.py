"""The true positions of the simulated targets, determined by the scenario and its seed."""

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.estimation.state import MOST_DEVIATIONS, StateSpace
from sensor_game_planner.scenario.scenario import Scenario
from sensor_game_planner.scenario.streams import Stream, generator
from sensor_game_planner.scenario.uavs import Coordinates

_COURSE_PERIOD = 0.2  # seconds between the drawn points of a course


class Truth:
    """The targets' true positions: a random walk per step, plus continuous motion in time."""

    def __init__(self, scenario: Scenario) -> None:
        self._ground = scenario.ground
        self._space = StateSpace(scenario.area.box, outline=scenario.area.limits)
        self.paths = true_paths(scenario)
        self._heights = np.empty(len(scenario.targets))  # above the ground
        self._courses: dict[int, _Course] = {}
        for index, target in enumerate(scenario.targets):
            rng, start = generator(scenario.seed, Stream.COURSES, index), self.paths[0, index]
            normal = np.clip(rng.standard_normal(), -MOST_DEVIATIONS, MOST_DEVIATIONS)
            self._heights[index] = target.height + target.height_sigma * normal
            for z in _given_position(scenario, index)[2:]:
                self._heights[index] = z - self._ground.at(*start)
            if target.velocity or target.motion:
                space = scenario.filters[index].space
                self._courses[index] = _Course(space, start, target.velocity, rng)

    def at(self, step: int, seconds: float) -> Array:
        """Return (targets, 3) positions."""
        places = self.paths[step]
        if self._courses:
            walked, places = places - self.paths[0], self.paths[0].copy()
            for index, course in self._courses.items():
                places[index] = course.at(seconds)
            moving = [*self._courses, *np.flatnonzero(walked.any(axis=1))]
            places[moving] = self._space.bounce(places, places + walked, walked)[0][moving]
        heights = self._heights + self._ground.at(places[:, 0], places[:, 1])
        return np.concatenate([places, heights[:, None]], axis=1)


class _Course:
    """A straight path, or one sampled from the filter's motion model, extended on demand."""

    def __init__(
        self,
        space: StateSpace,
        start: Array,
        velocity: Coordinates | None,
        rng: np.random.Generator,
    ) -> None:
        self._motion, self._outline = None if velocity else space.motion, space.outline
        self._velocity = (
            rng.normal(0, self._motion.sigma, 2) if self._motion else np.array(velocity)
        )
        self._points, self._rng = [start], rng

    def at(self, seconds: float) -> Array:
        """Return x and y at this time. In a rectangular area, the caller reflects it at the edges."""
        index, share = divmod(seconds / _COURSE_PERIOD, 1)
        while len(self._points) < index + 2:
            last, moved = self._points[-1], _COURSE_PERIOD * self._velocity
            if self._motion:
                moved, self._velocity = self._motion.advance(
                    self._velocity, _COURSE_PERIOD, self._rng
                )
            point = last + moved
            if self._outline:
                (point,), (self._velocity,) = self._outline.bounce(
                    last[None], point[None], self._velocity[None]
                )
            self._points.append(point)
        return (1 - share) * self._points[int(index)] + share * self._points[int(index) + 1]


def true_paths(scenario: Scenario) -> Array:
    """Return (steps + 1, targets, 2): where each target starts, and its random walk from there."""
    paths = []
    for index, (target, each) in enumerate(zip(scenario.targets, scenario.filters, strict=True)):
        rng, space = generator(scenario.seed, Stream.TARGETS, index), each.space
        start = (
            _given_position(scenario, index) or scenario.prior_in_area(index).sample(1, rng)[0]
        )[:2]
        strides = rng.normal(0, target.wander, (scenario.last_step, 2))
        path = np.vstack([start, start + np.cumsum(strides, axis=0)])
        if target.wander and space.outline:
            for step, stride in enumerate(strides[:, None]):
                path[step + 1] = space.bounce(path[[step]], path[step] + stride, stride)[0]
        elif target.wander:  # folding a free walk into a rectangle gives a reflected one
            path[1:] = space.area.reflect(path[1:])
        paths.append(path)
    return np.stack(paths, axis=1)


def _given_position(scenario: Scenario, target: int) -> Coordinates:
    """Return the scenario's position, or for a resumed search the earlier run's, or else ()."""
    return scenario.targets[target].position or scenario.earlier[target].truth or ()
