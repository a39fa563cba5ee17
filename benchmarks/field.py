"""The field case in worlds with slopes, drift, shadowing and a walking target.

scripts/benchmark field [RUNS [PART...]], where a part is declared, undeclared, shadowing or combined.
"""

import dataclasses
import math
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter, LogLocator, NullFormatter
from support import ROOT, WIDE_CASE, field_case, scenario

from benchmarks import field_baselines
from sensor_game_planner.report import batch, measures, palette
from sensor_game_planner.report.recorder import Recorder
from sensor_game_planner.report.statistics import share_interval, table
from sensor_game_planner.scenario.scenario import Scenario
from sensor_game_planner.simulation.flight import Flight

FIRST_SEED = 1000  # earlier ones were used in development
DRIFT = {'sigma': 1.5, 'seconds': 60}
SHADOWING = {'sigma': 6, 'metres': 30}
TAG = {'kind': 'signal_strength', 'sigma': 4, 'exponent': 2.5, 'power_sigma': 10, 'rate': 5}
SHOWN_STEPS = 5, 25
PATTERNS = {'jsfp': None, 'fan': field_baselines.fan, 'orbits': field_baselines.orbit}


def walker(seed: int) -> dict[str, Any]:
    angle = np.random.default_rng(seed).uniform(0, 2 * math.pi)
    return {'speed': 1.4, 'velocity': [1.4 * math.cos(angle), 1.4 * math.sin(angle)]}


def up_a_slope(seed: int) -> dict[str, Any]:
    return {'position': [*np.random.default_rng(seed).uniform(0, 200, 2), 10]}


DECLARED: dict[str, Callable[[int], Scenario]] = {
    'height unknown by 10 m': lambda _: field_case(targets=[{'height_sigma': 10}]),
    'that, and drift, at 5 Hz': lambda _: field_case(
        {'position_error': DRIFT}, {'rate': 5}, targets=[{'height_sigma': 10}]
    ),
    'sigma 1 at 10 Hz': lambda _: field_case(sensor={'sigma': 1, 'rate': 10}),
    'sigma 1 at 5 Hz, and a walker': lambda seed: field_case(
        sensor={'sigma': 1, 'rate': 5}, targets=[walker(seed)]
    ),
}
UNDECLARED: dict[str, Callable[[int], Scenario]] = {
    'as assumed': lambda _: field_case(),
    'the target 10 m up a slope': lambda seed: field_case(targets=[up_a_slope(seed)]),
    'drift of 1.5 m over 60 s': lambda _: field_case(simulation={'position_error': DRIFT}),
}
SHADOWED: dict[str, Callable[[int], Scenario]] = {
    'shadowing, declared': lambda _: scenario(
        **WIDE_CASE, sensor={**TAG, 'local_error': SHADOWING}
    ),
    'shadowing, not declared': lambda _: scenario(
        **WIDE_CASE, sensor=TAG, simulation={'sensor': {'local_error': SHADOWING}}
    ),
}


def everything(sensor: dict[str, Any], **target: float) -> Callable[[int], Scenario]:
    """Drift, an unknown height and readings at 5 Hz, with this sensor."""
    return lambda _: field_case(
        {'position_error': DRIFT}, {'rate': 5, **sensor}, targets=[{'height_sigma': 10, **target}]
    )


MULTIPATH = {'local_error': {'sigma': 0.3, 'metres': 10}}
COMBINED = {
    'ranges with multipath': everything(MULTIPATH),
    'that, and a target that turns': everything(MULTIPATH, speed=1.4),
    'ranges with outliers': everything({'tails': [[0.2, 0.5, 0.5], [0.03, 0, 10]]}),
    'bearings with multipath': everything(
        {'kind': 'bearing', 'sigma': 3, 'local_error': {'sigma': 3}}
    ),
}
WORLDS = {**DECLARED, **UNDECLARED, **SHADOWED, **COMBINED}


def fly(job: tuple[str, str, int]) -> dict[str, Any]:
    world, pattern, seed = job
    settings = dataclasses.replace(WORLDS[world](seed), seed=seed)
    flight, recorder, readings = Flight(settings), Recorder(settings, simulated=True), []
    if PATTERNS[pattern]:
        field_baselines.impose(flight, PATTERNS[pattern])
    rate, start = settings.sensor.rate, time.process_time()
    for tick, reports in enumerate(flight.ticks()):
        for report in reports:
            recorder.add(report, flight.now)
        if tick % round(1 / (rate * flight.world.period)) == 0 if rate else reports:
            truth = flight.world.truth.at(0, flight.now)[0]
            readings.append((flight.now, flight.world.positions.copy(), truth))
    run = recorder.run()
    final, steps = measures.final_step(run), run['steps']
    result = {
        'ms': 1000 * (time.process_time() - start) / settings.steps / settings.uavs.count,
        'error': measures.errors(final)[0],
        'spread': measures.spreads(final)[0],
        'held': measures.covered(final)[0],
        'flagged': not final['consistent'][0],
        'ever flagged': not all(step['consistent'][0] for step in steps),
        'errors': [measures.errors(step)[0] for step in steps],
        'seconds': [step['time'] for step in steps],
    }
    if world in DECLARED:
        roots = np.linalg.cholesky(field_baselines.bound(settings, readings))
        draws = np.linalg.norm(roots @ np.random.default_rng(seed).standard_normal((2, 50)), axis=1)
        times = [time for time, _, _ in readings]
        result['bound'] = draws[np.searchsorted(times, np.add(result['seconds'], 1e-3)) - 1]
    return result


def flights(world: str, pattern: str, runs: int) -> dict[str, np.ndarray]:
    jobs = [(world, pattern, FIRST_SEED + run) for run in range(runs)]
    results = list(batch.in_parallel(fly, jobs, f'{world}, {pattern}'))
    return {key: np.array([result[key] for result in results]) for key in results[0]}


def summarise(results: dict[str, dict[str, np.ndarray]]) -> None:
    rows = [
        [
            'World',
            'Median error (m)',
            'Bound',
            'Median spread',
            'Truth in the 95% ellipse',
            'Flagged at the end',
            'At any step',
            'CPU per UAV and step (ms)',
        ]
    ]
    for name, runs in results.items():
        least = f'{np.median(runs["bound"][:, -1]):.3f}' if 'bound' in runs else ''
        error, spread = (f'{np.median(runs[key]):.3f}' for key in ('error', 'spread'))
        flagged = (f'{runs[key].mean():.0%}' for key in ('flagged', 'ever flagged'))
        rows.append(
            [
                name,
                error,
                least,
                spread,
                f'{share_interval(runs["held"]):.0%}',
                *flagged,
                f'{runs["ms"].mean():.0f}',
            ]
        )
    print(table(rows), end='\n\n', flush=True)


def declared(runs: int) -> None:
    ours = {world: flights(world, 'jsfp', runs) for world in DECLARED}
    summarise(ours)
    figure = Figure(figsize=(10, 7), constrained_layout=True)
    rows = [['World', *(f'{p}, step {s}' for s in SHOWN_STEPS for p in PATTERNS)]]
    for axes, world in zip(figure.subplots(2, 2).flat, DECLARED, strict=True):
        medians = []
        for index, pattern in enumerate(PATTERNS):
            results = flights(world, pattern, runs // 2) if index else ours[world]
            medians.append(np.median(results['errors'], axis=0))
            axes.semilogy(
                np.median(results['seconds'], axis=0)[1:],
                medians[-1][1:],
                color=palette.colour(index),
                label=pattern,
            )
        least = np.median(ours[world]['bound'], axis=(0, 2))[1:]
        seconds = np.median(ours[world]['seconds'], axis=0)[1:]
        axes.semilogy(
            seconds, least, '--', color='black', lw=1, label="the bound for jsfp's readings"
        )
        axes.set(title=world, xlabel='seconds of flight', ylabel='median error (m)')
        axes.yaxis.set_major_formatter(FormatStrFormatter('%g'))
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.yaxis.set_minor_formatter(NullFormatter())
        axes.grid(alpha=0.3, which='both')
        rows.append([world, *(f'{m[s]:.3f}' for s in SHOWN_STEPS for m in medians)])
    figure.axes[0].legend()
    figure.savefig(ROOT / 'docs/images/field.png', dpi=90)
    print(table(rows), end='\n\n', flush=True)


PARTS: dict[str, Callable[[int], None]] = {
    'declared': declared,
    'undeclared': lambda runs: summarise({w: flights(w, 'jsfp', runs) for w in UNDECLARED}),
    'shadowing': lambda runs: summarise({w: flights(w, 'jsfp', runs) for w in SHADOWED}),
    'combined': lambda runs: summarise({w: flights(w, 'jsfp', runs // 2) for w in COMBINED}),
}

if __name__ == '__main__':
    for part in sys.argv[2:] or PARTS:
        PARTS[part](int(sys.argv[1]) if len(sys.argv) > 1 else 100)
