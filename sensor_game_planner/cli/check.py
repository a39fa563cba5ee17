"""Run the pre-flight check alone. Nothing is armed or moved."""

import argparse
import dataclasses

from sensor_game_planner.cli.arguments import add_mavlink, add_scenario, add_team, links_of
from sensor_game_planner.flight.checks import blocking_reason
from sensor_game_planner.inputs import schema
from sensor_game_planner.inputs.errors import import_extra
from sensor_game_planner.inputs.shipped import scenario_path
from sensor_game_planner.report.output import Document
from sensor_game_planner.ros.description import FlightOptions
from sensor_game_planner.ros.mavlink_relay import relayed
from sensor_game_planner.ros.preflight import check_flight
from sensor_game_planner.scenario.cautions import cautions
from sensor_game_planner.scenario.scenario import Scenario


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scenario(parser)
    add_mavlink(parser)
    add_team(parser)
    parser.add_argument(
        '--wait', default='15', metavar='SECONDS', help='for what is not ready (default: 15)'
    )


def run(arguments: argparse.Namespace) -> Document:
    path = scenario_path(arguments.scenario)
    scenario, seconds = (
        schema.load(Scenario, path),
        schema.number(1, 3600)(arguments.wait, '--wait'),
    )
    options = FlightOptions(path, False, arguments.namespace, mavlink=links_of(arguments, scenario))
    check_flight(scenario, options)
    import_extra('rclpy', 'ros', 'Without a sourced ROS 2, `sensor-game check`')
    from sensor_game_planner.ros.check_node import gather_checks, running_uavs

    if options.mavlink and (running := running_uavs(scenario, options.team)):
        print(f'{", ".join(running)} already run, so they are asked, and no link is opened')
        options = dataclasses.replace(options, mavlink={})
    with relayed(options.mavlink) as links:
        lists = gather_checks(scenario, dataclasses.replace(options, mavlink=links), seconds)
    for caution in cautions(scenario):
        print(f'warning: {caution}')
    for name, checks in lists.items():
        print(name, *(f'  {check}' for check in checks), sep='\n')
    blocked = [name for name, checks in lists.items() if blocking_reason(checks)]
    print(f'NOT READY: {", ".join(blocked)}' if blocked else 'ready to take off')
    rows = {
        name: [{**check._asdict(), 'level': check.level.name.lower()} for check in checks]
        for name, checks in lists.items()
    }
    return {'success': not blocked, 'checks': rows}
