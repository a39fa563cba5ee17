"""Choose where to measure the weather: on Lorenz-95, or on your own ensemble."""

import argparse

from sensor_game_planner.cli.arguments import add_scenario
from sensor_game_planner.inputs import schema
from sensor_game_planner.inputs.shipped import scenario_path
from sensor_game_planner.report.output import Document, output_folder
from sensor_game_planner.report.targeting_files import save_study, study_document
from sensor_game_planner.targeting.scenario import TargetingScenario
from sensor_game_planner.targeting.study import run_study


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scenario(parser)


def run(arguments: argparse.Namespace) -> Document:
    scenario = schema.load(TargetingScenario, scenario_path(arguments.scenario))
    folder = output_folder(arguments.out, 'target')
    study = run_study(scenario)
    print(*save_study(folder, study), sep='\n')
    return study_document(study)
