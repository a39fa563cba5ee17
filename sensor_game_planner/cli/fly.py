"""Fly the team as ROS 2 nodes, one process each, without needing launch."""

import argparse
import json

from sensor_game_planner.cli.arguments import add_scenario
from sensor_game_planner.inputs import schema
from sensor_game_planner.inputs.errors import import_extra
from sensor_game_planner.report.output import RECORD, Document, output_folder, write_record
from sensor_game_planner.report.recorder import Recorder, flight_document
from sensor_game_planner.ros.description import tracking_nodes
from sensor_game_planner.ros.processes import run_nodes
from sensor_game_planner.team.scenario import Scenario


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scenario(parser)
    parser.add_argument(
        '--no-sim', action='store_true', help='fly outside vehicles, and hold until signalled'
    )
    parser.add_argument('--namespace', default='', help='so that teams can share a network')


def run(arguments: argparse.Namespace) -> Document:
    scenario = schema.load(Scenario, arguments.scenario)
    import_extra('rclpy', 'ros', 'Without a sourced ROS 2, `sensor-game fly`')
    folder, sim = output_folder(arguments.out, 'fly'), not arguments.no_sim
    nodes = tracking_nodes(scenario, arguments.scenario, sim, folder, arguments.namespace)
    write_record(folder, flight_document(scenario, [Recorder(scenario, sim).run()]))
    if not sim:
        print(f'waiting for uavN/pose and uavN/range of {scenario.uavs.count} UAVs', flush=True)
    run_nodes(nodes)
    return json.loads((folder / RECORD).read_text())
