"""Readings that come late or by another clock, and poses that jump."""

import math

import numpy as np
import pytest
from support import ROOT, field_case, flown, miss

from sensor_game_planner.fusion.jumps import JumpDetector
from sensor_game_planner.inputs import schema
from sensor_game_planner.scenario.scenario import Scenario
from sensor_game_planner.simulation.flight import Flight

DRIFT = {'sigma': 1.5, 'seconds': 60}


def stamping(take):
    """Stamp each pose, by default on a clock far from the node's."""
    return lambda pose, now, stamp=None: take(pose._replace(stamp=stamp or 1e9 + now), now)


@pytest.mark.parametrize(('delay', 'rate'), [(1.5, None), (1.5, 10), (4, None), (-1.5, 10)])
def test_late_readings_are_paired_with_the_pose_at_their_stamps(delay, rate):
    """A negative delay makes the poses late."""
    settings = field_case(sensor={'rate': rate}, steps=10, targets=[{'position': [60, 90]}])
    flight, waiting = Flight(settings), []

    def late(deliver, seconds):
        def hold(*arguments):
            *given, now = arguments
            waiting.append((now + seconds, lambda later: deliver(*given, later, stamp=1e9 + now)))
            for entry in [entry for entry in waiting if entry[0] <= now + 1e-9]:
                waiting.remove(entry)
                entry[1](now)

        return hold

    for host in flight.hosts:
        host.on_pose = late(stamping(host.on_pose), max(-delay, 0))
        host.uav.on_reading = late(host.uav.on_reading, max(delay, 0))
    (result,) = flown(flight, settings)['result']
    assert result['consistent']
    assert miss(result) < 1.3
    assert result['heard'] >= 30
    assert 'ranges are out of step' in flight.uavs[0].incidents.counts


def test_readings_stamped_by_another_clock_count_from_their_arrival():
    settings = field_case(sensor={'rate': 5}, steps=5)
    flight = Flight(settings)
    for host in flight.hosts:
        host.on_pose = stamping(host.on_pose)
        host.uav.on_reading = lambda t, v, now, take=host.uav.on_reading: take(t, v, now, stamp=now)
    (result,) = flown(flight, settings)['result']
    assert miss(result) < 1.3
    assert "ranges are not on the poses' clock" in flight.uavs[0].incidents.counts


@pytest.mark.parametrize(
    ('jump', 'faults'), [([7, 0, 0], []), ([0, 0, -7], [{'crash': 'uav3', 'at': 9, 'until': 12}])]
)
def test_a_jump_of_a_vehicles_frame_is_known_to_the_whole_team(jump, faults):
    flight = Flight(field_case({'position_error': DRIFT}, steps=8, stop_within=2, faults=faults))
    for tick, _ in enumerate(flight.ticks()):
        if tick == 70:  # it believes that it is elsewhere, and is where it was
            flight.world.believed_positions[2] += jump
            flight.world._drift.offsets[2] += jump
    for uav in flight.uavs:
        assert uav.step == 8
        assert "uav3's position jumped by" in uav.planner.reporter.answers[0].suspicion


@pytest.mark.parametrize('hertz', [1, 5, 10, 50])
@pytest.mark.parametrize('noise', [0, 0.2])
def test_only_a_jump_is_a_jump(hertz, noise):
    """The vehicle swings at up to 10 m/s, twice its stated speed."""
    detector = JumpDetector(schema.load(Scenario, ROOT / 'config/field.yaml').uavs)
    rng, found = np.random.default_rng(0), []
    for time in np.arange(1, 40, 1 / hertz):
        position = rng.normal([20 * math.sin(time / 2), 7 * (time > 30), 30], noise)
        found.append(
            detector.check(tuple(position), (100, 0, 30), time, time + rng.uniform(0, 0.01))
        )
    assert list(filter(None, found)) == pytest.approx([7] * (hertz > 1), abs=1)


@pytest.mark.parametrize('from_seconds', [0, 3])
def test_a_stated_position_error_is_used_where_the_scenario_declares_none(from_seconds):
    keys = {'steps': 12, 'targets': [{'position': [60, 90]}], 'network': {'loss': 0.3}}
    settings = field_case(simulation={'position_error': DRIFT}, **keys)
    flight = Flight(settings)
    for host in flight.hosts:
        host.on_pose = lambda pose, now, take=host.on_pose: take(
            pose._replace(stated_error=1.5 * (now >= from_seconds)), now
        )
    (result,) = flown(flight, settings)['result']
    (declared,) = flown(Flight(told := field_case({'position_error': DRIFT}, **keys)), told)[
        'result'
    ]
    assert len({len(uav.estimator.ledger) for uav in flight.uavs}) == 1
    assert not any('dropped' in kind for uav in flight.uavs for kind in uav.incidents.counts)
    if not from_seconds:
        assert result['consistent'] and miss(result) < 1.3
        assert result['radius'] == pytest.approx(declared['radius'], rel=0.3)
    assert result['radius'] > 0.5  # with exact positions it would be 0.2
