"""How much of an unheard target's prior has been searched, and where the rest lies."""

from typing import Any, NamedTuple

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.estimation.cloud import Cloud
from sensor_game_planner.estimation.density import Box
from sensor_game_planner.estimation.grid import Grid
from sensor_game_planner.estimation.readings import Reading, Readings
from sensor_game_planner.estimation.state import MOST_DEVIATIONS
from sensor_game_planner.protocol.ledger import Ledger
from sensor_game_planner.scenario.scenario import Scenario
from sensor_game_planner.scenario.streams import Stream, generator

_CELLS, _DRAWS = 4096, 200_000
# No single miss rules a place out, so the least visited ground stays the likeliest.
_LOG_SUREST = -7.0
_NEGLIGIBLE = 1e-3  # of the heaviest block


class SearchMap(NamedTuple):
    """The coverage of a search that has not yet detected these targets."""

    targets: tuple[int, ...]
    missed: Grid  # the chance that a target there would not have been heard
    probability: Grid  # of its being there, given that it was not

    def document(self) -> dict[str, Any]:
        grids = {'missed': self.missed.document(), 'probability': self.probability.document()}
        return {'targets': list(self.targets), **grids}


class Coverage:
    """A grid with one hypothesis per cell, and the probability that it has gone undetected so far.

    Unlike the filter's particles these are never resampled or summarised, so an unsearched strip is
    remembered for the whole flight. It is for static targets only.
    """

    def __init__(self, scenario: Scenario, target: int) -> None:
        self._model, self._earlier = scenario.filters[target].model, scenario.earlier[target]
        rng = generator(scenario.seed, Stream.COVERAGE, target)
        draws = scenario.prior_in_area(target).sample(_DRAWS, rng)
        self._grid = grid = Grid.over(Box(draws.min(axis=0), draws.max(axis=0) + 1e-3), _CELLS)
        cells, places = grid.cells_of(draws), grid.centres
        places[cells] = draws
        self._prior = np.bincount(cells, minlength=len(places)) / _DRAWS
        normals = rng.standard_normal((len(places), self._model.space.normals))
        self._states = np.hstack([places, normals.clip(-MOST_DEVIATIONS, MOST_DEVIATIONS)])
        self._places, self._log_misses = (
            self._model.space.places(self._states),
            np.zeros(len(places)),
        )
        self._log_hits = np.zeros(len(places))  # of readings that may yet prove to be false alarms
        self._counted: dict[int, tuple[int, set[tuple[int, ...]]]] = {}  # by step: digest, and keys

    @property
    def searched(self) -> float:
        """The chance that the target would have been heard by now, in this flight or those before."""
        left = (1 - self._earlier.searched) * self._prior @ self._misses
        return float(np.clip(1 - left, 0, 1))

    def update(self, ledger: Ledger, newest: int, target: int) -> None:
        """Count the readings of this target that are new in the ledger, however late they came."""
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
                Reading(*sample.position, sample.value, each.uav, yaw=sample.yaw)
                for each in new
                for sample in each.track
                if sample.target == target
                and (np.isinf(sample.value) or self._model.has_false_alarms)
            ]
            if readings := Readings(rows):
                logs = self._model.log_likelihood(self._states, readings)
                logs = logs - self._model.log_without_target(readings)[:, None]
                logs = logs.clip(_LOG_SUREST, -_LOG_SUREST)
                self._log_misses += logs[~readings.heard].sum(axis=0)
                self._log_hits += logs[readings.heard].sum(axis=0)

    def cloud(self) -> Cloud:
        logs = np.where(self._prior > 0, self._log_misses + self._log_hits, -np.inf)
        weights = self._prior * np.exp(np.maximum(logs - logs.max(), -200))
        unknowns = self._model.space.unknowns_of(self._states)
        return Cloud(self._places, weights / weights.sum(), unknowns)

    def as_map(self, targets: tuple[int, ...]) -> SearchMap:
        grid, missed = self._grid, self._misses
        if self._earlier.missed:
            missed = missed * self._earlier.missed.at(grid.centres, beyond=1)
        return SearchMap(
            targets, grid.with_values(missed.round(3)), grid.with_values(self.cloud().weights)
        )

    @property
    def _misses(self) -> Array:
        return np.exp(np.maximum(self._log_misses, -200))


def pooled(cloud: Cloud, side: float) -> Cloud:
    """Return one hypothesis for each square of this side: the mean of those in it, with their weight."""
    columns, rows = (
        np.floor((axis - axis.min()) / side).astype(np.intp) for axis in cloud.places.T[:2]
    )
    blocks = rows * (columns.max() + 1) + columns
    masses = np.bincount(blocks, cloud.weights)
    kept = masses > _NEGLIGIBLE * masses.max()

    def means(values: Array) -> Array:
        return np.bincount(blocks, cloud.weights * values)[kept] / masses[kept]

    unknowns = {name: means(values) for name, values in cloud.unknowns.items()}
    places = np.column_stack([means(axis) for axis in cloud.places.T])
    return Cloud(places, masses[kept] / masses[kept].sum(), unknowns)
