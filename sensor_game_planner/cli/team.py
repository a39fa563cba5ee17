"""Start, pause, resume or recall a team that is running."""

import argparse
import contextlib
import re

from sensor_game_planner.cli.arguments import add_team
from sensor_game_planner.inputs.errors import InputError, import_extra
from sensor_game_planner.report.output import Document
from sensor_game_planner.ros.description import FlightOptions


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument('order', choices=('start', 'pause', 'resume', 'recall'))
    parser.add_argument(
        'uavs', nargs='*', metavar='UAV', help='to recall, such as uav2 (default: all)'
    )
    add_team(parser)


def run(arguments: argparse.Namespace) -> Document:
    if arguments.uavs and arguments.order != 'recall':
        raise InputError(f'{arguments.order} acts on the whole team; only recall takes names')
    if wrong := [name for name in arguments.uavs if not re.fullmatch('uav[1-9][0-9]*', name)]:
        raise InputError(f'{wrong[0]!r} is not a name like uav1')
    team = FlightOptions(namespace=arguments.namespace).team
    import_extra('rclpy', 'ros', 'Without a sourced ROS 2, `sensor-game team`')
    from sensor_game_planner.ros.orders import Orders

    with contextlib.closing(Orders(team)) as orders:
        if arguments.order == 'recall':
            replies = orders.to_each('return_home', list(dict.fromkeys(arguments.uavs)))
        else:
            replies = orders.to_team(arguments.order)
    for name, (success, message) in replies.items():
        print(f'{name}: {"" if success else "FAILED: "}{message}')
    return {
        'success': all(reply.success for reply in replies.values()),
        'replies': {name: reply._asdict() for name, reply in replies.items()},
    }
