"""Where the simulated targets truly are."""

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.scenario.scenario import Scenario
from sensor_game_planner.scenario.streams import Stream, generator


def true_paths(scenario: Scenario) -> Array:
    """Return (steps + 1, targets, 2) positions, which the scenario and its seed fix."""
    paths = []
    for index, target in enumerate(scenario.targets):
        rng = generator(scenario.seed, Stream.TARGETS, index)
        box = scenario.area.box
        start = target.position or (scenario.filters[index].prior or box).sample(1, rng)[0]
        # Folding a free walk into the area gives a reflected one.
        walk = np.cumsum(rng.normal(0, target.wander, (scenario.steps, 2)), axis=0)
        paths.append(
            np.vstack([start, box.reflect(start + walk) if target.wander else start + walk])
        )
    return np.stack(paths, axis=1)
