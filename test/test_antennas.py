"""Directional antennas: their patterns, the yaw of each reading, and planning where to point."""

import itertools

import numpy as np
import pytest
from firmware_cases import everywhere
from hypothesis import given
from hypothesis import strategies as st
from missions import COLLAR, collar_strength, flown, misses, mission, until_found
from scipy.spatial.transform import Rotation
from support import scenario

from sensor_game_planner import Sensor, SignalStrengthSensor
from sensor_game_planner.estimation.cloud import Cloud
from sensor_game_planner.estimation.gating import gated_update
from sensor_game_planner.estimation.readings import Reading, Readings
from sensor_game_planner.flight.modes import Mode
from sensor_game_planner.flight.preflight import checklist
from sensor_game_planner.flight.uav import Uav
from sensor_game_planner.fusion.poses import Pose
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.planning import sweep
from sensor_game_planner.planning.localisation_task import Localisation
from sensor_game_planner.planning.peaks import peak_and_rivals
from sensor_game_planner.planning.pointing import best_yaws
from sensor_game_planner.planning.route_game import RoutePotential
from sensor_game_planner.planning.route_tasks import CandidatePoses, Paths, Timeline
from sensor_game_planner.planning.route_timing import sample_times
from sensor_game_planner.sensors.attitude import attitude_between, level_attitude

BEAM = COLLAR['antenna']
ANGLES = np.arange(-180, 181, 5)
GAINS = -np.minimum(12 * (ANGLES / 80) ** 2, 10)
TIMELINE = Timeline(*sample_times(60), 10, None)


def turns_of(run):
    return (np.diff(np.ravel(run['track']['yaws'])) + 180) % 360 - 180


@given(st.floats(-720, 720), st.floats(-360, 360))
def test_a_beam_and_its_table_read_as_the_formula_says(yaw, heading):
    targets = np.random.default_rng(0).uniform(-300, 300, (20, 3))
    expected = collar_strength([5, 6, 40], yaw + heading, targets)
    for shape in (BEAM, {'pattern': np.column_stack([ANGLES, GAINS + 7]).tolist()}):
        sensor = SignalStrengthSensor(antenna={**shape, 'heading': heading})
        (values,) = sensor.expect(np.array([[5, 6, 40, yaw]]), targets).values
        assert values == pytest.approx(expected, abs=1e-6 if shape is BEAM else 0.35)


@pytest.mark.parametrize(
    'text',
    [
        'angle,gain\n0,6\n45,3\n90,-4\n135,-4\n180,-4\n',
        '0 6\n45 3\n90 -4\n135 -4\n180 -4\n',
        'Gain (dBi);Azimuth (deg)\n-4,0;270\n3,0;315\n6,0;0\n3,0;45\n-4,0;90\n-4,0;180\n6,0;360\n',
    ],
)
def test_a_pattern_file_may_have_one_side_any_order_and_no_headings(tmp_path, text):
    (path := tmp_path / 'gains.csv').write_text(text)
    settings = scenario(sensor={**COLLAR, 'antenna': {'pattern': str(path)}})
    gains = settings.sensor.antenna.gain(np.array([0.0, -45, 22.5, 200]))
    assert gains == pytest.approx([0, -3, -1.5, -10])


@pytest.mark.parametrize(
    ('text', 'message'),
    [
        ('angle,gain\n0,1\n90,0.5\n180,0.1\n', 'give them in dB'),
        ('angle,gain\n0,0\n1.57,-5\n3.14,-9\n', 'all the way round'),
        ('angle,gain\n0,0\n90,x\n180,-9\n', 'line 3'),
        ('angle,E gain,H gain\n0,0,0\n90,-9,-3\n180,-9,-9\n', 'just one column'),
    ],
)
def test_a_bad_pattern_is_named(tmp_path, text, message):
    (path := tmp_path / 'gains.csv').write_text(text)
    with pytest.raises(InputError, match=f'gains.csv.*{message}'):
        scenario(sensor={**COLLAR, 'antenna': {'pattern': str(path)}})


def test_the_simulated_antenna_may_be_a_table_where_a_beam_is_assumed():
    table = {'pattern': [[0, 0], [90, -9], [180, -9]]}
    settings = scenario(
        sensor={**COLLAR, 'antenna': {**BEAM, 'heading': 90}},
        simulation={'sensor': {'antenna': table}},
    )
    assert settings.simulated_sensors[0].antenna.gain(np.array([135.0])) == pytest.approx(-4.5)
    with pytest.raises(InputError, match='give this and front_to_back, or else a pattern'):
        scenario(sensor={**COLLAR, 'antenna': {'beamwidth': 80}})


@given(st.integers(0, 1000), st.floats(0, 1))
def test_an_attitude_between_two_is_that_share_of_the_turn(seed, share):
    first, second = Rotation.random(2, random_state=seed)
    between = attitude_between(tuple(first.as_quat()), tuple(second.as_quat()), share)
    expected = first * Rotation.from_rotvec(share * (first.inv() * second).as_rotvec())
    assert (Rotation.from_quat(between).inv() * expected).magnitude() < 1e-6


@pytest.mark.parametrize('are_stamped', [True, False])
def test_a_late_reading_gets_the_yaw_at_its_own_stamp(are_stamped):
    uav = Uav(mission(sensor=COLLAR), 0, 0)
    for time in np.arange(100, 104, 0.5):  # 45 degrees a second, through the wrap
        uav.on_pose(
            Pose((15, 15, 20), time * are_stamped, level_attitude(160 + 45 * (time - 100))), time
        )
    uav.on_reading(0, -80, 103.5, stamp=100.6, age=2.9)
    (sample,) = uav.receiver.take(103.5, float).track
    assert sample.yaw == pytest.approx(160 + 27 - 360) and not uav.incidents.counts


def test_a_reading_with_no_attitude_is_dropped():
    uav = Uav(mission(sensor=COLLAR), 0, 0)
    for time in range(1, 13):
        uav.on_pose(Pose((15, 15, 20), attitude=(0, 0, 0, 0)), time)
        uav.on_reading(0, -80, time)
    assert not uav.receiver.take(12, float).track
    assert 'no attitude' in checklist(uav, 12)[-2].text
    assert 'the pose has no attitude' in uav.incidents.take_warnings()[0]


@pytest.mark.parametrize('yaw', [0, 20])
def test_a_vehicle_that_does_not_turn_is_reported_and_a_default_orientation_not_believed(yaw):
    uav = Uav(mission(sensor=COLLAR), 0, 0)
    for time in np.arange(1, 25, 0.25):
        uav.on_pose(Pose(uav.waypoint or (15, 15, 20), attitude=level_attitude(yaw)), time)
        uav.on_reading(0, -90, time)
        uav.advance(time)
    assert ('does not turn' if yaw else 'no attitude') in ' '.join(uav.incidents.take_warnings())
    assert bool(uav.planner.measurement.track) == bool(yaw)


@pytest.mark.parametrize(('sigmas', 'is_honest'), [({}, True), ({'heading_sigma': 0}, False)])
def test_the_ellipse_holds_for_an_antenna_that_is_not_as_declared(sigmas, is_honest):
    """Its beam is 20% wider, its back lobe 3 dB stronger, and it points 5 degrees to the left."""
    sensor = {**COLLAR, 'sigma': 1, 'antenna': {**BEAM, **sigmas}}
    (particle_filter,), target = mission(side=1000, sensor=sensor).filters, np.array([500, 700, 0])
    places, squares = np.linspace([100, 100, 60], [900, 100, 60], 90), []
    for rng in map(np.random.default_rng, range(5)):
        yaws = 47 * np.arange(90) + rng.uniform(0, 360)
        values = rng.normal(collar_strength(places, yaws + 5, target, 96, 7), 1)
        rows = [Reading(*p, v, yaw=y) for p, v, y in zip(places, values, yaws, strict=True)]
        mean, covariance = gated_update(
            particle_filter, particle_filter.start(rng), Readings(rows), rng
        ).estimate
        squares.append((mean - target[:2]) @ np.linalg.solve(covariance, mean - target[:2]))
    assert (np.mean(squares) < 4) == is_honest  # 2 is exact, and 6 the edge of the 95% ellipse


def beam_task(sensor, places):
    cloud = Cloud(np.pad(places, ((0, 0), (0, 1))), np.full(len(places), 1 / len(places)))
    task = Localisation(cloud, peak_and_rivals(cloud, None), 2, 10, TIMELINE, 0 * TIMELINE.times)
    positions = np.column_stack([10 * TIMELINE.times, 0 * TIMELINE.times, 30 + 0 * TIMELINE.times])
    return task, task.effect(Paths(sensor, positions[None], 30))


def test_a_routes_information_is_the_mean_over_a_spinning_nose(monkeypatch):
    monkeypatch.setattr(sweep, '_FOCUS', 0)
    sensor = SignalStrengthSensor(3.5, rate=1, antenna=BEAM)
    _, effect = beam_task(sensor, np.random.default_rng(0).normal([300, 200], 3, (2000, 2)))
    places = np.column_stack([np.arange(5, 600, 10), [0] * 60, [30] * 60])[:, None]
    ahead, behind = (
        np.array(
            [
                collar_strength(places, np.arange(360), [300, 200, 0] + side * axis)
                for axis in np.eye(3)[:2]
            ]
        )
        for side in (0.01, -0.01)
    )
    slopes = ((ahead - behind) / 0.02).reshape(2, -1)
    (xx, _), (_, yy) = slopes @ slopes.T / 360 / 3.5**2
    assert effect[0, [0, 2], -1] == pytest.approx([xx, yy], rel=0.08)


def test_a_reading_is_worth_most_on_the_flank_of_the_beam():
    sensor = SignalStrengthSensor(rate=1, antenna=BEAM)
    task, effect = beam_task(sensor, np.random.default_rng(0).normal([0, 400], [15, 3], (500, 2)))
    poses = CandidatePoses(sensor, np.array([[0.0, 0, 30]]), 90.0 + ANGLES)
    worth = RoutePotential([task], [], TIMELINE).reading_worth([effect], poses)
    assert 55 <= abs(ANGLES[worth.argmax()]) <= 73  # where the slope is steepest
    assert worth[np.isin(ANGLES, [0, 180])].max() < worth.max() / 20


@given(st.integers(0, 1000))
def test_the_yaws_are_the_best_that_the_rate_allows(seed):
    table = np.random.default_rng(seed).random((4, 40))
    yaws = best_yaws(None, np.zeros((4, 3)), 100, 20, lambda poses: table.ravel())
    paths = np.cumsum(list(itertools.product(range(-2, 3), repeat=4)), axis=1)
    chosen = np.rint((yaws - 100) / 9).astype(int)
    assert np.abs(np.diff(yaws, prepend=100)).max() <= 20
    assert table[range(4), chosen].sum() > table[range(4), paths].sum(axis=1).max() - 0.01


def test_a_mission_points_its_antenna_within_the_yaw_rate():
    keys = {'sensor': COLLAR, 'stop_within': 15, 'uavs': {'yaw_rate': 30}, 'at': [(400, 450)]}
    run = until_found(mission(side=500, **keys))
    times, places = np.array(run['track']['time']), np.array(run['track']['positions'])[:, 0]
    assert run['result'][0]['found'] < 70 and misses(run)[0] < 35 and not run['warnings']
    assert 25 < np.abs(turns_of(run) / np.diff(times)).max() < 30.3
    towards = np.angle((400 + 450j) - places[:, :2] @ [1, 1j], deg=True)
    aside = np.abs((towards - np.ravel(run['track']['yaws']) + 180) % 360 - 180)[times > 15]
    assert np.mean((aside > 35) & (aside < 85)) > 0.5  # a spinning nose gives 0.28


def test_a_faint_tag_is_sought_where_the_ground_is_though_a_loud_one_would_be_heard_from_afar():
    sensor = {**COLLAR, 'exponent': 2.5, 'floor': -122}  # heard to 1.9 km at the assumed power
    settings = mission(
        side=2000, sensor=sensor, simulation={'sensor': {'power': -80}}, at=[(1900, 1900)]
    )
    run = flown(settings, lambda step: step['time'] > 50)
    assert min(run['track']['positions'][-1][0][:2]) > 150


def test_teammates_share_the_yaw_of_each_reading():
    sensors = [COLLAR, {'kind': 'bearing', 'sigma': 30}]
    run = until_found(mission(2, sensor=sensors, stop_within=12))
    assert run['result'][0]['found'] and misses(run)[0] < 30 and not run['warnings']


def test_with_steps_the_nose_spins():
    run = flown(
        scenario(steps=4, sensor={**COLLAR, 'rate': 2}, uavs={'count': 1, 'start': [9, 9, 5]})
    )
    assert turns_of(run).sum() > 150 and run['result'][0]['consistent']


def test_a_users_sensor_is_directional_only_if_it_says_so():
    class Microphone(Sensor):
        gain = 3.0

        def predict(self, positions, targets):
            return self.gain / np.linalg.norm(positions[:, None] - targets, axis=-1)

    class Shotgun(Microphone):
        def gain_towards(self, angles, unknowns):
            return np.cos(np.radians(angles))

    pose, target = np.array([[0.0, 0, 0, 30]]), np.array([[0.0, 3, 0]])
    assert Microphone().expect(pose, target).values == pytest.approx(1)
    assert Shotgun().expect(pose, target).values == pytest.approx(1.5)


@everywhere
def test_an_autopilot_flies_the_planned_yaw_and_finds_the_collar(airfield):
    field = airfield(
        sensor={**COLLAR, 'sigma': 2}, stop_within=4, no_fly=[], targets=[{'height_sigma': 0}]
    )
    (uav,), (vehicle,), field.target, rows = field.uavs, field.vehicles, np.array([85, 65, 0]), []

    def is_returning():
        if uav.yaw is not None:
            rows.append((field.now, uav.yaw, uav.vehicle.poses.newest.yaw, vehicle.yaw))
        return uav.supervisor.mode == Mode.RETURN

    field.start()
    assert field.run(90, is_returning), field.warnings
    times, *yaws = np.transpose(rows)
    asked, believed, true = np.unwrap(yaws, period=360)
    lag, error = ((each - true + 180) % 360 - 180 for each in (asked, believed))
    assert np.ptp(true) > 90 and np.abs(lag).max() < 30 and error.std() < 3
    assert np.abs(np.diff(np.interp(np.arange(times[0], times[-1]), times, asked))).max() < 45.5
    (answer,) = field.reports[-1].answers
    assert answer.is_found and np.linalg.norm(answer.position - field.target) < 10
    field.land()
