import math

import numpy as np
import pytest
from fault_schedules import held, violations
from support import fly_in_memory, scenario
from test_filter import grid_posterior
from tiers import seeds, thorough

from sensor_game_planner.fusion.poses import Pose
from sensor_game_planner.protocol.ledger import WINDOW
from sensor_game_planner.report.measures import errors
from sensor_game_planner.simulation.flight import Flight
from sensor_game_planner.simulation.host import Host

FAST = {
    'uavs': {'speed': 20},
    'filter': {'particles': 300},
    'planner': {'strategy': 'local-greedy'},
}


def settle(flight):
    for _ in range(300):
        flight.tick()


@pytest.mark.parametrize('seed', seeds(25, always=5))
def test_random_fault_schedules(seed):
    assert violations(seed) == []


def test_duplicated_and_late_measurements_give_the_exact_posterior():
    flight, steps = fly_in_memory(steps=8, network={'duplicates': 1, 'jitter': 4, 'loss': 0.5})
    settle(flight)
    readings = np.array([[*each.position, *each.readings] for each in held(flight.uavs[1])])
    _, covariance = grid_posterior(readings, 1.0, steps[-1]['truth'][0], 6)
    (belief,) = flight.uavs[1].estimator.beliefs(8)
    assert np.trace(belief.estimate[1]) == pytest.approx(np.trace(covariance), rel=0.2)


def test_with_every_message_lost_each_uav_finds_the_target_alone():
    flight, steps = fly_in_memory(steps=30, network={'loss': 1})
    assert [len(uav.estimator.ledger) for uav in flight.uavs] == [31] * 3
    assert errors(steps[-1]) < 1.5


def test_a_slow_link_meets_the_deadline():
    flight, steps = fly_in_memory(steps=4, network={'delay': 0.9}, timeouts={'decision': 1})
    assert max(step['decision_seconds'] for step in steps) <= 1.06
    assert not steps[1]['converged']
    assert flight.uavs[0].incidents.counts['missed deadline'] >= 1
    assert np.linalg.norm(
        np.diff([s['positions'] for s in steps], axis=0), axis=2
    ) == pytest.approx(2)


@pytest.mark.parametrize('trouble', ['dies', 'is stuck'])
def test_a_lost_teammate_is_waited_for_only_briefly(trouble):
    flight = Flight(scenario(faults=[{'crash': 'uav1', 'at': 3}] * (trouble == 'dies')))
    while flight.uavs[1].step < 20:
        flight.tick()
        if flight.now > 3:
            flight.world.waypoints[0] = flight.world.positions[0]
    assert flight.now < 20 + 12


def test_a_restarted_uav_catches_up_before_it_plays():
    flight = Flight(scenario(steps=40, faults=[{'crash': 'uav2', 'at': 5, 'until': 30}]))
    reports = [report for report in flight.run() if report.uav == 1]
    back = next(report for report in reports if report.step > 10)
    assert 25 < back.step < 35
    assert np.trace(back.covariances[0]) < 0.1
    assert reports[-1].step == 40
    assert not flight.uavs[0].incidents.counts


@pytest.mark.parametrize('fault', [thorough({'crash': 'uav3'}), {'partition': ['uav3']}])
def test_beyond_the_window_a_summary_is_adopted_and_nothing_counts_twice(fault):
    flight, steps = fly_in_memory(steps=420, faults=[{**fault, 'at': 1, 'until': 50}], **FAST)
    settle(flight)
    taken = sum(ranges is not None for step in steps for ranges in step['ranges'])
    sizes = {len(uav.estimator.ledger) for uav in flight.uavs}
    assert len(sizes) == 1
    assert 2 * 400 < sizes.pop() <= taken
    first, _, third = (uav.estimator.beliefs(420)[0].estimate for uav in flight.uavs)
    assert np.trace(third[1]) == pytest.approx(np.trace(first[1]), rel=0.35)
    assert math.dist(first[0], third[0]) < np.sqrt(np.trace(first[1]))
    assert len(held(flight.uavs[0])) <= 3 * (WINDOW + 26)
    assert flight.uavs[2].estimator.ledger.base.size > 300


def test_two_nodes_with_one_name_are_reported_by_all():
    settings = scenario(steps=8)
    flight = Flight(settings)
    twin = Host(settings, 1, lambda: 99)
    for _ in range(120):
        flight.tick()
        twin.on_pose(Pose((20, 20, 0)), flight.now)
        for packet in twin.advance(flight.now).packets:
            for host in flight.hosts:
                host.on_packet(packet, flight.now)
    for uav in flight.uavs:
        assert any('one name' in line and 'uav2' in line for line in uav.incidents.take_warnings())
