"""UAVs and simulated autopilots, joined in memory by MAVLink's bytes."""

import numpy as np
import pytest
from breaches import breaches
from maps import ZURICH
from scipy.spatial.transform import Rotation
from support import scenario

pytest.importorskip('pymavlink')
from autopilots import SEA_LEVEL, Autopilot

from sensor_game_planner.autopilot.conversation import Conversation
from sensor_game_planner.autopilot.handover import deliver
from sensor_game_planner.flight import operator
from sensor_game_planner.flight.uav import Uav
from sensor_game_planner.protocol.messages import Phase

DATUM = {'latitude': ZURICH[0], 'longitude': ZURICH[1], 'altitude': SEA_LEVEL}
STARTS, TARGET = [[5, 10, 6], [5, 15, 10], [5, 20, 6]], np.array([30, 25, 0])
both = pytest.mark.parametrize('firmware', ['px4', 'ardupilot'])


class Airfield:
    def __init__(self, firmware, count=3, **keys):
        uavs = {'count': count, 'start': STARTS[:count], 'separation': 2, 'margin': 0.4, 'step': 3}
        defaults = {'datum': DATUM, 'steps': 8, 'no_fly': [[[12, 8], [15, 8], [15, 22], [12, 22]]]}
        self.settings = scenario(
            uavs=uavs, sensor={'sigma': 0.3}, filter={'particles': 300}, **{**defaults, **keys}
        )
        self.uavs = [Uav(self.settings, n, n) for n in range(count)]
        self.talks = [Conversation(self.settings, n) for n in range(count)]
        # They are not set down just where the scenario says.
        self.vehicles = [Autopilot(firmware, np.add(STARTS[n], 0.7), seed=n) for n in range(count)]
        self.now, self._rng, self._wires = 1.0, np.random.default_rng(0), [b''] * count
        self.tracks, self.reports, self.warnings = [], [], ''
        self.run(8)

    def run(self, seconds, until=lambda: False):
        for _ in range(round(20 * seconds)):
            self.now += 0.05
            for n, (uav, talk, vehicle) in enumerate(
                zip(self.uavs, self.talks, self.vehicles, strict=True)
            ):
                self._wires[n] = talk.advance(vehicle.advance(self._wires[n], self.now), self.now)
                events, talk.events = talk.events, []
                deliver(events, uav, self.now)
                uav.on_reading(
                    0, self._rng.normal(np.linalg.norm(vehicle.position - TARGET), 0.3), self.now
                )
                packets, reports, _ = uav.advance(self.now)
                talk.steer(uav.waypoint, uav.captain.intent)
                self.reports += reports
                self.warnings += '\n'.join(uav.incidents.take_warnings())
                for other in self.uavs:
                    for packet in packets if other is not uav else ():
                        other.on_packet(packet, self.now)
            self.tracks.append([vehicle.position for vehicle in self.vehicles])
            if until():
                return True
        return False

    def order(self, word):
        return operator.give_order(self.uavs[0], word, self.talks[0].standing.trouble, self.now)

    def start(self, step=2):
        assert self.order('start').success
        assert self.run(60, lambda: self.uavs[0].step >= step)

    def is_home(self, n):
        vehicle = self.vehicles[n]
        return (
            not vehicle.armed
            and np.linalg.norm(vehicle.position - [*np.add(STARTS[n][:2], 0.7), 0]) < 0.4
        )

    def land(self):
        assert self.run(200, lambda: all(map(self.is_home, range(len(self.uavs)))))
        assert not breaches(self.settings, np.array(self.tracks))


@both
@pytest.mark.parametrize('altitude', [SEA_LEVEL, 0])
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
    assert [uav.public_phase for uav in field.uavs] == [Phase.HOME] * 3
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
    assert field.uavs[1].public_phase == Phase.PILOTED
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


@both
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
    del field.uavs[0], field.talks[0], field.vehicles[0]  # it is switched off, and it held the tie
    field.tracks.clear()
    assert field.run(200, lambda: not any(vehicle.armed for vehicle in field.vehicles))
    assert field.reports[-1].step == 12
    assert 'the battery is low' in field.warnings


@both
def test_a_refused_arming_is_named_and_needs_another_start(firmware):
    field = Airfield(firmware, count=1)
    (vehicle,) = field.vehicles
    vehicle.will_arm = False
    field.order('start')
    field.run(15)
    assert 'refused to arm (1 so far): it says "PreArm: Compass not calibrated"' in field.warnings
    vehicle.will_arm = True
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
    field.vehicles[0].mode = 'follow'  # after PX4's failsafe, that is the pilot's to do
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
    """The vehicle faces south, with its nose up."""
    field = Airfield('px4', count=1)
    forwards = Rotation.from_quat(field.uavs[0].vehicle.poses.newest.attitude).apply([1, 0, 0])
    assert forwards == pytest.approx([0, -np.cos(0.1), np.sin(0.1)], abs=1e-6)
