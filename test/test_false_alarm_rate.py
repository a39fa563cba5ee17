"""How often the tests of the residuals doubt a sensor that is just as declared."""

import numpy as np
import pytest
from scipy.stats import binom
from support import field_case

from sensor_game_planner.estimation.consistency import Finding, check_residuals
from sensor_game_planner.estimation.gating import gated_update
from sensor_game_planner.estimation.height_check import check_height
from sensor_game_planner.estimation.likelihood import Independent
from sensor_game_planner.estimation.readings import Reading, Readings

SEEDS, READINGS = range(100), 40


def belief_after_a_pass(particle_filter, floor, chance, seed):
    """Most readings are near the floor, where those that are heard are the ones with high errors."""
    rng = np.random.default_rng(seed)
    offsets = np.column_stack([rng.uniform(-35, 35, (READINGS, 2)), np.full(READINGS, 30.0)])
    values = -40 - 20 * np.log10(np.linalg.norm(offsets, axis=1)) + rng.normal(0, 4, READINGS)
    values[(values < floor) | (rng.random(READINGS) > chance)] = np.inf
    places = offsets + np.append(rng.uniform(50, 150, 2), 0)
    readings = Readings(
        [Reading(*place, value) for place, value in zip(places, values, strict=True)]
    )
    return gated_update(particle_filter, particle_filter.start(rng), readings, rng)


@pytest.mark.parametrize(('floor', 'chance'), [(-70, 1), (-90, 0.3)])
def test_misses_leave_the_tests_at_their_stated_levels(floor, chance):
    sensor = {
        'kind': 'signal_strength',
        'sigma': 4,
        'floor': floor,
        'detection_probability': chance,
    }
    (particle_filter,) = field_case({}, sensor, filter={'particles': 200}).filters
    model, alarms, low_heights = particle_filter.model, 0, 0
    for seed in SEEDS:
        belief = belief_after_a_pass(particle_filter, floor, chance, seed)
        alarms += check_residuals(model, belief).finding != Finding.CONSISTENT
        likelihood = Independent(model, belief.audit.readings)
        scores = likelihood.scores(belief.samples).mean(axis=1)
        low_heights += check_height(model, belief, likelihood, scores).chance < 0.2
    assert alarms <= binom.ppf(0.999, len(SEEDS), 1e-3)  # three tests, each at 0.03%
    least, most = binom.interval(0.999, len(SEEDS), 0.2)
    assert least <= low_heights <= most
