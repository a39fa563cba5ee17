import pytest
from support import ROOT, scenario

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
