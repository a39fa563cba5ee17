"""Fly the team as ROS 2 nodes, one process each, without needing launch."""

import argparse
import json
from pathlib import Path

from sensor_game_planner.cli.arguments import add_record, add_scenario
from sensor_game_planner.inputs import schema
from sensor_game_planner.inputs.errors import InputError, import_extra
from sensor_game_planner.inputs.shipped import scenario_path
from sensor_game_planner.report.flight_files import FlightFiles
from sensor_game_planner.report.output import RECORD, Document, output_folder
from sensor_game_planner.report.recorder import Recorder
from sensor_game_planner.ros.description import POSE_TYPES, FlightOptions, tracking_nodes
from sensor_game_planner.ros.preflight import check_flight
from sensor_game_planner.ros.processes import run_nodes
from sensor_game_planner.scenario.memory import require_memory
from sensor_game_planner.scenario.scenario import Scenario


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scenario(parser)
    parser.add_argument(
        '--no-sim', action='store_true', help='fly outside vehicles, and hold until signalled'
    )
    parser.add_argument(
        '--team',
        '--namespace',
        dest='namespace',
        default='',
        help='so that teams can share a network',
    )
    parser.add_argument('--mavros', action='store_true', help="like --no-sim, on MAVROS's topics")
    parser.add_argument(
        '--pose-type', choices=POSE_TYPES, default='pose', help='of outside vehicles'
    )
    parser.add_argument(
        '--mavlink',
        action='append',
        default=[],
        metavar='URL',
        help="an autopilot's link, such as udpin:0.0.0.0:14540; one per UAV, in order",
    )
    parser.add_argument(
        '--params-file', type=Path, metavar='FILE', help='ROS parameters for the nodes'
    )
    parser.add_argument('--per-process', default='0', metavar='N', help='UAV nodes in one process')
    add_record(parser)


def run(arguments: argparse.Namespace) -> Document:
    path = scenario_path(arguments.scenario)
    scenario = schema.load(Scenario, path)
    import_extra('rclpy', 'ros', 'Without a sourced ROS 2, `sensor-game fly`')
    sim = not (arguments.no_sim or arguments.mavros or arguments.mavlink)
    names = scenario.uavs.names
    if len(arguments.mavlink) not in (0, len(names)):
        raise InputError(
            f'--mavlink: {len(arguments.mavlink)} links for {len(names)} UAVs; give one each'
        )
    options = FlightOptions(
        path,
        sim,
        arguments.namespace,
        arguments.mavros,
        schema.integer(0)(arguments.per_process, '--per-process'),
        arguments.pose_type,
        dict(zip(names, arguments.mavlink, strict=False)),
        params_file=arguments.params_file and arguments.params_file.absolute(),
    )
    require_memory(scenario, scenario.uavs.count)
    check_flight(scenario, options, arguments.record)
    folder = output_folder(arguments.out, 'fly')
    nodes = tracking_nodes(scenario, options, folder, arguments.record)
    FlightFiles(
        folder, Recorder(scenario, sim), arguments.record
    ).keep()  # in case of an early signal
    if options.mavlink:
        print(
            f'to take off, call the service /{options.team}{options.team and "/"}uav1/start',
            flush=True,
        )
    elif not sim:
        print(f'waiting for the poses and readings of {scenario.uavs.count} UAVs', flush=True)
    run_nodes(nodes)
    return json.loads((folder / RECORD).read_text())
