"""The filter's models of drift, local errors and motion, each against a reference of its own."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import field_case, scenario, updated

from sensor_game_planner import BearingSensor, RangeSensor, SignalStrengthSensor
from sensor_game_planner.estimation.density import moments
from sensor_game_planner.estimation.motion import Motion
from sensor_game_planner.fusion.condensing import condense
from sensor_game_planner.fusion.estimator import Estimator
from sensor_game_planner.protocol.messages import MOST_SAMPLES, Measurement, Sample
from sensor_game_planner.simulation.world import World

DRIFT, LOCAL = {'sigma': 1.5, 'seconds': 20}, {'sigma': 0.8, 'metres': 15}


def belief_after(settings, rows, per_step):
    """The rows hold a time, a UAV, its x, y and z, and a value."""
    estimator, steps = Estimator(settings), np.reshape(rows, (-1, per_step, 6)).tolist()
    for step, own in enumerate(steps):
        for time, uav, *position, value in own:
            track = (Sample(0, time, tuple(position), value, 1),)
            estimator.add(Measurement(step, int(uav), 0, tuple(position), (value,), track))
    return estimator.beliefs(len(steps) - 1)[0]


def assert_matches(belief, mean, covariance):
    offset = belief.estimate[0] - mean
    assert offset @ np.linalg.solve(covariance, offset) < 0.5**2
    assert np.diag(belief.estimate[1]) == pytest.approx(np.diag(covariance), rel=0.3)


@pytest.mark.parametrize('kind', ['range', 'bearing'])
@pytest.mark.parametrize('steps', [12, 45])
def test_with_drift_and_local_errors_the_belief_is_the_posterior_on_a_grid(kind, steps):
    """The reference gives every grid point its own covariance, and conditions on all readings."""
    rng, truth = np.random.default_rng(steps), np.array([120.0, 90, 0])
    times, uavs = np.repeat(2.0 * np.arange(steps), 3), np.tile([0, 1, 2], steps)
    angles = 2.1 * uavs + 0.05 * times
    places = np.column_stack(
        [100 + 60 * np.cos(angles), 100 + 60 * np.sin(angles), 30 + 0 * angles]
    )
    drift = 1.5**2 * np.exp(-np.abs(times[:, None] - times) / 20) * (uavs[:, None] == uavs)
    local = 0.8**2 * np.exp(-np.linalg.norm(places[:, None] - places, axis=2) / 15)

    def law(target):
        east, north, _ = (towards := target - places).T
        if kind == 'range':
            mean = np.linalg.norm(towards, axis=1)
            slopes = towards / mean[:, None]
        else:
            mean = np.degrees(np.arctan2(north, east))
            slopes = np.degrees(np.column_stack([-north, east]) / (east**2 + north**2)[:, None])
        return mean, 0.3**2 * np.eye(len(mean)) + local + drift * (slopes @ slopes.T)

    values = rng.multivariate_normal(*law(truth))
    grid = truth[:2] + np.stack(np.meshgrid(*[np.linspace(-4, 4, 21)] * 2), axis=-1).reshape(-1, 2)
    logs = []
    for mean, covariance in (law([*point, 0]) for point in grid):
        errors = (values - mean + 180) % 360 - 180
        logs.append(
            -errors @ np.linalg.solve(covariance, errors) - np.linalg.slogdet(covariance)[1]
        )
    settings = field_case(
        {'position_error': DRIFT}, {'kind': kind, 'local_error': LOCAL}, steps=steps
    )
    belief = belief_after(settings, np.column_stack([times, uavs, places, values]), 3)
    assert_matches(belief, *moments(grid, np.exp((logs - np.max(logs)) / 2)))


def test_a_hundred_readings_from_one_place_do_not_count_as_a_hundred():
    rng, places = np.random.default_rng(0), np.array([[5000.0, 20, 0], [20, 5000, 0]])
    rows = [(0, uav, *places[uav], rng.normal(4980.5, 0.1)) for _ in range(150) for uav in (0, 1)]
    settings = scenario(steps=150, sensor={'sigma': 0.1, 'local_error': {'sigma': 2}})
    assert_matches(belief_after(settings, rows, 2), [19.5, 19.5], 4 * np.eye(2))


def test_a_hundred_misses_in_one_shadow_do_not_count_as_a_hundred():
    sensor = {'kind': 'signal_strength', 'sigma': 1, 'floor': -65, 'local_error': {'sigma': 6}}
    once, often = (
        belief_after(scenario(steps=100, sensor=sensor), [(0, 0, 20, 20, 5, np.inf)] * count, 1)
        for count in (1, 100)
    )
    near = [b.weights @ (np.linalg.norm(b.particles - 20, axis=1) < 13) for b in (once, often)]
    assert 0.5 * near[0] < near[1] < near[0] < 0.25


def test_a_moving_target_is_tracked_as_a_kalman_filter_would():
    """From far away two ranges are its x and y. Each step brings readings of two different times."""
    rng, dt, sigma, tau = np.random.default_rng(0), 0.01, 2 / 2**0.5, 20
    truth, mean = np.array([[100.0, 100], [1, -0.5]]), np.array([[100.0, 100], [0, 0]])
    step, covariance, rows = np.array([[1, dt], [0, 1 - dt / tau]]), np.diag([1e4, sigma**2]), []
    for time in range(40):
        for _ in range(100):
            truth = step @ truth + [[0], [sigma * (2 * dt / tau) ** 0.5]] * rng.standard_normal(2)
            mean, covariance = step @ mean, step @ covariance @ step.T
            covariance[1, 1] += 2 * sigma**2 * dt / tau
        seen = rng.normal(truth[0], 1)
        gain = covariance[:, 0] / (covariance[0, 0] + 1)
        mean = mean + np.outer(gain, seen - mean[0])
        covariance = covariance - np.outer(gain, covariance[0])
        uav = 2 * (time % 2)
        rows += [
            (time, uav, 1e6, 100, 0, 1e6 - seen[0]),
            (time, uav + 1, 100, 1e6, 0, 1e6 - seen[1]),
        ]
    area = {'x': [0, 200], 'y': [0, 200]}
    settings = scenario(area=area, uavs={'count': 4}, targets=[{'speed': 2, 'turn_seconds': tau}])
    belief = belief_after(settings, rows, 4)
    assert_matches(belief, mean[0], covariance[0, 0] * np.eye(2))
    velocity, spread = moments(belief.space.velocities(belief.particles), belief.weights)
    assert velocity == pytest.approx(mean[1], abs=0.5 * covariance[1, 1] ** 0.5)
    assert np.diag(spread) == pytest.approx(covariance[1, 1], rel=0.3)


@given(st.floats(0.01, 100), st.floats(0.1, 1e4))
def test_two_short_moves_make_a_long_one(seconds, turn_seconds):
    motion, rng = Motion(2.0, turn_seconds), np.random.default_rng(0)
    first, velocities = motion.advance(np.ones(20_000), seconds, rng)
    both = first + motion.advance(velocities, seconds, rng)[0]
    expected = motion.displacement_covariance(
        np.array([[seconds], [2 * seconds]]), [seconds, 2 * seconds]
    )
    assert np.cov(first, both) == pytest.approx(expected, rel=0.06)
    assert both.mean() == pytest.approx(
        motion.mean_displacement(2 * seconds), abs=0.04 * both.std()
    )


def test_a_moving_belief_bounces_off_the_edge():
    prior = {'position': [35, 20], 'radius': 0.1}
    (particle_filter,) = scenario(
        targets=[{'speed': 2**0.5, 'turn_seconds': 1e5, 'prior': prior}]
    ).filters
    space, rng = particle_filter.space, np.random.default_rng(0)
    (state,) = space.moved(np.array([[35.0, 20, 2, 0]]), 0, 5, rng)
    assert state == pytest.approx([35, 20, -2, 0], abs=0.1)
    assert space.earlier_places(state[None], np.array([2.5, 5]))[:, 0, 0] == pytest.approx(
        [40, 35], abs=0.2
    )


def test_an_unknown_height_is_estimated():
    rng = np.random.default_rng(0)
    places = rng.uniform([0, 0, 20], [200, 200, 50], (60, 3))
    ranges = rng.normal(np.linalg.norm(places - [80, 120, 13], axis=1), 0.3)
    (particle_filter,) = field_case(targets=[{'height': 5, 'height_sigma': 10}]).filters
    belief = updated(
        particle_filter, particle_filter.start(rng), np.column_stack([places, ranges]), rng
    )
    slopes = (places - [80, 120, 13]) / ranges[:, None]
    mean, covariance = moments(belief.cloud.places, belief.weights)
    assert np.diag(covariance) == pytest.approx(
        np.diag(np.linalg.inv(slopes.T @ slopes)) * 0.09, rel=0.3
    )
    assert mean == pytest.approx([80, 120, 13], abs=0.4)


def test_the_simulators_errors_have_the_stated_laws():
    starts = [[100 + 15 * (uav % 2), 100, 30] for uav in range(200)]
    sensor = {'sigma': 1e-6, 'local_error': LOCAL}
    targets = [{'position': [107.5, 60]}] * 32
    local = np.hstack(
        [
            World(
                field_case({'count': 2, 'start': starts[:2]}, sensor, targets=targets, seed=seed)
            ).readings()
            for seed in range(30)
        ]
    )
    assert np.cov(local) == pytest.approx(0.64 * np.exp([[0, -1], [-1, 0]]), abs=0.08)
    world = World(field_case({'count': 200, 'start': starts, 'position_error': DRIFT}))
    before = world.positions - world.poses()
    for _ in range(20):
        world.advance(1)
    drift = np.cov(before.ravel(), (world.positions - world.poses()).ravel())
    assert drift == pytest.approx(2.25 * np.exp([[0, -1], [-1, 0]]), abs=0.35)


def leg(count, values):
    """A vehicle that speeds up along 10 m, and then hovers."""
    times = np.linspace(0, 3, count)
    places = np.column_stack([np.minimum(2.5 * times**2, 10), 0 * times, 30 + 0 * times])
    return np.column_stack([times, places, values(places)])


def distance(places):
    return np.linalg.norm(places - [4, 20, 0], axis=1)


@given(st.integers(1, 3000))
def test_any_number_of_readings_condenses_to_a_few_that_lose_nothing(count):
    few = condense(leg(count, distance), RangeSensor(0.01), 0, 0)
    assert len(few) <= 3
    assert few[:, 5].sum() == pytest.approx(count)
    assert few[:, 4] == pytest.approx(distance(few[:, 1:4]), abs=0.003)


def test_condensed_readings_have_independent_errors_of_the_stated_weights():
    rng = np.random.default_rng(0)
    legs = (leg(30, lambda places: rng.normal(distance(places))) for _ in range(1500))
    few = np.array(
        [rows for rows in (condense(each, RangeSensor(), 0, 0) for each in legs) if len(rows) == 3]
    )
    scores = (few[..., 4] - distance(few[0, :, 1:4])) * np.sqrt(few[..., 5])
    assert len(few) > 1490
    assert np.cov(scores.T) == pytest.approx(np.eye(3), abs=0.1)


def test_bearings_are_averaged_across_the_wrap():
    rng = np.random.default_rng(0)
    few = condense(leg(90, lambda places: rng.normal(0, 5, 90) % 360), BearingSensor(5), 0, 0)
    assert (few[:, 4] + 180) % 360 - 180 == pytest.approx([0] * 3, abs=3)


@pytest.mark.parametrize(
    ('sensor', 'odd_one'),
    [
        (RangeSensor(0.3), 70),
        (RangeSensor(0.3, tails=[(0.1, 1, 1)]), 36.4),
        (SignalStrengthSensor(floor=36), np.inf),
    ],
)
def test_readings_that_an_average_would_falsify_are_sent_as_they_are(sensor, odd_one):
    rows = leg(30, distance)
    rows[7, 4] = odd_one
    few = condense(rows, sensor, 0, 0)
    assert len(few) == MOST_SAMPLES
    assert all(row[5] == 1 and row[:5] in rows.tolist() for row in few.tolist())
