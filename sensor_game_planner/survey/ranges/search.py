"""Where a beacon may be, with no first guess: the flight's particle filter over its readings."""

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.estimation.belief import Belief
from sensor_game_planner.estimation.density import Box
from sensor_game_planner.estimation.filter import WINDOW, ParticleFilter
from sensor_game_planner.estimation.measurement import MeasurementModel
from sensor_game_planner.estimation.readings import Reading, Readings
from sensor_game_planner.estimation.state import StateSpace
from sensor_game_planner.sensors.calibration import robust_deviation
from sensor_game_planner.sensors.noise import Component
from sensor_game_planner.sensors.range import RangeSensor
from sensor_game_planner.survey.screening import thinned

_PARTICLES = 600


def search(rows: Array, spatial: bool) -> Belief:
    """The noise is not known yet, so it is taken as wide and heavy-tailed."""
    rng = np.random.default_rng(0)
    places, ranges = rows[:, : 3 if spatial else 2], rows[:, 3]
    reach = 1.3 * max(np.median(ranges), 0.1)
    sigma = max(robust_deviation(ranges) / 10, reach / 200)
    tails = Component(0.2, 0, 4 * sigma), Component(0.05, 0, 2 * reach)
    sensor = RangeSensor(sigma, tails=tails, scale_sigma=0.05)
    area = Box(places.min(axis=0) - reach, places.max(axis=0) + reach)
    space = StateSpace(area, tuple(unknown.name for unknown in sensor.unknowns))
    particle_filter = ParticleFilter(MeasurementModel(space, [sensor]), _PARTICLES)
    readings = Readings(
        [Reading(*row) for row in thinned(rows, WINDOW // 2)[:, :4] * [1, 1, spatial, 1]]
    )
    prior = particle_filter.start(rng)
    return particle_filter.update(prior, particle_filter.likelihood(prior, readings), rng)
