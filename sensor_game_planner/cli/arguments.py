"""Arguments that several commands share."""

import argparse
from pathlib import Path


def add_scenario(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        'scenario',
        nargs='?',
        type=Path,
        metavar='SCENARIO',
        help="YAML (default: the paper's case)",
    )


def add_record(parser: argparse.ArgumentParser) -> None:
    parser.add_argument('--record', action='store_true', help='also write a ROS 2 bag, in MCAP')
