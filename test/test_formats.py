import json

import pytest
from support import ROOT, run_json, scenario

from sensor_game_planner.inputs import schema
from sensor_game_planner.report.batch import simulate
from sensor_game_planner.scenario.scenario import Scenario
from sensor_game_planner.targeting.scenario import TargetingScenario

FORMATS = ROOT / 'test/formats'


def test_a_tracking_scenario_of_format_1_flies():
    scenario = schema.load(Scenario, FORMATS / 'tracking_1.yaml')
    assert (scenario.simulation.sensor.scale, scenario.simulation.sensor.sigma) == (1.03, 0.5)
    assert len(simulate(scenario)['steps'][2]['estimates']) == 2


def test_a_targeting_scenario_of_format_1_opens():
    scenario = schema.load(TargetingScenario, FORMATS / 'targeting_1.yaml')
    assert scenario.verification.file == str(FORMATS / 'later.nc')
    assert scenario.search.bounds == (150, 240, -20, 20)


def test_scenarios_of_format_1_keep_the_checksum_that_team_messages_carry():
    assert Scenario().fingerprint == 2014263137
    assert schema.load(Scenario, FORMATS / 'tracking_1.yaml').fingerprint == 1138998158


@pytest.mark.parametrize('kind', ['signal_strength', 'bearing'])
def test_later_keys_count_in_the_checksum(kind):
    sensors = {'kind': kind}, {'kind': kind, 'max_range': 9}, [{}, {}, {'kind': kind}], {}
    assert len({scenario(sensor=sensor).fingerprint for sensor in sensors}) == 4


@pytest.mark.parametrize(('command', 'kind'), [('simulate', 'tracking'), ('target', 'targeting')])
def test_a_record_of_format_1_runs_again_and_keeps_its_keys(tmp_path, command, kind):
    old = json.loads((FORMATS / f'{kind}_record_1.json').read_text())
    (tmp_path / 'again.yaml').write_text(json.dumps(old['scenario']))
    new = run_json(tmp_path, command, 'again.yaml')
    assert_holds(new['scenario'], old['scenario'], same_values=True)
    assert_holds(new, old)
    assert new.get('sites') == old.get('sites')


def test_a_bag_of_format_1_gives_the_survey_that_it_gave(tmp_path):
    pytest.importorskip('rosbags')
    old = json.loads((FORMATS / 'survey_record_1.json').read_text())
    new = run_json(tmp_path, 'locate', FORMATS / 'bag_1')
    assert_holds(new, old)
    assert new['beacons'][0]['readings'] == old['beacons'][0]['readings']
    assert new['beacons'][0]['position'] == pytest.approx(old['beacons'][0]['position'], abs=0.2)


def assert_holds(new, old, same_values=False, where=''):
    """Every key of the old document is in the new one, with a value of the same type."""
    if isinstance(old, dict):
        for key, value in old.items():
            assert_holds(new[key], value, same_values, f'{where}.{key}')
    elif isinstance(old, list):
        assert isinstance(new, list), where
        assert len(new) == len(old) or not same_values, where
        for ours, theirs in zip(new, old, strict=False):
            assert_holds(ours, theirs, same_values, where)
    else:
        assert (
            new == old
            if same_values
            else type(new) is type(old) or {type(new), type(old)} == {int, float}
        ), where
