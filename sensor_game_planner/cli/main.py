"""The command's entry point, which parses arguments and turns errors into messages."""

import argparse
import contextlib
import importlib
import io
import os
import signal
import sys
from collections.abc import Sequence
from pathlib import Path

from sensor_game_planner import __version__
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.report.output import to_json

# Each has a module of its name, which is loaded only when it is run.
COMMANDS = {
    'fly': 'Fly the team as ROS 2 nodes, one process each, without needing launch.',
    'check': 'Run the pre-flight check alone. Nothing is armed or moved.',
    'listen': 'Show what a receiver hears: its format, and each tag with its strength and period.',
    'team': 'Start, pause, resume or recall a team that is running.',
    'simulate': 'Fly the team in memory, without ROS.',
    'new': 'Write a commented scenario to start from, in this folder.',
    'target': 'Choose where to measure the weather: on Lorenz-95, or on your own ensemble.',
    'locate': 'Find beacons from logged ranges, signal strengths or bearings, in a table or a bag.',
    'reproduce': "Run the paper's experiments, draw its figures and judge its claims.",
}


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name may not fit the terminal's encoding
        sys.stdout.reconfigure(errors='backslashreplace')
    try:
        # Under nohup, a closed terminal is no reason to stop.
        stops = [signal.SIGINT, signal.SIGTERM]
        if hasattr(signal, 'SIGHUP') and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
            stops.append(signal.SIGHUP)
        for number in stops:  # an import that is interrupted may fail noisily
            signal.signal(number, lambda *_: os._exit(130))
        arguments = _parser(words).parse_args(words)
        for number in stops:
            signal.signal(number, signal.default_int_handler)
        with contextlib.redirect_stdout(sys.stderr if arguments.json else sys.stdout):
            document = arguments.run(arguments)
        if arguments.json:
            sys.stdout.write(to_json(document))
        return int(document.get('success') is False)
    except InputError as error:
        print(*(f'error: {line}' for line in str(error).split('\n')), sep='\n', file=sys.stderr)
        return 2
    except OSError as error:  # such as a full disk, or a node that died
        print(f'error: {error}', file=sys.stderr)
        return 1
    except MemoryError:
        print('error: out of memory; use fewer particles, points or UAVs', file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130


def _parser(words: Sequence[str]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog='sensor-game', description='Decide, with no leader, where a team measures next.'
    )
    parser.add_argument('--version', action='version', version=f'%(prog)s {__version__}')
    commands = parser.add_subparsers(dest='command', required=True)
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary)
        if name not in words[:1]:
            continue
        module = importlib.import_module(f'sensor_game_planner.cli.{name}')
        module.add_arguments(command)
        command.set_defaults(run=module.run)
        default = 'this one' if name == 'new' else 'a new one in ./runs'
        if name not in ('check', 'listen', 'team'):  # they write nothing
            command.add_argument(
                '--out', type=Path, metavar='DIR', help=f'folder to write to (default: {default})'
            )
        command.add_argument(
            '--json', action='store_true', help='print the record, and nothing else, on stdout'
        )
    return parser
