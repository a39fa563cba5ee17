import math

import numpy as np
import pytest
from breaches import breaches, closest_approach, fly_tracks, obstacle_run
from support import fly_in_memory, scenario
from tiers import seeds

from sensor_game_planner.fusion.poses import Pose
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.protocol.messages import Phase
from sensor_game_planner.report import measures
from sensor_game_planner.simulation.flight import Flight

CUP = [[14, 8], [24, 8], [24, 32], [14, 32], [14, 30], [22, 30], [22, 10], [14, 10]]


def crowded(seed, separation=2, **keys):
    """Noise that grows with distance draws every UAV towards the same spot."""
    starts = [[2 + 2.5 * n, 2, 5] for n in range(2 + seed % 4)]
    uavs = {'count': len(starts), 'start': starts, 'separation': separation}
    area, sensor = {'x': [0, 14], 'y': [0, 14]}, {'sigma': 0.2, 'growth': 0.15}
    return scenario(
        seed=seed, steps=12, area=area, uavs=uavs, sensor=sensor, filter={'particles': 100}, **keys
    )


def test_the_check_sees_each_kind_of_breach():
    settings = scenario(
        uavs={'count': 2, 'start': [[1, 1], [5, 1]], 'separation': 1},
        no_fly=[[[2, 0], [2.1, 0], [2, 3]]],
    )
    tracks = np.array([[[1, 1, 0], [5, 1, 0]], [[5, 1, 0], [1, -0.1, 0]]])
    assert breaches(settings, tracks) == ['separation', 'fence', 'zone']
    assert closest_approach(fly_tracks(crowded(3, separation=0))[0]) < 1


@pytest.mark.parametrize('seed', seeds(4, always=1))
def test_five_uavs_among_obstacles_on_a_lossy_link(seed):
    found, error, _ = obstacle_run(seed)
    assert not found
    assert error < 1


@pytest.mark.parametrize('seed', seeds(16, always=4))
def test_separation_holds_through_any_trouble_at_any_relative_speed(seed):
    rng = np.random.default_rng(seed)
    at = rng.uniform(1, 6, 2)
    faults = [
        {'partition': ['uav2', 'uav1'][: rng.integers(1, 3)], 'at': at[0], 'until': at[0] + 10},
        {'crash': f'uav{rng.integers(1, 3)}', 'at': at[1], 'until': at[1] + rng.uniform(1.5, 8)},
    ]
    settings = crowded(
        seed, faults=faults, network={'loss': rng.uniform(0, 0.6), 'jitter': rng.random()}
    )

    def hold_some_back(flight):
        stalled = np.sin(flight.now * np.arange(1, len(flight.hosts) + 1)) > 0.3
        flight.world.waypoints[stalled] = flight.world.positions[stalled]

    tracks, _ = fly_tracks(settings, hold_some_back)
    assert not breaches(settings, tracks)
    assert np.linalg.norm(tracks[-1] - tracks[0], axis=1).max() > 1


def test_a_dead_uav_costs_only_its_patch():
    settings = crowded(1, faults=[{'crash': 'uav1', 'at': 1.5}])
    tracks, error = fly_tracks(settings)
    assert not breaches(settings, tracks)
    assert np.linalg.norm(np.diff(tracks[:, 1:], axis=0), axis=2).sum(axis=0) == pytest.approx(
        24, abs=4
    )
    assert error < 1


@pytest.mark.parametrize(('heights', 'flown'), [([5, 5, 5], 0), ([3, 5, 7], 10)])
def test_out_of_touch_only_uavs_at_their_own_altitude_fly(heights, flown):
    uavs = {'start': [[10 + 4 * n, 20, z] for n, z in enumerate(heights)], 'separation': 2}
    tracks, _ = fly_tracks(scenario(steps=5, uavs=uavs, network={'loss': 1}))
    assert np.linalg.norm(np.diff(tracks, axis=0), axis=2).sum(axis=0) == pytest.approx(flown)


@pytest.mark.parametrize('sensor', [{'sigma': 0.5}, {'sigma': 0.1, 'growth': 0.05}])
def test_a_uav_gets_out_of_a_cup_and_round_it(sensor):
    keys = {
        'uavs': {'count': 1, 'start': [20, 20]},
        'targets': [{'position': [34, 20]}],
        'sensor': sensor,
    }
    settings = scenario(steps=35, no_fly=[CUP], **keys)
    tracks, _ = fly_tracks(settings)
    assert not breaches(settings, tracks)
    assert tracks[:, 0, 0].max() > 26


def test_a_target_inside_a_zone_is_found():
    square = [[26, 26], [36, 26], [36, 36], [26, 36]]
    _, steps = fly_in_memory(no_fly=[square], targets=[{'position': [30, 31]}])
    assert measures.errors(steps[-1]) < 0.7


@pytest.mark.parametrize(
    ('keys', 'message'),
    [
        ({'uavs': {'separation': 1}}, 'uav1 and uav2 are 0 m apart'),
        ({'no_fly': [[[0, 0], [40, 0], [20, 30]]]}, r'inside no_fly\[0\]'),
        ({'no_fly': [[[0, 0], [5, 5], [5, 0], [0, 5]]]}, 'not a simple polygon'),
    ],
)
def test_an_unsafe_scenario_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        scenario(**keys)


def test_vehicles_that_are_really_too_close_do_not_start():
    flight = Flight(scenario(uavs={'count': 2, 'start': [[10, 10], [20, 10]], 'separation': 3}))
    flight.world.positions[1] = flight.world.waypoints[1] = [11, 10, 0]
    assert list(flight.run()) == []
    assert 'within the separation of uav2' in flight.uavs[0].incidents.take_warnings()[0]


def tick_for(flight, seconds):
    return [report for _ in range(int(20 * seconds)) for report in flight.tick()]


def test_a_pause_given_to_one_uav_holds_the_team_until_another_resumes():
    flight = Flight(scenario(network={'loss': 0.3}))
    tick_for(flight, 3)
    flight.uavs[0].link.give_order('pause', flight.now)
    tick_for(flight, 2)
    held = flight.world.positions.copy()
    assert tick_for(flight, 30) == []
    assert (flight.world.positions == held).all()
    flight.uavs[2].link.give_order('resume', flight.now)
    assert {report.uav for report in tick_for(flight, 3)} == {0, 1, 2}


def test_a_stale_pose_holds_and_a_waypoint_out_of_reach_is_replanned():
    (uav,) = Flight(scenario(uavs={'count': 1})).uavs

    def stream(position, times):
        for now in times:
            if position:
                uav.on_pose(Pose(position), now)
            uav.on_reading(0, 10, now)
            uav.advance(now)

    stream(None, [0])
    assert uav.waypoint is None
    stream((20, 20, 0), np.arange(0, 1, 0.05))
    first = uav.waypoint
    stream(None, np.arange(1, 60, 0.05))
    assert (uav.waypoint, uav.phase) == (first, Phase.FLYING)
    stuck = tuple(np.average([(20, 20, 0), first], axis=0, weights=[7, 3]).tolist())
    stream(stuck, np.arange(60, 75, 0.05))
    assert uav.step == 1
    assert math.dist(uav.waypoint, stuck) == pytest.approx(2)


def test_the_team_stops_once_the_estimate_is_tight():
    _, steps = fly_in_memory(steps=100, stop_within=0.5)
    assert [measures.spreads(step)[0] < 0.5 for step in steps[-2:]] == [False, True]


def test_quadrotors_in_wind_find_the_target():
    pytest.importorskip('rotorpy')
    simulation = {'vehicle': 'rotorpy', 'wind': [4, 2, 0], 'position_noise': 0.03}
    flight, steps = fly_in_memory(steps=6, sensor={'sigma': 0.3}, simulation=simulation)
    legs = np.linalg.norm(np.diff([step['positions'] for step in steps], axis=0), axis=2)
    assert 1.5 < legs.min() < 1.99 and legs.max() < 2.5
    assert measures.errors(steps[-1]) < 1
    assert not flight.uavs[0].incidents.counts


WALL = [[18, 5], [20, 5], [20, 35], [18, 35]]
TRAPS = {
    'four headings': ([WALL], [10, 20], [35, 20], 4),
    'a gap too narrow': (
        [[[18, 0], [20, 0], [20, 30], [18, 30]], [[18, 30.7], [20, 30.7], [20, 37], [18, 37]]],
        [10, 25],
        [35, 25],
        12,
    ),
    'a target in the far arm of a zone': (
        [[[10, 5], [14, 5], [14, 30], [32, 30], [32, 5], [36, 5], [36, 34], [10, 34]]],
        [4, 20],
        [33, 15],
        12,
    ),
}


@pytest.mark.parametrize('trap', TRAPS)
def test_a_short_range_radio_is_brought_within_reach(trap):
    zones, start, place, headings = TRAPS[trap]
    settings = scenario(
        steps=50,
        no_fly=zones,
        uavs={'count': 1, 'start': start, 'headings': headings, 'speed': 10},
        targets=[{'prior': {'position': place, 'radius': 1}}],
        sensor={'max_range': 8},
        planner={'horizon': 4},
    )
    tracks, _ = fly_tracks(settings)
    assert not breaches(settings, tracks)
    assert np.linalg.norm(tracks[:, 0, :2] - place, axis=1).min() < 8


def test_what_is_out_of_range_in_a_zone_does_not_stall_a_search():
    zone = [[15, 15], [70, 15], [70, 70], [15, 70]]
    keys = {
        'area': {'x': [0, 100], 'y': [0, 100]},
        'sensor': {'max_range': 12},
        'planner': {'horizon': 4},
    }
    uavs = {'count': 1, 'start': [5, 5], 'step': 4, 'speed': 40}
    _, error = fly_tracks(
        scenario(steps=150, no_fly=[zone], uavs=uavs, targets=[{'position': [90, 90]}], **keys)
    )
    assert error < 2


def test_uavs_reach_their_altitudes_before_they_ignore_each_other():
    starts = [[3, 3, 60], [6, 3, 65], [3, 6, 70]]
    settings = scenario(steps=5, uavs={'start': starts, 'separation': 2.5}, timeouts={'leg': 0.2})

    def start_on_the_ground(flight):
        if not flight.now:
            flight.world.positions[:, 2] = flight.world.waypoints[:, 2] = 0

    tracks, _ = fly_tracks(settings, start_on_the_ground)
    assert np.ptp(tracks[tracks[:, 0, 2] < 55, :, :2], axis=0).max() == 0


def test_a_vehicle_pushed_into_a_zone_is_led_out():
    def push(flight):
        if 1 < flight.now < 20:
            flight.world.positions[0] = [30, 19, 0]

    zone = [[28, 16], [34, 16], [34, 22], [28, 22]]
    tracks, _ = fly_tracks(
        scenario(steps=8, no_fly=[zone], uavs={'count': 1, 'start': [24, 19]}), push
    )
    assert np.abs(tracks[-1, 0, :2] - [31, 19]).max() > 3
