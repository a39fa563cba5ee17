"""Fly the team as ROS 2 nodes, one process each, without needing launch."""

import argparse
import json

from sensor_game_planner.cli.arguments import add_record, add_scenario
from sensor_game_planner.inputs import schema
from sensor_game_planner.inputs.errors import import_extra
from sensor_game_planner.report.flight_files import FlightFiles
from sensor_game_planner.report.output import RECORD, Document, output_folder
from sensor_game_planner.report.recorder import Recorder
from sensor_game_planner.ros.description import POSE_TYPES, FlightOptions, tracking_nodes
from sensor_game_planner.ros.processes import run_nodes
from sensor_game_planner.scenario.scenario import Scenario
from sensor_game_planner.simulation.vehicles import require_vehicles


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scenario(parser)
    parser.add_argument(
        '--no-sim', action='store_true', help='fly outside vehicles, and hold until signalled'
    )
    parser.add_argument('--namespace', default='', help='so that teams can share a network')
    parser.add_argument('--mavros', action='store_true', help="like --no-sim, on MAVROS's topics")
    parser.add_argument(
        '--pose-type', choices=POSE_TYPES, default='pose', help='of outside vehicles'
    )
    parser.add_argument('--per-process', default='0', metavar='N', help='UAV nodes in one process')
    add_record(parser)


def run(arguments: argparse.Namespace) -> Document:
    scenario = schema.load(Scenario, arguments.scenario)
    import_extra('rclpy', 'ros', 'Without a sourced ROS 2, `sensor-game fly`')
    sim = not (arguments.no_sim or arguments.mavros)
    size = schema.integer(0)(arguments.per_process, '--per-process')
    options = FlightOptions(
        arguments.scenario, sim, arguments.namespace, arguments.mavros, size, arguments.pose_type
    )
    if sim:
        require_vehicles(scenario)
    folder = output_folder(arguments.out, 'fly')
    nodes = tracking_nodes(scenario, options, folder, arguments.record)
    FlightFiles(
        folder, Recorder(scenario, sim), arguments.record
    ).keep()  # in case of an early signal
    if not sim:
        print(f'waiting for the poses and readings of {scenario.uavs.count} UAVs', flush=True)
    run_nodes(nodes)
    return json.loads((folder / RECORD).read_text())
