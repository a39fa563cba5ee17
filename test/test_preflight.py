"""The pre-flight check, heights and the autopilot's words, on simulated autopilots and any real ones."""

import numpy as np
import pytest
from breaches import closest_approach
from maps import degrees

pytest.importorskip('pymavlink')
from autopilot_link import SEA_LEVEL
from firmware_cases import NO_ALTITUDE, everywhere, on_ardupilot, recall, search

from sensor_game_planner.flight import operator
from sensor_game_planner.flight.checks import Level

INSIDE, OUTSIDE_A_CIRCLE = 5001, 5004  # the commands of a fence's items


def rectangle(east, north):
    return [(INSIDE, 4, x, y) for x, y in [(0, 0), (east, 0), (east, north), (0, north)]]


def assert_grounded(field, cause):
    said = field.order('start').message
    field.run(8)
    assert cause in said + field.warnings + field.talks[0].control_state.trouble
    assert not any(vehicle.armings for vehicle in field.vehicles)


@everywhere
def test_each_fence_that_cuts_the_flight_keeps_it_on_the_ground(airfield):
    field = airfield(ardupilot={'FENCE_ENABLE': 1})
    (vehicle,) = field.vehicles
    names = (
        ('GF_MAX_VER_DIST', 'GF_MAX_HOR_DIST')
        if vehicle.is_px4
        else ('FENCE_ALT_MAX', 'FENCE_RADIUS')
    )
    for name, tight, wide in zip(names, (10.0, 90.0), (14.0, 110.0), strict=True):
        vehicle.set_parameters(**{name: tight})  # just before the start
        assert_grounded(field, f'raise {name}')
        vehicle.set_parameters(**{name: wide})
        field.run(7)
    for items in (rectangle(90, 80), [*rectangle(100, 80), (OUTSIDE_A_CIRCLE, 8, 80, 20)]):
        vehicle.upload_fence(items)
        field.run(2)
        assert_grounded(field, 'uploaded to the autopilot')
    vehicle.upload_fence([*rectangle(100, 80), (OUTSIDE_A_CIRCLE, 7, 52, 40)])
    field.run(15)
    assert field.check('fence').level == Level.READY and not vehicle.armings
    search(field)


@on_ardupilot
def test_a_start_that_was_blocked_does_not_launch_it_once_that_is_mended(airfield):
    field = airfield(2, vehicles=[{}, {'parameters': {'GUID_OPTIONS': 64}}])
    assert 'not in command of uav2' in field.order('start').message
    field.run(2)
    field.vehicles[1].set_parameters(GUID_OPTIONS=0)
    field.run(15)
    assert field.check('autopilot', 1).level == Level.READY
    assert [vehicle.armings for vehicle in field.vehicles] == [1, 0]


@on_ardupilot
def test_a_ceiling_that_is_lowered_in_flight_does_not_leave_it_hovering(airfield):
    field = airfield(ardupilot={'FENCE_ENABLE': 1, 'FENCE_ACTION': 0})
    search(field)
    field.vehicles[0].set_parameters(FENCE_ALT_MAX=9)
    assert field.run(110, lambda: not field.vehicles[0].armed)
    assert 'raise FENCE_ALT_MAX' in field.warnings


@on_ardupilot
def test_options_that_would_stall_it_are_refused(airfield):
    assert_grounded(airfield(ardupilot={'GUID_OPTIONS': 65}), 'GUID_OPTIONS 65')


@everywhere
def test_failsafes_that_are_missing_or_would_cross_something_are_named(airfield):
    field = airfield(2, px4={'COM_LOW_BAT_ACT': 0})
    lower = field.vehicles[0]
    missing, returning, height = (
        ['SYSID_MYGCS', 'BATT_FS_LOW_ACT'],
        'BATT_FS_LOW_ACT',
        {'RTL_ALT': 3000},
    )
    if lower.is_px4:
        missing, returning, height = (
            ['COM_OBL_RC_ACT', 'COM_LOW_BAT_ACT'],
            'COM_OBL_RC_ACT',
            {'RTL_RETURN_ALT': 30.0},
        )
    _, level, text = field.check('failsafes')
    assert level == Level.WARNING and all(name in text for name in missing)
    lower.set_parameters(**{returning: 3}, **height)
    assert field.run(35, lambda: 'altitude of uav2' in field.check('failsafes').text)
    text = field.check('failsafes').text
    assert all(words in text for words in (returning, *height, 'through any zone'))
    assert field.order('start').success


@everywhere
def test_every_reason_for_not_arming_is_shown_whole(airfield):
    field = airfield()
    reasons = field.vehicles[0].break_arming()
    assert field.run(25, lambda: all(reason in field.check('autopilot').text for reason in reasons))
    field.order('start')
    assert field.run(20, lambda: 'refused to arm' in field.warnings)
    assert all(reason in field.warnings.split('refused to arm')[1] for reason in reasons)


@everywhere
def test_on_a_slope_the_altitudes_stay_apart(airfield):
    field = airfield(2, vehicles=[{'ground': 6}, {}], datum=NO_ALTITUDE)
    search(field, 20)
    assert [vehicle.position[2] for vehicle in field.vehicles] == pytest.approx([16, 22], abs=1.5)
    assert closest_approach(np.array(field.tracks)) > 4.5


@everywhere
@pytest.mark.parametrize('altitude', [0, SEA_LEVEL])
def test_heights_that_could_merge_two_altitudes_are_refused(airfield, altitude):
    field = airfield(2, vehicles=[{}, {'ground': 7}], datum={**NO_ALTITUDE, 'altitude': altitude})
    assert_grounded(field, 'could merge their altitudes')


@everywhere
def test_a_new_home_in_flight_moves_nothing(airfield):
    field = airfield(datum=NO_ALTITUDE)
    search(field)
    field.vehicles[0].set_home_here()
    field.tracks.clear()
    field.run(10)
    assert np.array(field.tracks)[:, 0, 2] == pytest.approx(10, abs=1.2)
    recall(field)


@on_ardupilot  # PX4's simulator cannot make one
@pytest.mark.parametrize('metres', [-8, 8])
def test_a_step_in_the_altitude_of_its_gps_does_not_take_it_to_the_next_layer(airfield, metres):
    field = airfield(ardupilot={'EK3_SRC1_POSZ': 3})
    search(field)
    field.vehicles[0].step_gps_altitude(metres)
    field.tracks.clear()
    field.run(30)
    heights = np.array(field.tracks)[:, 0, 2]
    assert heights == pytest.approx(10, abs=2.5) and heights[-1] == pytest.approx(10, abs=1)
    assert 'by the barometer' in field.warnings


@everywhere
def test_a_found_target_is_told_to_the_pilot(airfield):
    field = airfield(sensor={'sigma': 0.3}, targets=[{'name': 'Kōkako <7>', 'height_sigma': 0}])
    (vehicle,), field.target = field.vehicles, np.array([30, 35, 0])
    assert field.order('start').success
    assert field.run(90, lambda: any(text.startswith('Kokako 7 ') for text in vehicle.texts))
    place = next(text for text in vehicle.texts if text.startswith('Kokako')).split()[2]
    assert list(map(float, place.split(','))) == pytest.approx(degrees(field.target), abs=8e-5)
    assert operator.return_home(field.uavs[0], field.now).success
