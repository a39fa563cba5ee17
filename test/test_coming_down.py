"""A UAV that must come down does, and keeps the separation, whatever its teammates and radio do."""

import math

import numpy as np
import pytest
from breaches import breaches
from support import scenario
from tiers import seeds, thorough

pytest.importorskip('pymavlink')
from airfield import Airfield

from sensor_game_planner.flight import operator
from sensor_game_planner.planning.moves import HOVER
from sensor_game_planner.scenario.cautions import cautions
from sensor_game_planner.simulation.flight import Flight

ONE_ALTITUDE = [[5, 10, 6], [5, 15, 6], [5, 20, 6]]
OWN_ALTITUDES = [[5, 10, 6], [5, 15, 10], [5, 20, 14]]
TWO_LAYERS = [[5, 10, 6], [5, 15, 10], [5, 20, 10]]
DRAWN_TO_THE_TARGET = {'sigma': 0.3, 'growth': 0.15}


def in_flight(starts, step=4, firmware='px4', **keys):
    field = Airfield(firmware, len(starts), starts, steps=500, no_fly=[], **keys)
    field.start(step)
    return field


def lure(uav, place):
    """Make it take whichever safe move, or hover, ends nearest to a place."""

    def options(safe, origin, _):
        ends = {move: uav.scenario.uavs.moves.end(origin, move) for move in [HOVER, *safe]}
        return [min(ends, key=lambda move: math.dist(ends[move][:2], place[:2]))]

    uav.planner.navigator.options = options


def comes_down(field, n, seconds):
    field.vehicles[n].battery = 5
    is_down = field.run(seconds, lambda: not field.vehicles[n].armed)
    assert not breaches(field.settings, np.array(field.tracks))
    return is_down


@pytest.mark.parametrize('seed', seeds(4, always=1))
def test_a_voter_that_goes_home_takes_no_grant_with_it(seed):
    field = in_flight(ONE_ALTITUDE, 1, sensor=DRAWN_TO_THE_TARGET, seed=seed)
    field.hears = lambda listener, speaker: {listener, speaker} != {0, 2}
    field.run(12)
    assert comes_down(field, 1, 60) and field.is_home(1)
    field.run(30)
    assert not breaches(field.settings, np.array(field.tracks))


def test_after_a_long_silence_it_does_not_land_through_a_teammate():
    field = in_flight(OWN_ALTITUDES[:2])
    field.hears = lambda *_: False
    lure(field.uavs[0], field.homes[1])
    field.run(25)
    assert comes_down(field, 1, 40) and field.is_home(1)
    lower = np.array(field.tracks)[:, 0, :2]
    assert 2 <= np.linalg.norm(lower - field.homes[1][:2], axis=1).min() < 5


@pytest.mark.parametrize('firmware', ['px4', 'ardupilot'])
def test_cut_off_in_the_lowest_layer_it_lands_where_it_is(firmware):
    field = in_flight(ONE_ALTITUDE, firmware=firmware)
    field.hears = lambda listener, speaker: 2 not in (listener, speaker)
    field.run(5)
    here = field.vehicles[2].position[:2].copy()
    assert comes_down(field, 2, 25)
    assert field.vehicles[2].position[:2] == pytest.approx(here, abs=0.3)
    assert 'uav3: landing away from home' in field.warnings
    assert operator.return_home(field.uavs[2], field.now).message.startswith('it has landed ')


@pytest.mark.parametrize('is_deaf', [False, thorough(True)])
def test_return_home_does_not_promise_what_a_cut_off_uav_cannot_do(is_deaf):
    """It may still hear teammates that no longer hear it."""
    field = in_flight(ONE_ALTITUDE)
    field.hears = lambda listener, speaker: speaker != 2 and not (is_deaf and listener == 2)
    field.run(5)
    reply = operator.return_home(field.uavs[2], field.now)
    assert 'out of touch with uav1, uav2' in reply.message
    assert 'land where it is' in reply.message
    assert field.run(80, lambda: not field.vehicles[2].armed)


@pytest.mark.parametrize('deaf', [{0}, {0, 1, 2}])
def test_with_its_own_altitude_it_goes_home_with_no_message(deaf):
    field = in_flight(OWN_ALTITUDES)
    field.hears = lambda listener, _: listener not in deaf
    assert comes_down(field, 2, 30) and field.is_home(2)


def test_it_lands_beside_a_dead_node_that_a_pilot_left_under_its_home():
    field = in_flight(OWN_ALTITUDES[:2])
    field.vehicles[0].mode, field.vehicles[0].stick = 'pilot', [*field.homes[1][:2], 6]
    field.run(8)
    field.dead.add(0)
    assert comes_down(field, 1, 60)
    assert 2 < np.linalg.norm(field.vehicles[1].position - field.homes[1]) < 8
    assert 'uav2: landing away from home' in field.warnings


def test_cut_off_in_an_upper_layer_it_asks_the_layer_below_and_lands():
    field = in_flight(TWO_LAYERS)
    field.hears = lambda listener, speaker: {listener, speaker} != {1, 2}
    assert comes_down(field, 2, 40)
    assert 'descending without' not in field.warnings


def test_cut_off_from_all_in_an_upper_layer_it_comes_down_and_says_at_what_risk():
    field = in_flight(TWO_LAYERS)
    field.hears = lambda listener, speaker: 2 not in (listener, speaker)
    field.vehicles[2].battery = 5
    assert field.run(40, lambda: not field.vehicles[2].armed)
    assert "uav3: descending without teammates' permission" in field.warnings


@pytest.mark.parametrize('firmware', ['px4', 'ardupilot'])
def test_setpoints_stop_when_nothing_checks_them(firmware):
    field = in_flight(OWN_ALTITUDES[:1], firmware=firmware)
    field.advance_uav = lambda _: None  # the link's own thread runs on
    field.run(1.5)
    heard = field.vehicles[0].setpoint_time, field.vehicles[0].link.heartbeats[245]
    field.run(3)
    assert (field.vehicles[0].setpoint_time, field.vehicles[0].link.heartbeats[245]) == heard
    assert firmware != 'px4' or field.vehicles[0].mode == 'hold'


@pytest.mark.parametrize('firmware', ['px4', 'ardupilot'])
def test_it_never_asks_to_disarm_in_the_air(firmware):
    field = in_flight(OWN_ALTITUDES[2:], firmware=firmware)
    (vehicle,) = field.vehicles
    vehicle.disarms_by_itself = False
    assert comes_down(field, 0, 40)
    assert vehicle.disarm_heights and not any(vehicle.disarm_heights)


@pytest.mark.parametrize(
    'trouble', ['voter lands', 'voter restarts', 'it restarts', 'its link drops']
)
def test_a_descent_outside_its_column_stays_reserved(trouble):
    starts, home = [[5, 10, 6], [5, 15, 6], [5, 20, 40]], (5, 25)
    field = in_flight(starts, 1, places=[*starts[:2], home], filter={'particles': 60})
    for uav, place in zip(field.uavs, [(5, 10), (14, 25), (14, 30)], strict=True):
        lure(uav, place)
    field.run(12)
    if trouble.startswith('voter'):
        field.hears = lambda listener, speaker: {listener, speaker} != {1, 2}
    field.vehicles[2].battery = 5
    assert field.run(40, lambda: field.vehicles[2].mode == 'land')
    field.run(0.5)
    lure(field.uavs[1], home)
    if trouble == 'voter lands':
        field.vehicles[0].battery = 5
    elif trouble == 'voter restarts':
        field.hears = lambda listener, speaker: 2 not in (listener, speaker)
        field.restart(0)
        lure(field.uavs[0], (5, 10))
    elif trouble == 'it restarts':
        field.restart(2)
    else:
        field.vehicles[2].is_silent = True
    field.run(16)
    assert not breaches(field.settings, np.array(field.tracks))


def test_a_landed_uav_that_is_switched_off_does_not_hold_up_one_that_restarts():
    field = in_flight(ONE_ALTITUDE, 2, 'ardupilot', filter={'particles': 60})
    assert comes_down(field, 0, 40)
    field.run(2)
    field.dead.add(0)
    field.restart(1)
    field.run(5)
    assert comes_down(field, 1, 40) and comes_down(field, 2, 40)
    assert field.is_home(1) and field.is_home(2)


def test_one_that_ignores_some_setpoints_still_comes_home():
    field = in_flight(OWN_ALTITUDES[:1], 1, 'ardupilot')
    field.vehicles[0].accepts = lambda setpoint: setpoint[0] < 15
    lure(field.uavs[0], (30, 10))
    field.run(15)
    assert 'not following its waypoint' in field.warnings
    assert comes_down(field, 0, 30) and field.is_home(0)


@pytest.mark.parametrize('later', [1, 30])
def test_a_low_battery_lands_one_that_was_sent_back_to_a_hover(later):
    uavs = {'count': 2, 'start': [[4, 4, 5], [4, 12, 10]], 'separation': 2}
    faults = [{'low_battery': 'uav2', 'at': 6 + later}]
    flight = Flight(scenario(steps=200, uavs=uavs, filter={'particles': 60}, faults=faults))
    while flight.now < 6:
        flight.tick()
    assert operator.return_home(flight.uavs[1], flight.now).success
    while flight.now < 30 + later:
        flight.tick()
    assert flight.world.positions[1] == pytest.approx([4, 12, 0])


def test_sent_home_from_deep_in_a_zone_it_does_not_land_there():
    zone = [[20, 20], [70, 20], [70, 70], [20, 70]]
    field = Airfield('px4', 1, steps=500, area={'x': [0, 80], 'y': [0, 80]}, no_fly=[zone])
    field.start(1)
    (vehicle,) = field.vehicles
    vehicle.mode, vehicle.stick = 'pilot', [45, 42, 6]
    field.run(20)
    vehicle.mode = 'follow'
    field.run(3)
    assert operator.return_home(field.uavs[0], field.now).success
    assert field.run(90, lambda: field.is_home(0))


def test_flown_up_again_by_a_pilot_it_goes_home_and_not_straight_down():
    field = in_flight(OWN_ALTITUDES[:2], 1)
    lure(field.uavs[0], (15, 15))
    operator.return_home(field.uavs[1], field.now)
    assert field.run(40, lambda: field.is_home(1))
    field.run(2)
    vehicle = field.vehicles[1]
    vehicle.mode, vehicle.armed, vehicle.stick = 'pilot', True, [5, 15, 12]
    field.run(5)
    vehicle.stick = [*field.vehicles[0].position[:2], 12]
    field.run(6)
    assert 'hand that back' in operator.return_home(field.uavs[1], field.now).message
    vehicle.mode = 'follow'
    assert field.run(40, lambda: field.is_home(1))
    assert not breaches(field.settings, np.array(field.tracks))


def test_columns_that_bar_part_of_the_area_are_warned_of():
    def warnings(x):
        uavs = {'count': 2, 'start': [[x, 2, 5], [x + 5, 2, 9]], 'separation': 2}
        return ' '.join(cautions(scenario(area={'x': [0, 60], 'y': [0, 4]}, uavs=uavs)))

    assert 'bar uav1 from part of the area' in warnings(35)
    assert not ' '.join(cautions(scenario(uavs={'start': OWN_ALTITUDES, 'separation': 2})))


def test_restarted_in_the_air_it_keeps_its_home_its_orders_and_its_readings():
    field = in_flight(OWN_ALTITUDES[:1], 6, places=[(9, 14)])
    field.order('pause')
    field.run(3)
    measurements, place = len(field.uavs[0].estimator.ledger), field.vehicles[0].position.copy()
    field.restart(0)
    field.run(10)
    assert field.vehicles[0].position == pytest.approx(place, abs=0.3)
    field.order('resume')
    field.run(5)
    assert field.uavs[0].step > 6 and len(field.uavs[0].estimator.ledger) > measurements
    assert comes_down(field, 0, 40) and field.is_home(0)
