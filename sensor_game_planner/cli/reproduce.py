"""Run the paper's experiments, draw its figures and judge its claims."""

import argparse

from sensor_game_planner.report.batch import in_parallel
from sensor_game_planner.report.output import (
    RECORD,
    Document,
    output_folder,
    strategy_label,
    write_record,
)
from sensor_game_planner.report.statistics import table
from sensor_game_planner.reproduction import experiments
from sensor_game_planner.reproduction.figures import save_figures
from sensor_game_planner.reproduction.verdicts import closed_loop_rows, judge


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument('--quick', action='store_true', help='few seeds, in under a minute')


def run(arguments: argparse.Namespace) -> Document:
    folder, quick = output_folder(arguments.out, 'reproduce'), arguments.quick
    ensembles, flights, loops, steps = (4, 4, 8, 10) if quick else (24, 30, 100, 20)
    lorenz_jobs = [(seed, seed == 0 and not quick) for seed in range(ensembles)]
    flight_jobs = [(seed, steps) for seed in range(max(flights, loops))]
    results: Document = {
        'lorenz': list(in_parallel(experiments.lorenz, lorenz_jobs, 'Lorenz-95')),
        'random_flights': list(
            in_parallel(experiments.random_flight, flight_jobs[:flights], 'random flights')
        ),
        'closed_loop': list(
            in_parallel(experiments.closed_loop, flight_jobs[:loops], 'closed loop')
        ),
    }
    claims = judge(results)
    print(f'{ensembles} ensembles, {flights} random flights, {loops} closed loops; 95% intervals\n')
    for claim in claims:
        print(f'{claim.claim}: {claim.verdict}')
        print(f'  {claim.measure} (holds if {claim.holds_if})')
        print(
            *(f'    {strategy_label(name):24}{value}' for name, value in claim.results.items()),
            sep='\n',
        )
    print(f'\n{table(closed_loop_rows(results["closed_loop"]))}\n')
    document = {
        'format': 1,
        'kind': 'reproduction',
        'claims': [c._asdict() for c in claims],
        **results,
    }
    write_record(folder, document)
    print(f'record: {folder / RECORD}')
    print(*(f'figure: {path}' for path in save_figures(folder, results)), sep='\n')
    return document
