"""Fly the team in memory, without ROS."""

import argparse
import sys

from sensor_game_planner.cli.arguments import add_record, add_scenario
from sensor_game_planner.inputs import schema
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.inputs.shipped import scenario_path
from sensor_game_planner.report import batch
from sensor_game_planner.report.animation import save_animation
from sensor_game_planner.report.flight_files import FlightFiles
from sensor_game_planner.report.output import Document, output_folder
from sensor_game_planner.report.recorder import Recorder, flight_document
from sensor_game_planner.report.terminal import Progress, result_lines, runs_line
from sensor_game_planner.scenario.cautions import cautions, print_notes
from sensor_game_planner.scenario.memory import require_memory
from sensor_game_planner.scenario.scenario import Scenario

MAX_POSITIONS = 5_000_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scenario(parser)
    parser.add_argument('--runs', default='1', metavar='N', help='run k has seed + k (default: 1)')
    add_record(parser)
    parser.add_argument('--animate', action='store_true', help='also draw the first run as a GIF')


def run(arguments: argparse.Namespace) -> Document:
    scenario = schema.load(Scenario, scenario_path(arguments.scenario))
    count = schema.integer(1, 100_000)(arguments.runs, '--runs')
    if (positions := count * (scenario.last_step + 1) * scenario.uavs.count) > MAX_POSITIONS:
        raise InputError(
            f'runs x steps x UAVs is {positions:,}, and a record holds at most {MAX_POSITIONS:,}'
        )
    flights_that_fit = require_memory(scenario, scenario.uavs.count)
    folder = output_folder(arguments.out, 'simulate')
    print_notes(scenario)
    for caution in cautions(scenario):
        _warn(caution)
    recorder = Recorder(scenario, simulated=True)
    files = FlightFiles(folder, recorder, arguments.record)
    try:
        for line in Progress(scenario).lines(batch.record_flight(recorder, _warn)):
            files.keep()
            print(line, flush=True)
        if count > 1:
            files.write()
            jobs = batch.reseeded(scenario, count)[1:]
            for later in batch.in_parallel(batch.simulate, jobs, 'further runs', flights_that_fit):
                files.add_run(later)
    except KeyboardInterrupt:
        pass
    finally:  # save before printing, as the terminal may be closed
        written = files.finish()
    runs = [recorder.run(), *files.later_runs]
    print(
        *result_lines(runs[0], scenario),
        *([runs_line(runs)] if runs[1:] else []),
        *written,
        sep='\n',
    )
    if arguments.animate and runs[0]['steps']:
        save_animation(folder / 'flight.gif', scenario, runs[0]['steps'], recorder.clouds())
        print(f'animation: {folder / "flight.gif"}')
    return flight_document(scenario, runs)


def _warn(text: str) -> None:
    print(f'warning: {text}', file=sys.stderr, flush=True)
