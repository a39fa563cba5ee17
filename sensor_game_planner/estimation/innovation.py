"""The innovation of a planned reading, when errors are correlated.

A vehicle that stays put reads the same drift and the same multipath again. Earlier residuals predict
that part, and they depend on where the target is. So a reading is expected at

    h(state) + predictor . residuals(state)

which varies less with the state than h does, and only the unpredicted error remains as noise.
The local errors of teammates' new readings are taken to be independent of each other.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.estimation.belief import Belief
from sensor_game_planner.estimation.cloud import Innovation
from sensor_game_planner.estimation.conditioned import Conditioned, conditioned
from sensor_game_planner.estimation.measurement import MeasurementModel
from sensor_game_planner.estimation.readings import Reading, Readings


def innovations(
    model: MeasurementModel,
    belief: Belief,
    step: int,
    time: float,
    uavs: Sequence[int],
    ends: Array,
) -> list[Innovation]:
    """Return one per UAV, for readings at its (actions, 3) ends, at that step and time."""
    rows = [
        Reading(x, y, z, 0.0, uav, step, time)
        for uav, own in zip(uavs, ends.tolist(), strict=True)
        for x, y, z in own
    ]
    likelihood = conditioned(
        model, Readings(rows), belief.samples, time, belief.history, belief.counted, are_made=False
    )
    shared = _SharedErrors(likelihood)
    return [
        Innovation(partial(shared.of, own), likelihood.unpredicted[own])
        for own in np.arange(len(rows)).reshape(len(uavs), -1)
    ]


class _SharedErrors:
    """Caches the predicted errors for each set of states, since all UAVs use the same residuals."""

    def __init__(self, likelihood: Conditioned) -> None:
        self._likelihood = likelihood
        self._known: dict[tuple[bytes, str | None], Array] = {}

    def of(self, rows: Array, states: Array, nudged: str | None) -> Array:
        key = states.tobytes(), nudged
        if key not in self._known:
            states = self._likelihood.model.space.nudged(states, nudged) if nudged else states
            self._known[key] = self._likelihood.shared_errors(states)
        return self._known[key][rows]
