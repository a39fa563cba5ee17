"""Where the simulated targets truly are. The scenario and its seed fix that, for every time."""

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.estimation.motion import Motion
from sensor_game_planner.estimation.state import MOST_DEVIATIONS
from sensor_game_planner.scenario.scenario import Scenario
from sensor_game_planner.scenario.streams import Stream, generator

_COURSE_PERIOD = 0.2  # seconds between the drawn points of a course


class Truth:
    """The targets' places. They wander by steps, and hold their courses in real time."""

    def __init__(self, scenario: Scenario) -> None:
        self._box, self.paths = scenario.area.box, true_paths(scenario)
        self._heights = np.empty((len(scenario.targets), 1))
        self._courses: dict[int, _Course] = {}
        self._velocities = np.zeros((len(scenario.targets), 2))
        for index, target in enumerate(scenario.targets):
            rng = generator(scenario.seed, Stream.COURSES, index)
            normal = np.clip(rng.standard_normal(), -MOST_DEVIATIONS, MOST_DEVIATIONS)
            stated = (target.position or ())[2:]
            self._heights[index] = stated or target.height + target.height_sigma * normal
            if target.velocity:
                self._velocities[index] = target.velocity
            elif target.motion:
                self._courses[index] = _Course(target.motion, rng)
        self.moves_in_real_time = bool(self._courses) or self._velocities.any()

    def at(self, step: int, seconds: float) -> Array:
        """Return (targets, 3) positions."""
        places = self.paths[step]
        if self.moves_in_real_time:
            places = places + seconds * self._velocities
            for index, course in self._courses.items():
                places[index] += course.displacement(seconds)
            places = self._box.reflect(places)
        return np.concatenate([places, self._heights], axis=1)


class _Course:
    """A path drawn from the filter's own model of motion, as far as anyone has asked for it."""

    def __init__(self, motion: Motion, rng: np.random.Generator) -> None:
        self._motion, self._rng = motion, rng
        self._velocity, self._points = rng.normal(0, motion.sigma, 2), [np.zeros(2)]

    def displacement(self, seconds: float) -> Array:
        index, share = divmod(seconds / _COURSE_PERIOD, 1)
        while len(self._points) < index + 2:
            moved, self._velocity = self._motion.advance(self._velocity, _COURSE_PERIOD, self._rng)
            self._points.append(self._points[-1] + moved)
        return (1 - share) * self._points[int(index)] + share * self._points[int(index) + 1]


def true_paths(scenario: Scenario) -> Array:
    """Return (steps + 1, targets, 2): where each target starts, and its random walk from there."""
    paths = []
    for index, target in enumerate(scenario.targets):
        rng = generator(scenario.seed, Stream.TARGETS, index)
        box = scenario.area.box
        start = (target.position or (scenario.filters[index].prior or box).sample(1, rng)[0])[:2]
        # Folding a free walk into the area gives a reflected one.
        walk = np.cumsum(rng.normal(0, target.wander, (scenario.steps, 2)), axis=0)
        paths.append(
            np.vstack([start, box.reflect(start + walk) if target.wander else start + walk])
        )
    return np.stack(paths, axis=1)
