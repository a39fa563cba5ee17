"""Write a commented scenario to start from."""

import argparse
import shutil
from pathlib import Path

from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.inputs.shipped import shipped_scenario, shipped_scenarios
from sensor_game_planner.report.output import Document, output_folder


def add_arguments(parser: argparse.ArgumentParser) -> None:
    names = ', '.join(shipped_scenarios())
    parser.add_argument(
        'name',
        nargs='?',
        default='wildlife',
        metavar='NAME',
        help=f'one of {names} (default: wildlife)',
    )


def run(arguments: argparse.Namespace) -> Document:
    """Copy a shipped scenario, with the files that share its name, such as its map."""
    scenario = shipped_scenario(arguments.name)
    sources = sorted(scenario.parent.glob(f'{scenario.stem}.*'))
    folder = output_folder(arguments.out or Path(), 'new')
    copies = [folder / source.name for source in sources]
    if existing := [copy for copy in copies if copy.exists()]:
        raise InputError(
            f'{existing[0]}: it is there already; move it, or give another folder with --out'
        )
    for source, copy in zip(sources, copies, strict=True):
        shutil.copyfile(source, copy)
        print(f'wrote {copy}')
    return {'files': list(map(str, copies))}
