"""Where the simulated targets truly are."""

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.team.scenario import Scenario
from sensor_game_planner.team.streams import Stream, generator


def true_paths(scenario: Scenario) -> Array:
    """Return (steps + 1, targets, 2) positions, which the scenario and its seed fix."""
    paths = []
    for index, target in enumerate(scenario.targets):
        rng = generator(scenario.seed, Stream.TARGETS, index)
        start = target.position or scenario.area.box.sample(1, rng)[0]
        paths.append(np.tile(start, (scenario.steps + 1, 1)))
    return np.stack(paths, axis=1)
