"""Every way in and out of our control, on the simulated autopilots and on any real ones."""

import numpy as np
import pytest
from breaches import breaches

pytest.importorskip('pymavlink')
from firmware_cases import (
    NO_ALTITUDE,
    everywhere,
    fly_by_hand,
    modes_during,
    on_ardupilot,
    on_px4,
    recall,
    search,
)

from sensor_game_planner.flight import operator
from sensor_game_planner.flight.modes import Mode

STATION_FAILSAFE = {'FS_GCS_ENABLE': 1, 'SYSID_MYGCS': 245}


def lose_the_link(field, seconds=8):
    field.uplink = field.downlink = False
    field.run(seconds)
    field.uplink = field.downlink = True


@everywhere
def test_it_does_not_steer_a_vehicle_that_it_cannot_hear(airfield):
    field = airfield()
    (vehicle,) = field.vehicles
    search(field)
    field.uplink = field.downlink = False
    field.run(3)
    fly_by_hand(field, [30, 62, 10], [75, 62, 10])
    vehicle.mode, place, field.uplink = 'follow', vehicle.position, True
    field.run(4)
    vehicle.mode = 'follow'
    field.run(6)
    assert np.linalg.norm(vehicle.position - place) < 2
    assert 'link to the autopilot is lost' in field.warnings
    field.downlink = True
    assert field.run(20, lambda: not field.talks[0].control_state.is_lost)
    field.run(1)
    vehicle.mode = 'follow'
    assert field.run(10, lambda: field.uavs[0].supervisor.mode == Mode.SEARCH)
    recall(field)


@everywhere
def test_a_dead_downlink_lets_the_failsafe_land_it_and_that_is_said(airfield):
    field = airfield(px4={'COM_OBL_RC_ACT': 4}, ardupilot={**STATION_FAILSAFE, 'FS_GCS_ENABLE': 5})
    (vehicle,), (uav,) = field.vehicles, field.uavs
    search(field, 25)
    field.downlink = False
    assert field.run(9, lambda: vehicle.mode == 'land')
    field.downlink = True
    field.run(2)
    field.order('resume')
    assert field.run(50, lambda: not vehicle.armed)
    field.run(5)
    away = np.linalg.norm(vehicle.position - field.homes[0])
    said = operator.trouble_returning(uav, field.now).split()
    assert said[0] == 'landed' and float(said[1]) == pytest.approx(away, abs=2) and away > 15
    assert field.reports[-1].final


@everywhere
def test_a_pilots_disarming_stands(airfield):
    field = airfield()
    (vehicle,) = field.vehicles
    reply = field.order('start')
    assert reply.success, reply.message
    assert field.run(20, lambda: vehicle.armed)
    vehicle.disarm()
    field.run(15)
    assert (vehicle.armed, vehicle.armings) == (False, 1)
    assert 'disarmed before it took off' in field.warnings
    field.settle()
    search(field, 0)


@everywhere
@pytest.mark.parametrize(('mode', 'height'), [('pilot', 0), ('land', 0), ('hold', 0), ('hold', 1)])
def test_a_mode_that_a_pilot_selects_in_the_take_off_stands(airfield, mode, height):
    field = airfield()
    (vehicle,) = field.vehicles
    reply = field.order('start')
    assert reply.success, reply.message
    assert field.run(20, lambda: vehicle.armed and vehicle.mode in ('takeoff', 'follow'))
    assert not height or field.run(20, lambda: vehicle.position[2] > height)
    vehicle.mode = mode
    field.run(0.5)
    assert not modes_during(field, 15) & {'follow', 'takeoff'}
    assert vehicle.armings == 1 and np.array(field.tracks)[..., 2].max() < 4


@on_px4
@pytest.mark.parametrize('loss', ['link', 'gps'])
def test_a_failsafes_hold_ends_only_at_an_operators_word(airfield, loss):
    field = airfield(px4={'COM_OBL_RC_ACT': 5})
    (vehicle,) = field.vehicles
    search(field)
    field.order('resume')  # too early to count
    if loss == 'link':
        lose_the_link(field, 3)
    else:
        vehicle.set_gps(False)
        assert field.run(6, lambda: vehicle.mode != 'follow')
        field.run(2)
        vehicle.set_gps(True)
    assert 'follow' not in modes_during(field, 15)
    if loss == 'link':
        assert 'end its hold' in field.order('resume').message
        assert field.run(10, lambda: field.uavs[0].supervisor.mode == Mode.SEARCH)
    recall(field)


@on_px4
def test_a_pilot_who_flies_in_a_failsafe_keeps_the_vehicle(airfield):
    field = airfield(px4={'COM_OBL_RC_ACT': 0})
    (vehicle,) = field.vehicles
    search(field)
    vehicle.stick = [20, 70, 10]
    lose_the_link(field, 4)
    assert modes_during(field, 4) == {'pilot'}
    field.order('resume')
    assert not operator.return_home(field.uavs[0], field.now).success
    assert modes_during(field, 5) == {'pilot'}
    vehicle.stick = None  # to PX4, a stick that moves is a pilot who takes over
    field.run(2)
    vehicle.mode = 'hold'
    field.run(2)
    field.order('resume')
    assert modes_during(field, 4) == {'hold'}
    vehicle.mode = 'follow'
    assert field.run(10, lambda: field.uavs[0].supervisor.mode == Mode.SEARCH)


@everywhere
def test_a_failsafes_return_is_not_aborted_by_the_link_or_a_restart(airfield):
    field = airfield(px4={'COM_OBL_RC_ACT': 3}, ardupilot=STATION_FAILSAFE, no_fly=[])
    search(field, 40)
    lose_the_link(field, 7)
    assert modes_during(field, 3) == {'return'}
    field.restart(0)
    assert 'follow' not in modes_during(field, 5)
    assert field.run(90, lambda: field.is_home(0))


@everywhere
def test_restarted_in_the_air_it_keeps_its_pause_its_readings_and_its_home(airfield):
    field = airfield(places=[[24, 9]], datum=NO_ALTITUDE)
    (vehicle,) = field.vehicles
    search(field, 25)
    field.order('pause')
    field.run(8)
    place, measurements = vehicle.position, len(field.uavs[0].estimator.ledger)
    field.dead.add(0)
    field.run(3)
    field.restart(0)
    field.dead.clear()
    field.run(12)
    assert np.linalg.norm(vehicle.position - place) < 1.5
    assert field.uavs[0].link.order.paused
    assert len(field.uavs[0].estimator.ledger) >= measurements > 2
    assert (vehicle.mode == 'follow') != vehicle.is_px4
    recall(field)


@on_ardupilot
def test_restarted_with_no_memory_it_waits_for_start(airfield):
    field = airfield(steps=500, minutes=None, sensor={'sigma': 0.3})
    field.target = np.array([80, 60, 0])
    search(field)
    field.dead.add(0)
    field.run(6)
    field.restart(0, is_remembered=False)
    field.dead.clear()
    place = field.vehicles[0].position
    field.run(15)
    assert np.linalg.norm(field.vehicles[0].position - place) < 1.5
    field.start(2)


@everywhere
def test_a_low_battery_brings_it_home(airfield):
    field = airfield()
    search(field)
    field.vehicles[0].drain_battery()
    field.land()


@everywhere
def test_two_boards_with_one_id_on_one_link_are_refused(airfield):
    field = airfield(
        places=[[15, 15], [30, 15]], vehicles=[{'system': 1}] * 2, one_link=True, settle=False
    )
    assert field.run(90, lambda: 'share one system id' in field.warnings)
    field.run(10)
    reply = field.order('start')
    field.run(8)
    assert not reply.success and 'share one system id' in reply.message
    assert not any(vehicle.armings for vehicle in field.vehicles)


@everywhere
def test_vehicles_with_their_own_ids_share_a_link(airfield):
    field = airfield(2, vehicles=[{'system': 7}, {'system': 3}], one_link=True)
    search(field)
    assert [uav.vehicle.system for uav in field.uavs] == [7, 3]
    assert [vehicle.position[2] for vehicle in field.vehicles] == pytest.approx([10, 16], abs=1.5)
    recall(field)
    assert not breaches(field.settings, np.array(field.tracks))
