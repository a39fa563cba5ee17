"""How much of an unheard target's prior has been searched, and where the rest lies."""

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.estimation.cloud import Cloud
from sensor_game_planner.estimation.filter import ParticleFilter
from sensor_game_planner.estimation.readings import Reading, Readings
from sensor_game_planner.protocol.ledger import Ledger

_STATES = 6000
_NEGLIGIBLE = 1e-3  # of the heaviest block


class Coverage:
    """Draws from the prior, each with the chance that it would have stayed unheard so far.

    Unlike the filter's particles they are never resampled or summarised, so a strip that was missed
    an hour ago is still known. It serves targets that stand still.
    """

    def __init__(self, particle_filter: ParticleFilter, rng: np.random.Generator) -> None:
        self._model = particle_filter.model
        self._states = (
            ParticleFilter(self._model, _STATES, particle_filter.prior).start(rng).particles
        )
        self.places = self._model.space.places(self._states)
        self._log_misses = np.zeros(_STATES)
        self._counted: dict[int, tuple[int, set[tuple[int, ...]]]] = {}  # by step: digest, and keys

    @property
    def misses(self) -> Array:
        """(states,): the chance that a target at each of `places` would not have been heard."""
        return np.exp(np.maximum(self._log_misses, -200))

    @property
    def searched(self) -> float:
        """The chance that the target would have been heard, if it were there and transmitting."""
        return float(1 - self.misses.mean())

    def update(self, ledger: Ledger, newest: int, target: int) -> None:
        """Count the silences of this target that are new in the ledger, however late they came."""
        self._counted = {
            step: each for step, each in self._counted.items() if step >= ledger.base.step
        }
        for step in range(ledger.base.step, newest + 1):
            digest, keys = self._counted.get(step, (0, set()))
            if digest == ledger.digest_of(step):
                continue
            new = [each for each in ledger.at(step) if each[:3] not in keys]
            self._counted[step] = ledger.digest_of(step), keys | {each[:3] for each in new}
            rows = [
                Reading(*sample.position, sample.value, each.uav)
                for each in new
                for sample in each.track
                if sample.target == target and np.isinf(sample.value)
            ]
            if rows:
                self._log_misses += self._model.log_likelihood(self._states, Readings(rows)).sum(
                    axis=0
                )

    def cloud(self) -> Cloud:
        weights = np.exp(self._log_misses - self._log_misses.max())
        return Cloud(
            self.places, weights / weights.sum(), self._model.space.unknowns_of(self._states)
        )


def pooled(cloud: Cloud, side: float) -> Cloud:
    """Return one hypothesis for each square of this side: the mean of those in it, with their weight."""
    _, blocks = np.unique(np.floor(cloud.places[:, :2] / side) @ [1, 1j], return_inverse=True)
    masses = np.bincount(blocks, cloud.weights)
    kept = masses > _NEGLIGIBLE * masses.max()

    def means(values: Array) -> Array:
        return np.bincount(blocks, cloud.weights * values)[kept] / masses[kept]

    unknowns = {name: means(values) for name, values in cloud.unknowns.items()}
    places = np.column_stack([means(axis) for axis in cloud.places.T])
    return Cloud(places, masses[kept] / masses[kept].sum(), unknowns)
