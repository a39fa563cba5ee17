"""A Lorenz-95 truth, and an ensemble that follows it through a routine network of sensors."""

import numpy as np
from tqdm import trange

from sensor_game_planner.targeting.lorenz import model as lorenz
from sensor_game_planner.targeting.lorenz.square_root_filter import assimilate

CYCLE = 0.05  # six hours, and the time of sensing
VERIFICATION_TIME = 0.55
ROUTINE_SIGMA = 0.2
_LAND_SENSORS, _SEA_SENSORS = 87, 6
_INFLATION = 1.01
_TIME_TO_ATTRACTOR = 10
_FIRST_SIGMA = 0.5  # of the first guess about the truth, and of the members about that

COLUMNS, ROWS = np.indices(lorenz.SHAPE).reshape(2, -1)
LONGITUDES, LATITUDES = 10.0 * COLUMNS, 25.0 + 5 * ROWS  # nominal: a mid-latitude annulus
SEA = (COLUMNS >= 12) & (COLUMNS < 24)


class Weather:
    """A twin experiment: the `truth`, (324, 1), and an `ensemble`, (324, members), that tracks it.

    The ensemble sees the truth only through noisy readings at the `routine` sites.
    """

    def __init__(self, seed: int, members: int) -> None:
        self._rng = rng = np.random.default_rng(seed)
        land = rng.choice(np.flatnonzero(~SEA), _LAND_SENSORS, replace=False)
        sea = rng.choice(np.flatnonzero(SEA), _SEA_SENSORS, replace=False)
        self.routine = np.concatenate([land, sea])
        self.truth = lorenz.forecast(
            lorenz.FORCING + rng.standard_normal((SEA.size, 1)), _TIME_TO_ATTRACTOR
        )
        first_guess = self.truth + _FIRST_SIGMA * rng.standard_normal(self.truth.shape)
        self.ensemble = first_guess + _FIRST_SIGMA * rng.standard_normal((SEA.size, members))

    def run(self, cycles: int, progress: bool = False) -> None:
        """Each cycle forecasts six hours, and assimilates the routine readings."""
        for _ in trange(
            cycles, desc='spinning up', disable=None if progress else True, mininterval=0.5
        ):
            self.truth = lorenz.forecast(self.truth, CYCLE)
            readings = self._rng.normal(self.truth[self.routine, 0], ROUTINE_SIGMA)
            background = lorenz.forecast(self.ensemble, CYCLE)
            self.ensemble = assimilate(
                background, self.routine, readings, ROUTINE_SIGMA, _INFLATION
            )
