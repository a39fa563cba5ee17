"""Beside a pilot: takeovers, vehicles that do not follow, and the operator's services."""

import numpy as np
import pytest
from pilots import Cockpit, troubled_flight
from support import scenario
from tiers import seeds, thorough

from sensor_game_planner.flight import operator
from sensor_game_planner.flight.uav import Uav
from sensor_game_planner.fusion.poses import Pose
from sensor_game_planner.protocol.messages import IN_GAME, Phase

STARTS = [[10, 20, 10], [10, 26, 14], [10, 14, 10]]
ZONE = [[18, 12], [22, 12], [22, 28], [18, 28]]
either_way = pytest.mark.parametrize('reports_engaged', [False, True])


def team(reports_engaged=False, count=3, on_ground=True, **keys):
    uavs = {'count': count, 'start': STARTS[:count], 'separation': 2}
    settings = scenario(**{'uavs': uavs, 'no_fly': [ZONE], 'filter': {'particles': 200}, **keys})
    return Cockpit(settings, reports_engaged, on_ground)


def order(cockpit, word, uav=0):
    return operator.give_order(cockpit.flight.uavs[uav], word, '', cockpit.flight.now)


def test_the_check_blames_a_setpoint_that_leads_through_a_zone_or_a_teammate():
    for place, kind in (
        ([30, 20, 10], 'zone'),
        ([10, 14, 10], 'separation'),
        ([-1, 20, 10], 'fence'),
    ):
        cockpit = team(on_ground=False)
        cockpit.sticks[2] = cockpit.positions[2]
        for _ in range(60):
            cockpit.world.waypoints[0] = place
            cockpit.tick()
        assert cockpit.breaches() == [kind]


@pytest.mark.parametrize('seed', seeds(16, always=4))
def test_random_takeovers_disarming_and_returns(seed):
    found, error, finished, _, aloft, elsewhere = troubled_flight(seed)
    assert (found, finished, aloft, elsewhere) == ([], True, 0, 0)
    assert error < 1


@either_way
@pytest.mark.parametrize('paused', [False, True])
def test_flown_round_a_zone_and_handed_back_it_rejoins_from_there(reports_engaged, paused):
    cockpit = team(reports_engaged, steps=40)
    cockpit.run(10)
    if paused:
        order(cockpit, 'pause')
    cockpit.fly_by_hand(0, [12, 34, 18], [23, 34, 18], [23, 20, 18])
    assert cockpit.flight.uavs[0].phase == Phase.PILOTED
    del cockpit.sticks[0]
    if paused:
        cockpit.run(5)
        assert np.linalg.norm(cockpit.positions[0] - [23, 20, 18]) <= 1.5
        order(cockpit, 'resume')
    cockpit.run(8)
    assert cockpit.flight.uavs[0].phase in IN_GAME
    assert cockpit.positions[0, 2] == 10
    assert not cockpit.breaches()


@either_way
def test_a_vehicle_nudged_in_over_the_fence_is_not_led_out_again(reports_engaged):
    cockpit = team(reports_engaged, steps=40)
    cockpit.run(10)
    cockpit.fly_by_hand(0, [10, 20, 5], [-2, 20, 5])
    del cockpit.sticks[0]
    cockpit.run(3)
    x, y, z = cockpit.positions[0]
    assert x < 0 and 5 < z < 10  # it climbs to its altitude before it comes in
    cockpit.fly_by_hand(0, [0.1, y, z])
    del cockpit.sticks[0]
    cockpit.run(8)
    assert cockpit.flight.uavs[0].phase in IN_GAME
    assert not cockpit.breaches()


@either_way
def test_disarmed_vehicles_use_no_steps_and_arming_launches_nothing(reports_engaged):
    cockpit = team(reports_engaged)
    for uav in cockpit.flight.uavs:
        uav.link.order = uav.link.order._replace(paused=True)
    cockpit.sticks.update(enumerate(cockpit.positions))
    cockpit.run(2)
    reply = order(cockpit, 'start')
    assert reply.success != reports_engaged
    assert ('not in command' if reports_engaged else 'cannot tell') in reply.message
    cockpit.run(80)
    cockpit.sticks.clear()
    cockpit.run(10)
    assert not cockpit.reports
    assert (np.array(cockpit.setpoints)[..., :2] == cockpit.positions[:, :2]).all()
    assert not cockpit.positions[:, 2].any()
    assert order(cockpit, 'start').success
    cockpit.run(10)
    assert cockpit.positions[:, 2].tolist() == [10, 14, 10]


@either_way
def test_a_vehicle_that_was_landed_stays_down_still_measures_and_slows_nobody(reports_engaged):
    cockpit = team(reports_engaged, steps=30)
    cockpit.run(10)
    cockpit.fly_by_hand(1, [3, 36, 14], [3, 36, 0])
    step = cockpit.flight.uavs[0].step
    order(cockpit, 'pause')
    order(cockpit, 'resume')
    cockpit.run(12)
    assert cockpit.flight.uavs[0].step >= step + 9
    cockpit.finish()
    assert np.array(cockpit.setpoints)[-200:, 1, 2].max() < 1.5
    assert {report.uav for report in cockpit.reports if report.final} == {0, 1, 2}


@either_way
def test_a_pilot_who_hovers_uses_no_steps(reports_engaged):
    cockpit = team(reports_engaged, count=1, on_ground=False)
    cockpit.run(2.5)
    cockpit.sticks[0] = cockpit.positions[0]
    cockpit.run(90)
    assert cockpit.flight.uavs[0].step <= 3
    cockpit.sticks.clear()
    cockpit.run(3)
    cockpit.finish()
    assert cockpit.reports[-1].final


def test_teammates_give_a_piloted_vehicle_room():
    """Noise that grows with distance draws them to the target, over which the pilot hovers."""
    keys = {
        'sensor': {'sigma': 0.2, 'growth': 0.15},
        'targets': [{'position': [30, 20], 'height': 8}],
        'no_fly': [],
    }
    cockpit = team(True, on_ground=False, steps=30, **keys)
    cockpit.fly_by_hand(1, [30, 20, 14], [30, 20, 10])
    cockpit.finish()
    gaps = np.linalg.norm(np.array(cockpit.tracks)[:, [0, 2]] - [30, 20, 10], axis=2)
    assert 4 - 1e-6 <= gaps.min() < 6


@pytest.mark.parametrize(('noise', 'bias'), [(0.4, 0), (0, 0.9)])
def test_before_the_start_it_holds(noise, bias):
    uav = Uav(scenario(autostart=False), 0, 0)
    rng = np.random.default_rng(0)
    position = np.array([20.0, 20, 5])
    for now in np.arange(0, 60, 0.05):
        uav.on_pose(Pose(tuple(rng.normal(position, noise).tolist())), now)
        uav.advance(now)
        position += 0.2 * (np.add(uav.waypoint, [bias, 0, 0]) - position)
    assert np.linalg.norm(position - [20, 20, 5]) < 1


@pytest.mark.parametrize('offset', [(0, 0, 0.25), (0, 0, -0.8), (0.3, 0.3, 0)])
def test_a_standing_error_costs_little_and_is_named(offset):
    cockpit = team(on_ground=False, steps=10)
    while not cockpit.flight._is_over():
        cockpit.world.waypoints += offset
        cockpit.tick()
    assert cockpit.flight.now < (30 if offset[0] else 13)
    assert np.linalg.norm(np.diff(cockpit.tracks, axis=0), axis=2).sum(axis=0).min() > 15
    warning = next(line for line in cockpit.flight.take_warnings() if 'stops short' in line)
    assert f'{abs(offset[2]):.2f} m off in height; raise uavs.arrival_tolerance' in warning


def test_a_pause_given_to_a_uav_without_a_pose_holds_the_team():
    cockpit = team(on_ground=False, timeouts={'join': 1}, steps=100)
    cockpit.flight.hosts[1].on_pose = lambda *_: None
    assert not order(cockpit, 'pause', uav=1).success  # it has heard nobody
    cockpit.run(2)
    assert order(cockpit, 'resume', uav=1).success
    cockpit.run(6)
    reply = order(cockpit, 'pause', uav=1)
    assert reply.success and 'uav2 has no pose' in reply.message
    cockpit.run(3)
    held = cockpit.positions
    cockpit.run(5)
    assert cockpit.reports and (cockpit.positions == held).all()


@pytest.mark.parametrize('zones', [thorough([]), [ZONE]])
def test_with_a_teammate_over_its_home_it_waits_nearby_and_says_so(zones):
    cockpit = team(True, steps=200, no_fly=zones)
    cockpit.run(10)
    cockpit.fly_by_hand(0, [6, 32, 10])
    cockpit.fly_by_hand(2, [10, 20.5, 10])
    del cockpit.sticks[0]
    cockpit.run(1.5)
    uav = cockpit.flight.uavs[0]
    assert operator.return_home(uav, cockpit.flight.now).success
    cockpit.run(50)
    waiting = cockpit.positions[0]
    cockpit.run(5)
    assert (cockpit.positions[0] == waiting).all()
    assert np.linalg.norm(waiting - STARTS[0]) < 3
    assert 'the way home is blocked' in uav.incidents.recent(cockpit.flight.now)
    cockpit.fly_by_hand(2, [10, 20.5, 15], [4, 10, 15])
    cockpit.run(15)
    assert cockpit.positions[0].tolist() == [10, 20, 0]
    assert not cockpit.breaches()


def test_return_home_goes_round_the_zone_and_down_through_a_layer():
    cockpit = team(
        True, steps=60, sensor={'sigma': 0.2, 'growth': 0.15}, targets=[{'position': [9, 26]}]
    )
    cockpit.run(10)
    cockpit.fly_by_hand(1, [10, 34, 14], [30, 34, 14], [30, 16, 14])
    del cockpit.sticks[1]
    cockpit.run(1.5)
    assert operator.return_home(cockpit.flight.uavs[1], cockpit.flight.now).success
    cockpit.finish()
    assert cockpit.positions[1].tolist() == [10, 26, 0]
    assert not cockpit.breaches()
    assert {report.uav for report in cockpit.reports if report.final} >= {0, 2}
