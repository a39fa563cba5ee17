"""Fly the team as ROS 2 nodes, one process each, without needing launch."""

import argparse
import dataclasses
import json
from pathlib import Path

from sensor_game_planner.cli.arguments import (
    add_mavlink,
    add_record,
    add_scenario,
    add_team,
    links_of,
)
from sensor_game_planner.inputs import schema
from sensor_game_planner.inputs.errors import InputError, import_extra
from sensor_game_planner.inputs.shipped import scenario_path
from sensor_game_planner.page.settings import ADDRESS, PageSettings
from sensor_game_planner.receivers.sources import FORMS
from sensor_game_planner.report.flight_files import FlightFiles
from sensor_game_planner.report.output import RECORD, Document, output_folder
from sensor_game_planner.report.recorder import Recorder
from sensor_game_planner.ros.description import POSE_TYPES, FlightOptions, tracking_nodes
from sensor_game_planner.ros.mavlink_relay import relayed
from sensor_game_planner.ros.preflight import check_flight
from sensor_game_planner.ros.processes import run_nodes
from sensor_game_planner.scenario.memory import require_memory
from sensor_game_planner.scenario.scenario import Scenario


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scenario(parser)
    parser.add_argument(
        '--no-sim', action='store_true', help='fly outside vehicles, and hold until signalled'
    )
    add_team(parser)
    parser.add_argument('--mavros', action='store_true', help="like --no-sim, on MAVROS's topics")
    parser.add_argument(
        '--pose-type', choices=POSE_TYPES, default='pose', help='of outside vehicles'
    )
    add_mavlink(parser)
    parser.add_argument(
        '--receiver',
        action='append',
        default=[],
        metavar='SOURCE',
        help=f"where a receiver's lines come from: {FORMS}; one per UAV, in order",
    )
    parser.add_argument(
        '--rehearse', action='store_true', help='with --mavlink: make up the readings'
    )
    parser.add_argument(
        '--params-file', type=Path, metavar='FILE', help='ROS parameters for the nodes'
    )
    parser.add_argument('--per-process', default='0', metavar='N', help='UAV nodes in one process')
    add_record(parser)
    parser.add_argument(
        '--page',
        nargs='?',
        const='',
        metavar='[HOST:]PORT',
        help="serve the operator's page, on loopback unless a host is given",
    )
    parser.add_argument(
        '--aerial', type=Path, metavar='FILE', help="a GeoTIFF to show under the page's map"
    )
    parser.add_argument(
        '--tiles',
        default='',
        metavar='URL',
        help='online tiles for it: https://HOST/{z}/{x}/{y}.png',
    )
    parser.add_argument(
        '--watch', action='store_true', help='start no planner: watch a team that runs elsewhere'
    )


def run(arguments: argparse.Namespace) -> Document:
    if arguments.page and not arguments.scenario and not ADDRESS.fullmatch(arguments.page):
        arguments.scenario, arguments.page = arguments.page, ''  # as in: fly --page wildlife
    path = scenario_path(arguments.scenario)
    scenario = schema.load(Scenario, path)
    import_extra('rclpy', 'ros', 'Without a sourced ROS 2, `sensor-game fly`')
    sim = not (arguments.no_sim or arguments.mavros or arguments.mavlink or arguments.watch)
    if arguments.watch and (arguments.mavlink or arguments.receiver):
        raise InputError('--watch: the links and receivers belong to the nodes that are watched')
    if len(sources := arguments.receiver) not in (0, scenario.uavs.count):
        raise InputError(
            f'--receiver: {len(sources)} sources for {scenario.uavs.count} UAVs; give one each'
        )
    options = FlightOptions(
        path,
        sim,
        arguments.namespace,
        arguments.mavros,
        schema.integer(0)(arguments.per_process, '--per-process'),
        arguments.pose_type,
        links_of(arguments, scenario),
        params_file=arguments.params_file and arguments.params_file.absolute(),
        rehearse=arguments.rehearse,
        receivers=dict(zip(scenario.uavs.names, sources, strict=False)),
        page=_page(arguments, scenario),
    )
    require_memory(scenario, scenario.uavs.count * (not arguments.watch))
    check_flight(scenario, options, arguments.record)
    folder = output_folder(arguments.out, 'fly')
    FlightFiles(
        folder, Recorder(scenario, sim or options.rehearse), arguments.record
    ).keep()  # in case of an early signal
    if options.mavlink:
        team = f' --team {options.team}' * bool(options.team)
        print(f'to take off: sensor-game team start{team}', flush=True)
        print(f'to bring them home: sensor-game team recall{team}', flush=True)
    elif not (sim or arguments.watch):
        print(f'waiting for the poses and readings of {scenario.uavs.count} UAVs', flush=True)
    with relayed(options.mavlink) as links:
        options = dataclasses.replace(options, mavlink=links)
        nodes = tracking_nodes(scenario, options, folder, arguments.record)
        run_nodes([node for node in nodes if not (arguments.watch and node.is_planner)])
    return json.loads((folder / RECORD).read_text())


def _page(arguments: argparse.Namespace, scenario: Scenario) -> PageSettings | None:
    aerial = arguments.aerial and arguments.aerial.absolute()
    if arguments.page is not None:
        return PageSettings(arguments.page, aerial, arguments.tiles).checked(scenario)
    if aerial or arguments.tiles:
        raise InputError('--aerial and --tiles are for the page; add --page')
    return None
