"""Missions, judged from the true track: the vehicles' limits, the time, the team and the hills."""

import json

import numpy as np
import pytest
from breaches import breaches
from missions import ROW, flown, misses, mission, mission_keys, track_of, until_found
from support import run_json, scenario, write_yaml
from tiers import seeds

from sensor_game_planner.inputs.errors import InputError

ZONE = [[90, 60], [200, 70], [190, 170], [80, 160]]
DEAF = {'sensor': {'detection_probability': 1e-9}}  # a world in which the tag is dead


def test_it_finds_all_round_a_zone_within_its_limits_and_lands_at_home(tmp_path):
    keys = mission_keys(2, at=[(220, 240), (260, 40)], no_fly=[ZONE], uavs={'separation': 5})
    (run,) = run_json(tmp_path, 'simulate', write_yaml(tmp_path, **keys))['runs']
    times, places = track_of(run)
    assert all(each['found'] for each in run['result']) and max(misses(run)) < 5
    assert not breaches(scenario(**keys), places)
    assert places[-1] == pytest.approx(np.array(ROW[:2]) * [1, 1, 0], abs=1.01)
    velocities = np.diff(places[:-1], axis=0) / np.diff(times[:-1])[:, None, None]
    assert np.linalg.norm(velocities, axis=2).max() < 10.01
    assert np.abs(velocities[..., 2]).max() < 2.51
    assert np.linalg.norm(np.diff(velocities, axis=0), axis=2).max() < 4.01 * np.diff(times).max()
    searching = times[1:-1] < max(each['found'] for each in run['result'])
    assert np.linalg.norm(velocities[searching], axis=2).mean() > 8  # it never stops to think
    assert (tmp_path / 'out/replay.html').exists()


@pytest.mark.parametrize('minutes', [0.5, 1.5])
def test_it_is_down_in_time_with_little_to_spare(minutes):
    run = flown(mission(side=2000, minutes=minutes, simulation=DEAF))
    times, places = track_of(run)
    down = times[np.argmax(places[:, 0, 2] < 0.05)]
    assert 60 * minutes - 35 < down < 60 * minutes
    assert places[-1, 0] == pytest.approx([15, 15, 0], abs=1.01)


def test_a_found_target_attracts_nobody():
    run = until_found(mission(at=[(60, 60), (270, 270)]))
    times, places = track_of(run)
    later = places[times > run['result'][0]['found'] + 12, 0, :2]
    assert (np.linalg.norm(later - [60, 60], axis=1) < 30).mean() < 0.05


@pytest.mark.parametrize('fault', [{'crash': 'uav2', 'at': 8}, {'low_battery': 'uav2', 'at': 8}])
def test_the_share_of_one_that_leaves_is_taken_over(fault):
    run = until_found(mission(2, at=[(280, 30), (30, 280)], faults=[fault]))
    assert all(each['found'] for each in run['result'])


@pytest.mark.parametrize('keys', [{}, {'network': {'loss': 1}}])
def test_the_team_spreads_out_even_with_no_link(keys):
    run = flown(mission(3, 600, simulation=DEAF, **keys), lambda step: step['time'] > 80)
    places = track_of(run)[1][::4, :, :2]
    cells = np.stack(np.meshgrid(*[np.arange(5, 600, 10)] * 2), -1).reshape(-1, 1, 1, 2)
    is_heard = (np.linalg.norm(cells - places, axis=3) < 60).any(axis=1)
    assert is_heard.any(axis=1).sum() > 2.2 * is_heard.sum(axis=0).mean()


@pytest.mark.parametrize('seed', seeds(2, always=1))
def test_a_shared_altitude_keeps_its_separation_at_speed(seed):
    uavs = {'start': [[15 + 20 * n, 15, 20] for n in range(3)], 'separation': 8}
    network = {'loss': 0.3, 'delay': 0.1}
    settings = mission(
        3, 150, uavs, [(110, 100)], minutes=1.7, stop_within=None, network=network, seed=seed
    )
    run = flown(settings)
    assert not breaches(settings, track_of(run)[1])
    assert misses(run)[0] < 1 and track_of(run)[1][-1, :, 2].max() < 0.1


def test_it_serves_a_mixed_team():
    sensors = [
        {'kind': 'bearing', 'sigma': 8},
        {'kind': 'signal_strength', 'sigma': 3, 'power_sigma': 5},
    ]
    run = until_found(mission(2, sensor=sensors, stop_within=5))
    assert run['result'][0]['found'] < 60 and misses(run)[0] < 12


def test_routes_keep_the_stand_off():
    def closest(stand_off):
        sensor = {'kind': 'bearing', 'sigma': 5}
        run = until_found(mission(at=[(170, 160)], sensor=sensor, target={'stand_off': stand_off}))
        assert run['result'][0]['found']
        return np.linalg.norm(track_of(run)[1][:, 0, :2] - [170, 160], axis=1).min()

    assert closest(0) < 30 and closest(50) > 45


def test_a_moving_target_is_followed_until_the_time_is_up():
    run = flown(mission(at=[(80, 70)], target={'speed': 1.5}, stop_within=None, minutes=2.5))
    followed = [step for step in run['steps'] if 30 < step['time'] < 90]
    errors = [np.linalg.norm(np.subtract(s['estimates'], s['truth'])) for s in followed]
    assert np.median(errors) < 4 and max(errors) < 15
    assert 110 < run['track']['time'][-1] < 153


def test_it_follows_real_hills_within_every_limit(tmp_path):
    pytest.importorskip('rasterio')
    import hills

    starts = [[-400, -400, 40], [-370, -400, 50]]
    uavs = {
        'start': starts,
        'separation': 5,
        'follow_terrain': True,
        'clearance': 30,
        'max_height': 80,
    }
    settings = mission(
        2,
        uavs=uavs,
        at=[(400, 300)],
        area={'polygon': hills.OUTLINE},
        datum={
            'latitude': hills.CENTRE[0],
            'longitude': hills.CENTRE[1],
            'altitude': hills.ALTITUDE,
        },
        terrain=str(hills.save_terrain(tmp_path)),
        minutes=3,
        simulation=DEAF,
    )
    times, places = track_of(flown(settings))
    heights = places[..., 2] - hills.ground(places)
    is_away = np.linalg.norm(places[..., :2] - places[0, :, :2], axis=2) > 2
    assert np.ptp(hills.ground(places)) > 40
    assert heights[is_away].min() > 38 and heights.max() < 80
    assert np.median(heights[:, 0]) < 48
    assert np.abs(np.diff(places[..., 2], axis=0) / np.diff(times)[:, None]).max() < 2.51
    assert not breaches(settings, places)
    assert np.abs(heights[-1]).max() < 1 and times[-1] < 183


def test_a_mission_allows_for_a_real_field_unless_told_not_to():
    usual = scenario(minutes=10)
    assert usual.targets[0].height_sigma > 0 and usual.sensor.rate
    assert usual.uavs.margin == pytest.approx(3 * usual.uavs.position_error.sigma)
    assert (mission().targets[0].height_sigma, mission().uavs.margin) == (0, 0)


def test_a_missions_record_holds_its_scenario(tmp_path):
    keys = mission_keys(minutes=0.5, target={'name': '<b>Kiwi</b>', 'stand_off': 5})
    record = run_json(tmp_path, 'simulate', write_yaml(tmp_path, **keys))
    assert scenario(**json.loads(json.dumps(record['scenario']))) == scenario(**keys)
    assert record['runs'][0]['result'][0]['name'] == '<b>Kiwi</b>'


@pytest.mark.parametrize(
    ('keys', 'message'),
    [
        ({'minutes': 5, 'steps': 10}, 'minutes: give either this'),
        ({'targets': [{'stand_off': 5}]}, 'only a mission keeps a stand_off'),
        ({'uavs': {'follow_terrain': True}}, 'only a mission can'),
        (mission_keys(uavs={'max_height': 15}), 'too high.*15.0 or less'),
        (mission_keys(at=[(1, 1)] * 2, target={'name': 'A'}), "two are called 'A'"),
        (mission_keys(target={'name': 'A\x1b[2J'}), 'printable'),
        (mission_keys(planner={'strategy': 'optimal'}), 'too many routes'),
    ],
)
def test_what_cannot_be_flown_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        scenario(**keys)


@pytest.mark.parametrize('firmware', ['px4', 'ardupilot'])
def test_over_mavlink_it_turns_home_while_the_battery_still_lasts_the_way(firmware):
    pytest.importorskip('pymavlink')
    from airfield import Airfield

    keys = {'area': {'x': [0, 600], 'y': [0, 600]}, 'no_fly': [], 'minutes': 20, 'steps': None}
    keys['prior'] = {'position': [500, 500], 'radius': 30}
    limits = {'speed': 3, 'step': 5, 'low_battery': 0}
    field = Airfield(firmware, 1, limits=limits, sensor={'max_range': 20}, **keys)
    field.target = np.array([590, 590, 0])
    assert field.order('start').success
    (vehicle,), start = field.vehicles, field.now

    def drained():
        vehicle.battery = max(round(100 - (field.now - start) * 0.7), 0)
        return field.now > start + 20 and field.is_home(0)

    assert field.run(150, drained)
    assert 10 <= vehicle.battery < 45
    assert np.linalg.norm(np.array(field.tracks)[:, 0] - field.homes[0], axis=1).max() > 50
