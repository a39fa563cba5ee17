"""Many simulated flights, spread over the cores."""

import dataclasses
import multiprocessing
import os
import signal
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from tqdm import tqdm

from sensor_game_planner.report.output import Document
from sensor_game_planner.report.recorder import Recorder
from sensor_game_planner.scenario.scenario import Scenario
from sensor_game_planner.simulation.flight import Flight
from sensor_game_planner.threads import ONE_THREAD

Job = TypeVar('Job')
Result = TypeVar('Result')


def record_flight(
    recorder: Recorder, warn: Callable[[str], None] | None = None
) -> Iterator[Document]:
    """Simulate the recorder's scenario, and yield each step as it ends. `warn` hears the UAVs."""
    flight = Flight(recorder.scenario)
    for reports in flight.ticks():
        for report in reports:
            recorder.last_seen = flight.world.believed_positions.tolist()
            recorder.add(report, flight.now)
            yield from recorder.take_finished_steps(recorder.newest)
        if warn:
            for warning in flight.take_warnings():
                warn(warning)
    yield from recorder.take_finished_steps(recorder.newest + 1)


def simulate(scenario: Scenario) -> Document:
    recorder = Recorder(scenario, simulated=True)
    for _ in record_flight(recorder):
        pass
    return recorder.run()


def reseeded(scenario: Scenario, runs: int) -> list[Scenario]:
    return [dataclasses.replace(scenario, seed=scenario.seed + run) for run in range(runs)]


def in_parallel(work: Callable[[Job], Result], jobs: Sequence[Job], label: str) -> Iterator[Result]:
    """Yield the results in order, with a progress bar on standard error."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, 'sched_getaffinity') else os.cpu_count()
    os.environ.update(ONE_THREAD)  # the workers read it as they start
    context = multiprocessing.get_context('spawn')
    # Workers leave Ctrl-C to the parent, which ends them as it leaves the pool.
    deaf = signal.signal, (signal.SIGINT, signal.SIG_IGN)
    with context.Pool(max(1, min(cores or 1, len(jobs))), *deaf) as pool:
        yield from tqdm(pool.imap(work, jobs), label, len(jobs), mininterval=0.5)
