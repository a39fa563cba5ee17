"""Receivers that take noise for a pulse, saturate, or die."""

import numpy as np
import pytest
from missions import COLLAR, flown, misses, mission, until_found
from scipy.stats import kstest

from sensor_game_planner import BearingSensor, RangeSensor, SignalStrengthSensor
from sensor_game_planner.estimation.confirmation import confirmed_update
from sensor_game_planner.estimation.readings import Reading, Readings
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.protocol.messages import Route
from sensor_game_planner.simulation.flight import Flight

FALSE = {'false_alarm_probability': 0.05}
TAG = {'kind': 'signal_strength', 'exponent': 3, 'floor': -100, **FALSE}  # heard to 100 m
KINDS = {
    'signal strength': TAG,
    'range': {'sigma': 0.5, 'max_range': 70, 'detection_probability': 0.9, **FALSE},
    'bearing': {'kind': 'bearing', 'max_range': 100, **FALSE},
}
PLACE, TARGET = np.array([[0.0, 0, 20]]), np.array([[40.0, 30, 0]])


@pytest.mark.parametrize(
    ('sensor', 'low', 'high'),
    [
        (SignalStrengthSensor(exponent=3, floor=-95, **FALSE), -95, -40),
        (RangeSensor(max_range=70, detection_probability=0.8, **FALSE), 1, 70),
        (BearingSensor(max_range=10, **FALSE), 0, 360),
    ],
)
def test_readings_are_drawn_from_the_likelihood_and_it_sums_to_one(sensor, low, high):
    edges = np.linspace(low, high, 4001)
    values = np.append((edges[1:] + edges[:-1]) / 2, np.inf)
    chances = np.exp(sensor.log_likelihood(values, PLACE.repeat(len(values), axis=0), TARGET))[:, 0]
    masses = chances[:-1] * np.diff(edges)
    assert masses.sum() + chances[-1] == pytest.approx(1, abs=1e-3)
    uniforms = (np.arange(20_000)[:, None] + 0.5) / 20_000
    drawn = sensor.draw(PLACE.repeat(20_000, axis=0), TARGET, {}, uniforms)
    assert np.isinf(drawn).mean() == pytest.approx(chances[-1], abs=1e-3)
    assert [np.mean(drawn < edge) for edge in edges[1::100]] == pytest.approx(
        masses.cumsum()[::100], abs=1e-3
    )


def test_a_saturated_reading_says_only_that_the_signal_was_at_least_so_strong():
    sensor, targets = (
        SignalStrengthSensor(ceiling=-60),
        np.array([[d, 0.0, 0] for d in (1, 10, 10**1.2)]),
    )
    (chances,) = np.exp(sensor.log_likelihood(np.array([-60.0]), np.zeros((1, 3)), targets))
    assert chances == pytest.approx([1, 0.5, 0.1587], abs=1e-3)  # 5, 0 and -1 deviations above it
    assert sensor.draw(np.zeros((1, 3)), targets, {}, np.full((1, 3), 0.5)) == pytest.approx(
        np.array([[-60, -60, -64]])
    )
    assert SignalStrengthSensor(ceiling=-74.3).noise.is_saturated(np.float32([-74.3]).astype(float))
    with pytest.raises(InputError, match='ceiling: -101 must be above the floor'):
        mission(sensor={**TAG, 'ceiling': -101})


def test_false_alarms_do_not_make_the_scores_too_wide():
    sensor, rng = SignalStrengthSensor(exponent=3, floor=-95, **FALSE), np.random.default_rng(0)
    places = PLACE.repeat(4000, axis=0)
    readings = sensor.draw(places, TARGET, {}, rng.random((4000, 1)))
    scores = sensor.noise.scores(readings, sensor.expect(places, TARGET))[np.isfinite(readings)]
    assert 0.7 < np.mean(scores**2) < 1 and kstest(scores, 'norm').statistic < 0.05


def test_a_tag_is_found_where_the_receiver_saturates():
    sensor = {'kind': 'signal_strength', 'sigma': 2, 'ceiling': -78}  # within 80 m
    run = until_found(
        mission(sensor=sensor, stop_within=6, uavs={'position_error': {'sigma': 1.5}})
    )
    assert run['result'][0]['found'] and run['result'][0]['consistent'] and misses(run)[0] < 15


@pytest.mark.parametrize('kind', KINDS)
def test_a_real_tag_is_found_among_false_alarms(kind):
    uavs = {'position_error': {'sigma': 1.5 * (kind == 'range')}}
    run = until_found(mission(sensor=KINDS[kind], stop_within=6, uavs=uavs))
    assert run['result'][0]['found'] and misses(run)[0] < 15 and not run['warnings']


def test_a_tag_that_is_far_louder_than_assumed_is_not_taken_to_be_near():
    sensor = {**COLLAR, 'floor': -85, **FALSE}  # heard to 180 m, but this one to 1.8 km
    keys = {'stop_within': 20, 'seed': 3, 'simulation': {'sensor': {'power': -20}}}
    run = until_found(mission(side=1500, at=[(900, 800)], sensor=sensor, **keys))
    assert run['result'][0]['found'] and misses(run)[0] < 60


@pytest.mark.parametrize('rate', [0.05, 0.1])
def test_false_alarms_alone_are_never_taken_for_a_target(rate):
    """The whole area is in range, so an unguarded filter is squeezed into a corner."""
    (particle_filter,) = mission(side=60, sensor=TAG, filter={'particles': 200}).filters
    for rng in map(np.random.default_rng, range(3)):
        belief = particle_filter.start(rng)
        for step in range(100):
            values = np.where(rng.random(6) < rate, rng.uniform(-100, -85, 6), np.inf)
            rows = [Reading(30 + 25 * np.cos(step / 9), 30, 20, value, 0, step) for value in values]
            belief = confirmed_update(particle_filter, belief, Readings(rows), rng)
        assert belief.audit.heard == 0


def test_a_tag_that_is_not_there_is_searched_for_and_not_found():
    run = flown(
        mission(
            side=200,
            minutes=2,
            stop_within=50,
            sensor=TAG,
            at=[(9, 9)],
            simulation={'sensor': {'power': -300}},
        )
    )
    (result,) = run['result']
    assert result['found'] is None and not result['heard'] and result['searched'] > 0.95


def silenced(flight, start, hear):
    """From `start` on, the first UAV's receiver gives what `hear` makes of each reading."""
    original = flight.uavs[0].on_reading

    def on_reading(target, value, now):
        for each in [value] if now < start else hear(value):
            original(target, each, now)

    flight.uavs[0].on_reading = on_reading


def test_false_alarms_do_not_spoil_the_last_fix_of_a_tag_that_stops():
    flight, rng = (
        Flight(mission(sensor=TAG, stop_within=0.1, minutes=2.5, at=[(90, 80)])),
        np.random.default_rng(0),
    )
    silenced(flight, 40, lambda _: [-100 + rng.exponential(4) if rng.random() < 0.05 else np.inf])
    (answer,) = list(flight.run())[-1].answers
    assert answer.is_silent and np.hypot(*answer.position[:2] - [90, 80]) < answer.radius < 15


def test_a_dead_receiver_is_reported_and_searches_nothing():
    flight, searched = Flight(mission(2, side=600, at=[(590, 590)])), {}
    silenced(flight, 10, lambda _: [])
    flight.hosts[1].on_packet = lambda *_: None
    flight.hosts[0].on_packet = lambda *_: None
    while flight.now < 30:
        for report in flight.tick():
            searched.setdefault(report.uav, []).append(report.answers[0].searched)
        if 'no readings come' in ' '.join(flight.take_warnings()):
            searched.setdefault('told', flight.now)
    assert 10 < searched['told'] < 19
    assert searched[0][-1] == searched[0][6] > 0 and searched[1][-1] > searched[1][6]
    dead, alive = (uav.planner.messages(flight.now + 1) for uav in flight.uavs)
    assert isinstance(dead[0], Route) and len(dead[0].places) == 1 < len(alive[0].places)
