"""Events at awkward moments, which only a simulated autopilot can be made to hit."""

import numpy as np
import pytest

pytest.importorskip('pymavlink')
from airfield import DATUM, Airfield

from sensor_game_planner.flight import operator
from sensor_game_planner.flight.leg import Leg
from sensor_game_planner.fusion.poses import Pose

both = pytest.mark.parametrize('firmware', ['px4', 'ardupilot'])


def test_the_time_allowed_for_turning_round_outlasts_the_first_pose():
    leg = Leg((0, 0, 0), (50, 0, 0), now=0)
    leg.wait(8)
    leg.note((-1, 0, 0), now=0.1)
    assert leg.progress_time == 8


def lone(firmware, **keys):
    field = Airfield(firmware, 1, steps=500, **keys)
    return field, field.vehicles[0]


def test_restarted_after_a_new_home_it_knows_that_it_is_in_the_air():
    field, vehicle = lone('ardupilot', datum={**DATUM, 'altitude': 0})
    field.start(4)
    vehicle.set_home_here()
    vehicle.link.stop_stream('EXTENDED_SYS_STATE')
    field.restart(0)
    field.run(6)
    assert operator.return_home(field.uavs[0], field.now).success
    field.land()


@pytest.mark.parametrize('event', ['a gap in the fix', 'a restart'])
def test_a_step_in_gps_altitude_is_corrected_across(event):
    field, vehicle = lone('ardupilot')
    field.start()
    vehicle.set_gps(event == 'a restart')
    field.run(2)
    vehicle.step_gps_altitude(6)
    vehicle.set_gps(True)
    field.run(12)
    if event == 'a restart':
        field.restart(0)
    field.run(12)
    assert vehicle.position[2] == pytest.approx(6, abs=0.7)


def test_it_does_not_pass_for_a_ground_station_that_px4_needs():
    field, vehicle = lone('px4', vehicles=[{'parameters': {'NAV_DLL_ACT': 2}}])
    for _ in range(8):
        field.order('start')
        field.run(5)
    assert not vehicle.armings and 'refused to arm' in field.warnings


@both
def test_a_pause_just_after_arming_calls_the_take_off_off(firmware):
    field, vehicle = lone(firmware)
    field.order('start')
    assert field.run(15, lambda: vehicle.armed)
    field.order('pause')
    field.downlink = False
    field.run(0.2)
    field.downlink = True
    field.run(8)
    assert not vehicle.armed and not np.array(field.tracks)[..., 2].any()
    field.start()


def test_a_pilots_take_off_in_guided_is_left_alone():
    field, vehicle = lone('ardupilot')
    vehicle.mode, vehicle.armed, vehicle.disarms_by_itself = 'follow', True, False
    field.run(1)
    vehicle.take_off_in_guided(15)
    field.run(15)
    assert vehicle.position[2] == pytest.approx(15, abs=0.2)
    for vehicle.mode in ('pilot', 'follow'):
        field.run(2)
    field.start()


def test_after_a_long_silence_in_its_take_off_an_operator_can_recall_it():
    field, vehicle = lone('px4')
    field.order('start')
    assert field.run(15, lambda: vehicle.position[2] > 0.5)
    field.uplink = field.downlink = False
    field.run(45)
    field.uplink = field.downlink = True
    field.run(5)
    assert vehicle.mode == 'hold'
    assert operator.return_home(field.uavs[0], field.now).success
    field.land()


def test_after_a_pilots_hover_the_check_says_that_it_cannot_start():
    field, vehicle = lone('px4')
    vehicle.armed = True
    for vehicle.stick in ([5, 10, 2], [5, 10, -1]):
        field.run(6)
    assert 'restarted' in field.check('node').text and not field.order('start').success


def test_a_fence_that_cannot_be_read_again_in_flight_ends_nothing():
    field, vehicle = lone('px4')
    vehicle.upload_fence([(5003, 200, 0, 0)])
    field.start()
    vehicle.link.sends_fence_items = False
    field.run(40)
    assert 'could not be read' in field.check('link').text
    assert not field.uavs[0].supervisor.reason_to_return


@both
def test_an_altitude_that_resets_before_the_take_off_spoils_no_answer(firmware):
    field, vehicle = lone(firmware)
    vehicle.height_error = vehicle.gps_error = -3.5
    field.run(4)
    vehicle.height_error = vehicle.gps_error = 0
    field.run(4)
    field.start(3)
    assert field.reports[-1].answers[0].is_consistent and 'jumped' not in field.warnings


def test_readings_while_the_link_is_lost_are_dropped_and_blame_no_clock():
    field, _ = lone('px4')
    (uav,), now = field.uavs, field.now
    uav.on_pose(Pose((5.0, 10.0, 0.0), stamp=500), now)
    uav.receiver.listen()
    uav.on_reading(0, 20.0, now + 3, stamp=503)
    assert not uav.receiver.complete and 'use_stamps' not in str(uav.incidents.take_warnings())


def test_positions_that_a_link_has_held_up_steer_nothing():
    field, vehicle = lone('ardupilot')
    field.start()
    (talk,), now = field.talks, field.now
    held_up = b''.join(vehicle.advance(b'', now + 0.1 * tick) for tick in range(1, 30))
    talk.steer(talk._steering)
    talk.advance(held_up, now + 20)
    assert talk.control_state.is_lost
