"""Arguments that several commands share."""

import argparse

from sensor_game_planner.inputs.shipped import shipped_scenarios


def add_scenario(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        'scenario',
        nargs='?',
        metavar='SCENARIO',
        help=f"a YAML file, or one of {', '.join(shipped_scenarios())} (default: the paper's case)",
    )


def add_record(parser: argparse.ArgumentParser) -> None:
    parser.add_argument('--record', action='store_true', help='also write a ROS 2 bag, in MCAP')
