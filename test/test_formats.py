from support import ROOT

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
