"""Arguments that several commands share."""

import argparse
import itertools
from typing import TYPE_CHECKING

from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.inputs.shipped import shipped_scenarios

if TYPE_CHECKING:  # it is slow to load, and not every command needs it
    from sensor_game_planner.scenario.scenario import Scenario


def add_scenario(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        'scenario',
        nargs='?',
        metavar='SCENARIO',
        help=f"a YAML file, or one of {', '.join(shipped_scenarios())} (default: the paper's case)",
    )


def add_record(parser: argparse.ArgumentParser) -> None:
    parser.add_argument('--record', action='store_true', help='also write a ROS 2 bag, in MCAP')


def add_team(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        '--team',
        '--namespace',
        dest='namespace',
        default='',
        help='so that teams can share a network',
    )


def add_mavlink(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        '--mavlink',
        action='append',
        default=[],
        metavar='URL',
        help="an autopilot's link, such as udpin:0.0.0.0:14540; one per UAV, in order, or one for all",
    )


def links_of(arguments: argparse.Namespace, scenario: 'Scenario') -> dict[str, str]:
    """Return each UAV's link, if there are any."""
    urls, names = arguments.mavlink, scenario.uavs.names
    if len(urls) not in (0, 1, len(names)):
        raise InputError(
            f'--mavlink: {len(urls)} links for {len(names)} UAVs; give one each, or one for all'
        )
    return dict(zip(names, itertools.cycle(urls)))
