"""What a flight says of each target, when the world is not as kind as was hoped; and carrying on."""

import json

import numpy as np
import pytest
from maps import ZURICH, degrees, save_geotiff
from missions import flown, misses, mission, mission_keys, track_of, until_found
from support import ROOT, field_case, run_command, run_json, scenario, write_yaml
from tiers import seeds

from sensor_game_planner.estimation.conditioned import conditioned
from sensor_game_planner.estimation.readings import Reading, Readings
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.report.batch import simulate
from sensor_game_planner.report.terminal import result_lines
from sensor_game_planner.scenario.cautions import print_notes
from sensor_game_planner.simulation.world import World

DATUM = {'latitude': ZURICH[0], 'longitude': ZURICH[1]}
UP_A_SLOPE = [[60, 120, 12], [150, 160, 12], [30, 60, 12], [170, 90, 12]]


def is_sure_and_wrong(result):
    return (
        result['found'] is not None
        and np.hypot(*np.subtract(result['position'], result['truth'])) > 6
    )


@pytest.mark.parametrize('seed', seeds(4, always=2))
def test_a_slope_that_nobody_declared_gives_no_wrong_answer_that_looks_sure(seed):
    targets = [{'position': UP_A_SLOPE[seed]}]
    assert not is_sure_and_wrong(
        simulate(field_case(targets=targets, stop_within=2, seed=seed))['result'][0]
    )
    (result,) = until_found(mission(3, 200, targets=targets, sensor={'sigma': 0.3}, seed=seed))[
        'result'
    ]
    assert result['found'] and not is_sure_and_wrong(result)


@pytest.mark.parametrize('keys', [{'minutes': 2}, {'minutes': None, 'steps': 40}])
def test_a_tag_that_falls_silent_keeps_its_last_good_fix(keys, monkeypatch):
    readings = World.readings
    monkeypatch.setattr(World, 'readings', lambda w: readings(w) + (np.inf if w.time > 30 else 0))
    settings = mission(2, 120, {'step': 15}, [(70, 60)], stop_within=None, **keys)
    run = flown(settings)
    (result,) = run['result']
    assert result['silent'] and result['consistent'] and 25 < result['time'] < 36
    assert misses(run)[0] < 1.5 and result['radius'] < 2
    assert 'SILENT since 0:' in result_lines(run, settings)[0]


@pytest.mark.parametrize(
    ('place', 'sensor', 'word'),
    [
        ((330, 150), {'sigma': 0.5, 'max_range': 90}, 'east'),
        ((-150, 450), {'kind': 'bearing', 'sigma': 5}, 'north-west'),
        ((160, -60), {'kind': 'signal_strength', 'sigma': 3}, 'south'),
    ],
)
def test_a_tag_outside_the_field_is_reported_there_and_the_fence_is_kept(place, sensor, word):
    settings = mission(at=[place], sensor=sensor, minutes=10)
    run = flown(settings)
    assert f'OUTSIDE THE AREA: it is to the {word}' in result_lines(run, settings)[0]
    times, places = track_of(run)
    assert places[..., :2].min() > 0 and places[..., :2].max() < 300 and times[-1] < 400


def test_the_share_searched_is_that_of_the_ground_within_range(tmp_path):
    keys = mission_keys(side=800, at=[(790, 790)], minutes=1.7, datum=DATUM)
    (run,) = run_json(tmp_path, 'simulate', write_yaml(tmp_path, **keys))['runs']
    (result,), places = run['result'], track_of(run)[1][::4, 0]
    ground = np.stack(np.meshgrid(*[np.arange(4, 800, 8)] * 2, [0]), -1).reshape(-1, 1, 3)
    share = (np.linalg.norm(ground - places, axis=2) < 70).any(axis=1).mean()
    assert result['found'] is None and result['searched'] == pytest.approx(share, rel=0.08)
    features = json.loads((tmp_path / 'out/result.geojson').read_text())['features']
    kinds = {each['properties']['kind'] for each in features}
    assert 'searched' in kinds and 'estimate' not in kinds


def test_the_next_flight_carries_on_from_the_record(tmp_path, capsys):
    keys = mission_keys(side=500, at=[(50, 60), (480, 480)], minutes=1.7)
    first = run_json(tmp_path, 'simulate', write_yaml(tmp_path, **keys))['runs'][0]
    assert [bool(each['found']) for each in first['result']] == [True, False]
    keys['prior'] = {'record': str(tmp_path / 'out/record.json')}
    refusal = run_command(
        tmp_path, 'simulate', write_yaml(tmp_path, **keys), '--out', tmp_path / 'out'
    )
    assert 'would replace' in refusal.stderr
    print_notes(scenario(**keys))
    assert 'carries on from the record for target 1, target 2' in capsys.readouterr().out
    second = flown(scenario(**keys))
    assert second['result'][0]['found'] < 1 and misses(second)[0] < 5
    assert second['result'][1]['found'] or (
        second['result'][1]['searched'] > 1.5 * first['result'][1]['searched']
    )


def test_a_record_of_the_first_release_is_carried_on_too():
    (path, *_) = (
        p for p in sorted(ROOT.glob('test/formats/**/*.json')) if '"tracking"' in p.read_text()
    )
    last = json.loads(path.read_text())['runs'][0]['steps'][-1]
    settings = scenario(minutes=1, prior={'record': str(path)})
    draws = settings.prior_in_area(0).sample(2000, np.random.default_rng(0))
    assert draws.mean(axis=0) == pytest.approx(
        last['estimates'][0], abs=draws.std(axis=0).max() / 5
    )


@pytest.mark.parametrize(
    ('text', 'message'),
    [
        (None, 'No such file'),
        ('{"format": 1, "kind": "tracking", "scen', 'is damaged'),
        ('{"format": 1, "kind": "survey"}', "a record of 'survey'"),
        ('{"format": 2}', 'later release'),
        (
            json.dumps({'format': 1, 'kind': 'tracking', 'scenario': {'datum': DATUM}}),
            'another datum',
        ),
    ],
)
def test_a_record_that_cannot_be_carried_on_is_refused(tmp_path, text, message):
    if text:
        (tmp_path / 'record.json').write_text(text)
    with pytest.raises(InputError, match=f'prior.record: .*record.json: .*{message}'):
        mission(prior={'record': str(tmp_path / 'record.json')})


def raster(folder, values, pixel=1e-4):
    """Its north-west corner is at (0, 600)."""
    pytest.importorskip('rasterio')
    north, west = degrees(np.array([0, 600, 0]))
    return {
        'raster': str(
            save_geotiff(folder / 'lost.tif', values.astype('float32'), west, north, pixel)
        )
    }


@pytest.mark.parametrize(
    ('columns', 'rows', 'place'), [((2, 14), (2, 10), (60, 533)), ((64, 76), (42, 50), (528, 89))]
)
def test_a_rasters_likeliest_ground_is_searched_first(tmp_path, columns, rows, place):
    values = np.full((60, 90), 1e-9)
    values[slice(*rows), slice(*columns)] = 3e-7
    settings = mission(side=600, at=[place], datum=DATUM, prior=raster(tmp_path, values))
    draws = settings.prior_in_area(0).sample(4000, np.random.default_rng(0))
    share = 96 * 3e-7 / (96 * 3e-7 + 54 * 79.5 * 1e-9)
    assert (np.abs(draws - place) < 50).all(axis=1).mean() == pytest.approx(share, abs=0.03)
    assert until_found(settings)['result'][0]['found'] < 75


@pytest.mark.parametrize(
    ('value', 'datum', 'message'),
    [
        (0, DATUM, 'no probability'),
        (-9999, DATUM, 'never negative'),
        (1, None, 'needs a `map` or a `datum`'),
        (1, {'latitude': 10, 'longitude': 10}, 'does not cover'),
    ],
)
def test_a_raster_that_cannot_be_a_prior_is_refused(tmp_path, value, datum, message):
    with pytest.raises(InputError, match=f'lost.tif: .*{message}'):
        mission(datum=datum, prior=raster(tmp_path, np.full((60, 90), value)))


def test_readings_that_only_just_reach_the_floor_raise_no_false_alarm():
    """Those that are heard are the loud ones, which under drift must not pass for a lasting error."""
    sensor = {'kind': 'signal_strength', 'sigma': 4, 'power': -40, 'exponent': 3, 'floor': -110}
    settings = mission(uavs={'position_error': {'sigma': 1.5}}, sensor=sensor)
    model, rng, truth = (
        settings.filters[0].model,
        np.random.default_rng(0),
        np.array([[150.0, 150]]),
    )
    places = np.column_stack(
        [150 + 230 * np.cos(a := np.arange(400) / 23), 150 + 230 * np.sin(a), 0 * a]
    )
    values = -40 - 30 * np.log10(230) + rng.normal(0, 4, 400)
    rows = [Reading(*places[t], values[t], 0, t, t) for t in np.flatnonzero(values > -110)]
    scores = conditioned(model, Readings(rows), truth, 400).scores(truth)
    assert scores.mean() == pytest.approx(0, abs=0.2) and scores.std() == pytest.approx(1, abs=0.15)
