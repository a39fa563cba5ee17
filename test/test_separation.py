"""Columns, the way home and whole flights under faults."""

import math

import numpy as np
import pytest
from breaches import breaches, fly_tracks
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse.csgraph import shortest_path as all_pairs
from separation_schedules import COVERED, LONGEST_DESCENT, WARNED_OF, outcome_of
from shapely.geometry import LineString, box
from shapely.ops import unary_union
from support import run_command, run_json, scenario, write_yaml
from tiers import seeds

from sensor_game_planner.geo.shapes import parts, rings
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.report.batch import simulate
from sensor_game_planner.safety.shortest_path import ShortestPaths
from sensor_game_planner.scenario.cautions import cautions, collision_hazards
from sensor_game_planner.simulation.flight import Flight

QUICK = {'filter': {'particles': 100}, 'sensor': {'sigma': 0.2, 'growth': 0.15}}


def team(*starts, separation=2, **keys):
    return {'count': len(starts), 'start': list(starts), 'separation': separation, **keys}


@pytest.mark.parametrize('seed', seeds(32, always=8))
def test_random_schedules_of_every_fault(seed):
    outcome = outcome_of(seed)
    assert (outcome.faults, outcome.risky_descents) == ([], 0)
    assert outcome.slowest_descent < LONGEST_DESCENT


@pytest.mark.parametrize('seed', seeds(6, always=3))
def test_where_the_promises_conflict_it_still_comes_down(seed):
    outcome = outcome_of(seed, tuple(WARNED_OF))
    assert 'left aloft' not in outcome.faults
    assert outcome.risky_descents or not outcome.faults


@pytest.mark.parametrize('name', [*COVERED, *WARNED_OF])
def test_just_the_arrangements_that_are_not_covered_are_warned_of(name):
    heights, spacing = {**COVERED, **WARNED_OF}[name], 3 * (name != 'stacked starts')
    settings = scenario(uavs=team(*([2 + spacing * n, 4, z] for n, z in enumerate(heights))))
    assert any('without their permission' in each for each in cautions(settings)) == (
        name in WARNED_OF
    )


def test_teammates_keep_out_of_a_column_up_to_its_altitude_only():
    starts = [8, 20, 5], [14, 20, 8], [20, 20, 11]
    settings = scenario(uavs=team(*starts), targets=[{'position': [14, 20]}], **QUICK)
    gaps = np.linalg.norm(fly_tracks(settings)[0][:, 0, :2] - [14, 20], axis=1)
    # The separation, and 1.5 m for a vehicle that stands beside its start.
    assert 3.5 - 1e-6 <= gaps.min() < 5
    reasons = [settings.ground.airspace_of(uav).forbidden_reason([14, 20]) for uav in range(3)]
    assert reasons == ["too near uav2's place in uavs.start", None, None]


@pytest.mark.parametrize(
    'uavs',
    [
        team([20, 20, 5], [20, 20, 8], [20, 20, 11]),
        team(
            *([17 + 3 * (n % 3), 17 + 3 * (n // 3), 5 + 3 * n] for n in (4, 0, 1, 2, 3, 5, 6, 7, 8))
        ),
        team(*([17 + 3 * (n % 3), 17 + 3 * (n // 3), 5 if n == 4 else 9] for n in range(9))),
        team([0.5, 0.5, 5], [3, 0.5, 8], [0.5, 3, 11]),
        team([20, 20, 5], [22, 20, 5], [24, 20, 5]),
        team([4, 13, 5], [4, 16, 5], [4, 19, 5], margin=1),
        team([20, 20, 5], [20, 20, 8], [30, 20, 6.5]),
    ],
    ids=['stacked', 'grid', 'ringed', 'corner', 'touching', 'within margins', 'stacked in a layer'],
)
def test_no_uav_is_shut_in_by_columns_or_its_neighbours(uavs):
    settings = scenario(uavs=uavs, steps=12, planner={'strategy': 'local-greedy'}, **QUICK)
    tracks, _ = fly_tracks(settings)
    assert not breaches(settings, tracks)
    assert np.linalg.norm(tracks - tracks[0], axis=2).max(axis=0).min() > 3


@pytest.mark.parametrize(
    ('uavs', 'advice'),
    [
        (team([5, 5, 5], [15, 5, 5], separation=0), 'uavs.separation: it is 0'),
        (team([5, 5, 5], [5, 5, 9]), 'uav1 and uav2 take off 0 m apart'),
        (team([5, 5, 5], [8, 5, 9], margin=1), 'move them 4 m apart'),
        (team([0.5, 0.5, 5], [3, 0.5, 8], [0.5, 3, 11]), 'uav2, uav3 would shut a teammate in'),
        (team([5, 5, 5], [9, 5, 9], margin=1), None),
        (team([5, 5, 5], separation=0), None),
    ],
)
def test_what_would_let_real_vehicles_collide_is_named(uavs, advice):
    hazards = list(collision_hazards(scenario(uavs=uavs)))
    assert len(hazards) == bool(advice)
    assert all(advice in hazard for hazard in hazards)


@given(st.integers(0, 10**6))
def test_the_shortest_path_is_that_of_the_whole_visibility_graph(seed):
    rng = np.random.default_rng(seed)
    walls = unary_union([box(*c, *(c + rng.uniform(1, 7, 2))) for c in rng.uniform(1, 12, (4, 2))])
    free = max(parts(box(0, 0, 20, 20).difference(walls)), key=lambda part: part.area)
    ends = [(rng.uniform(0, 20), 0.5), (rng.uniform(0, 20), 19.5)]
    places = ends + [corner for ring in rings(free) for corner in ring.coords[:-1]]
    lengths = [[math.dist(a, b) * free.covers(LineString([a, b])) for a in places] for b in places]
    path = ShortestPaths(free).between(*(complex(*end) for end in ends))
    flown = np.abs(np.diff([complex(*ends[0]), *path])).sum()
    assert flown == pytest.approx(all_pairs(np.array(lengths))[0, 1])


def test_on_a_slow_link_the_way_home_is_flown_without_stopping():
    keys = {'network': {'delay': 0.2}, 'faults': [{'low_battery': 'uav2', 'at': 25}], 'steps': 30}
    uavs = team([2, 2, 5], [2, 8, 5])
    track = simulate(scenario(uavs=uavs, targets=[{'position': [38, 30]}], **keys, **QUICK))[
        'track'
    ]
    time, places = np.array(track['time']), np.array(track['positions'])[:, 1]
    way = places[(time > 28) & (places[:, 0] > 8)]
    assert len(way) > 20
    assert np.linalg.norm(np.diff(way, axis=0), axis=1).mean() > 0.9 * 2 * 0.25


@pytest.mark.parametrize(
    'keys',
    [
        {'uavs': {'start': [20, 20, 12]}},
        {'uavs': team([5, 5, 12], [15, 5, 12]), 'faults': [{'crash': 'uav1', 'at': 4, 'until': 9}]},
        {'uavs': team([5, 5, 12], [25, 5, 22], margin=3, position_error={'sigma': 1})},
        {'uavs': {}},
    ],
    ids=['no separation', 'restarted on the way', 'drifting', 'no altitude'],
)
def test_a_simulated_low_battery_lands_at_home_and_the_track_shows_it(tmp_path, keys):
    faults = [{'low_battery': 'uav1', 'at': 3}, *keys.get('faults', ())]
    path = write_yaml(tmp_path, **{'steps': 25, **QUICK, **keys, 'faults': faults})
    record = run_json(tmp_path, 'simulate', path)
    (run,) = record['runs']
    time, places = np.array(run['track']['time']), np.array(run['track']['positions'])
    assert time[0] == 0 and 0 < np.diff(time).min() <= np.diff(time).max() <= 0.2501
    assert (
        places.shape[:2]
        == np.shape(run['track']['yaws'])
        == (len(time), len(run['steps'][0]['positions']))
    )
    slack = 4 * ('position_error' in keys['uavs'])
    assert places[-1, 0, :2] == pytest.approx(record['scenario']['uavs']['start'][0][:2], abs=slack)
    assert places[-8:, 0, 2].tolist() == [0] * 8 and not np.ptp(places[-8:, 0], axis=0).any()
    assert run['steps'][-1]['step'] == 25


def test_a_cut_silences_just_those_two():
    flight = Flight(scenario(faults=[{'cut': ['uav1', 'uav3'], 'at': 1, 'until': 6}], **QUICK))
    for seconds, heard in ((5, [[1], [0, 2], [1]]), (7, [[1, 2], [0, 2], [0, 1]])):
        while flight.now < seconds:
            flight.tick()
        assert [sorted(uav.link.teammates(flight.now)) for uav in flight.uavs] == heard


@pytest.mark.parametrize(
    ('fault', 'message'),
    [
        ({'cut': ['uav1']}, r'faults\[0\].cut: expected'),
        ({'cut': ['uav1', 'uav1']}, 'two different UAVs'),
        ({'cut': ['uav1', 'uav9']}, "'uav9' is not one of"),
        ({'low_battery': 'uav4'}, "'uav4' is not one of"),
        ({'low_battery': 'uav1', 'at': 1, 'until': 5}, 'does not recover'),
        ({'low_battery': 'uav1', 'crash': 'uav1'}, 'give either'),
    ],
)
def test_a_bad_fault_is_refused(fault, message):
    with pytest.raises(InputError, match=message):
        scenario(faults=[fault])


def test_simulate_warns_of_a_shared_layer_above_others(tmp_path):
    path = write_yaml(tmp_path, steps=1, uavs=team([5, 5, 5], [10, 5, 9], [15, 5, 9]), **QUICK)
    assert 'uav2, uav3 share an altitude above' in run_command(tmp_path, 'simulate', path).stderr
