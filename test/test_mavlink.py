"""From the ground to a landing, with simulated autopilots."""

import math

import numpy as np
import pytest
from breaches import breaches
from scipy.spatial.transform import Rotation
from shapely.geometry import LineString

pytest.importorskip('pymavlink')
from airfield import DATUM, TARGET, Airfield
from autopilot_link import SEA_LEVEL

from sensor_game_planner.flight import operator
from sensor_game_planner.protocol.messages import Phase

both = pytest.mark.parametrize('firmware', ['px4', 'ardupilot'])
all_three = pytest.mark.parametrize('firmware', ['px4', 'ardupilot', 'firmament'])


@pytest.mark.parametrize(
    ('firmware', 'altitude'), [('px4', 0), ('ardupilot', SEA_LEVEL), ('firmament', 0)]
)
def test_from_the_ground_to_a_landing(firmware, altitude):
    field = Airfield(firmware, datum={**DATUM, 'altitude': altitude}, steps=14)
    field.run(5)
    assert field.order('resume').success
    field.run(5)
    assert not any(vehicle.commands for vehicle in field.vehicles)
    field.start()
    assert [vehicle.position[2] for vehicle in field.vehicles] == pytest.approx([6, 10, 6], abs=0.2)
    field.land()
    assert field.reports[-1].estimates[0] == pytest.approx(TARGET[:2], abs=0.5)
    assert sorted(report.uav for report in field.reports if report.step == 0) == [0, 1, 2]
    assert [uav.phase for uav in field.uavs] == [Phase.HOME] * 3
    assert not field.order('start').success
    field.run(5)
    assert [vehicle.armings for vehicle in field.vehicles] == [1, 1, 1]


@both
def test_a_pilot_keeps_the_vehicle_and_can_hand_it_back(firmware):
    field = Airfield(firmware, steps=25)
    field.start()
    vehicle, taken = field.vehicles[1], field.now
    vehicle.mode = 'pilot'
    for vehicle.stick in ([8, 28, 14], [22, 28, 14], [22, 15, 14]):
        field.order('start')
        field.run(6)
    assert field.uavs[1].phase == Phase.PILOTED
    assert field.uavs[0].step > 10
    assert not operator.return_home(field.uavs[1], field.now).success
    assert vehicle.commands[-1][0] < taken
    vehicle.mode = 'follow'
    field.land()
    assert 'a pilot or a failsafe has taken the vehicle' in field.warnings


@both
@pytest.mark.parametrize(('launch', 'landing'), [(2, 2), (-2, 5), (-10, 5)])
def test_flown_in_by_a_pilot_it_lands_inside_the_fence(firmware, launch, landing):
    field = Airfield(firmware, count=1, steps=3)
    (vehicle,) = field.vehicles
    vehicle.position = np.array([launch, 10.0, 0])
    field.run(3)
    vehicle.armed = True
    for vehicle.stick in ([launch, 10, 6], [7, 12, 6]):
        field.run(8)
    field.tracks.clear()
    vehicle.mode = 'follow'
    field.run(2)
    field.start()
    assert field.run(100, lambda: not vehicle.armed)
    assert vehicle.position == pytest.approx([landing, 10, 0], abs=0.4)
    assert not breaches(field.settings, np.array(field.tracks))


@all_three
@pytest.mark.parametrize('when', ['taking off', 'landing'])
def test_a_pilot_is_not_overruled_near_the_ground(firmware, when):
    field = Airfield(firmware, count=1, steps=1)
    (vehicle,) = field.vehicles
    field.order('start')
    assert field.run(
        90, lambda: vehicle.position[2] > 0.8 and (when == 'taking off' or vehicle.mode == 'land')
    )
    vehicle.mode, vehicle.stick, sent = 'pilot', [7, 10, 3], len(vehicle.commands)
    field.run(10)
    vehicle.stick = [7, 10, -1]
    field.run(8)
    assert not field.order('start').success
    field.run(8)
    assert (len(vehicle.commands), vehicle.armed) == (sent, False)


@both
def test_a_low_battery_goes_home_through_a_pause_and_the_others_carry_on(firmware):
    field = Airfield(firmware, steps=12)
    field.start(4)
    field.order('pause')
    field.vehicles[0].battery = 20
    assert field.run(90, lambda: field.is_home(0))
    assert all(vehicle.armed for vehicle in field.vehicles[1:])
    field.order('resume')
    field.run(1)
    field.dead.add(0)  # it is switched off, and it held the tie
    assert field.run(200, lambda: not any(vehicle.armed for vehicle in field.vehicles))
    assert field.reports[-1].step == 12
    assert 'the battery is low' in field.warnings


@both
def test_a_refused_arming_is_named_and_needs_another_start(firmware):
    field = Airfield(firmware, count=1)
    (vehicle,) = field.vehicles
    vehicle.refusals = ['PreArm: Compass not calibrated']
    field.order('start')
    field.run(15)
    assert 'refused to arm (1 so far): it says "PreArm: Compass not calibrated"' in field.warnings
    vehicle.refusals = []
    field.run(30)
    assert not vehicle.armings
    field.start()


@both
@pytest.mark.parametrize(
    ('fault', 'bad', 'message'),
    [('is_silent', True, 'link to the autopilot is lost'), ('fix_type', 1, 'no GPS fix')],
)
def test_a_lost_link_or_fix_is_named_and_uses_no_steps(firmware, fault, bad, message):
    field = Airfield(firmware, count=1)
    field.start()
    good = getattr(field.vehicles[0], fault)
    setattr(field.vehicles[0], fault, bad)
    field.run(25)
    assert message in field.warnings
    assert field.uavs[0].step <= 3
    setattr(field.vehicles[0], fault, good)
    field.run(2)
    field.order('resume')  # which ends PX4's failsafe
    field.land()


@pytest.mark.parametrize(
    ('keys', 'cause'),
    [
        ({'datum': {**DATUM, 'altitude': 100}}, 'datum.altitude'),
        ({'datum': {**DATUM, 'altitude': 483}}, 'not above the ground'),
        ({'datum': {**DATUM, 'latitude': 40}}, 'no position'),
    ],
)
def test_start_is_refused_with_the_cause(keys, cause):
    reply = Airfield('px4', count=1, **keys).order('start')
    assert not reply.success
    assert cause in reply.message


def test_the_attitude_is_turned_into_east_north_up():
    """The vehicle faces south, with its nose up and its right side down."""
    field = Airfield('px4', count=1)
    turn = Rotation.from_quat(field.uavs[0].vehicle.poses.newest.attitude)
    forwards, left = turn.apply([[1, 0, 0], [0, 1, 0]])
    assert left[[0, 2]] == pytest.approx([np.cos(0.2), np.sin(0.2) * np.cos(0.1)], abs=1e-6)
    assert forwards == pytest.approx([0, -np.cos(0.1), np.sin(0.1)], abs=1e-6)


def test_it_keeps_to_a_route_and_slows_only_for_its_sharp_corner():
    limits = {'speed': 8, 'margin': 2, 'step': 18}
    keys = {'steps': None, 'minutes': 9, 'no_fly': [], 'area': {'x': [0, 300], 'y': [0, 200]}}
    field = Airfield('ardupilot', 1, limits=limits, vehicles=[{'speed': 8}], **keys)
    (uav,), route, leads = field.uavs, [(5.7, 10.7), (100, 10), (190, 50), (160, 120)], []
    uav.planner.advance = lambda now: None
    field.order('start')
    field.run(15)
    field.tracks.clear()
    uav.supervisor.follower.follow([(*corner, 6) for corner in route[1:]], field.now)
    field.run(45, lambda: leads.append(math.dist(uav.vehicle.position, uav.waypoint)))
    track, leads = np.array(field.tracks)[:, 0, :2], np.array(leads)
    assert track[-1] == pytest.approx(route[-1], abs=0.3)
    assert LineString(route).buffer(2).contains(LineString(track))
    gentle, sharp = (
        leads[np.linalg.norm(track - corner, axis=1) < 30].min() for corner in route[1:3]
    )
    assert gentle > 22 and sharp < 8
