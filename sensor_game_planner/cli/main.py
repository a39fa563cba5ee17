"""The entry point: arguments in, and errors out as messages."""

import argparse
import contextlib
import io
import signal
import sys
from collections.abc import Sequence
from pathlib import Path

from sensor_game_planner.cli import fly, locate, reproduce, simulate, target
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.report.output import to_json

COMMANDS = {
    'fly': fly,
    'simulate': simulate,
    'target': target,
    'locate': locate,
    'reproduce': reproduce,
}


def main(argv: Sequence[str] | None = None) -> int:
    arguments = _parser().parse_args(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name may not fit the terminal's encoding
        sys.stdout.reconfigure(errors='backslashreplace')
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with contextlib.redirect_stdout(sys.stderr if arguments.json else sys.stdout):
            document = COMMANDS[arguments.command].run(arguments)
        if arguments.json:
            sys.stdout.write(to_json(document))
    except InputError as error:
        print(*(f'error: {line}' for line in str(error).split('\n')), sep='\n', file=sys.stderr)
        return 2
    except OSError as error:  # such as a full disk, or a node that died
        print(f'error: {error}', file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog='sensor-game', description='Decide, with no leader, where a team measures next.'
    )
    commands = parser.add_subparsers(dest='command', required=True)
    for name, module in COMMANDS.items():
        command = commands.add_parser(name, help=module.__doc__, description=module.__doc__)
        module.add_arguments(command)
        command.add_argument(
            '--out', type=Path, metavar='DIR', help='folder for results (default: new, in ./runs)'
        )
        command.add_argument(
            '--json', action='store_true', help='print the record, and nothing else, on stdout'
        )
    return parser
