"""Many simulated flights, spread over the cores."""

import dataclasses
import math
import multiprocessing
import os
import signal
import threading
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
    """Simulate the recorder's scenario, and yield each step as it ends. `warn` gets the warnings."""
    flight = Flight(recorder.scenario)
    recorder.track.add(flight.now, flight.world.positions, flight.world.yaws)
    for reports in flight.ticks():
        recorder.track.add(flight.now, flight.world.positions, flight.world.yaws)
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


def in_parallel(
    work: Callable[[Job], Result], jobs: Sequence[Job], label: str, most_workers: float = math.inf
) -> Iterator[Result]:
    """Yield the results in order, with a progress bar if standard error is a terminal."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, 'sched_getaffinity') else os.cpu_count()
    os.environ.update(ONE_THREAD)  # the workers read it as they start
    workers = int(max(1, min(cores or 1, len(jobs), most_workers)))
    with multiprocessing.get_context('spawn').Pool(workers, _leave_signals_to_parent) as pool:
        yield from tqdm(pool.imap(work, jobs), label, len(jobs), mininterval=0.5, disable=None)


def _leave_signals_to_parent() -> None:
    """Make a worker ignore SIGINT and SIGHUP, which the parent handles, and exit if the parent dies."""
    for name in ('SIGINT', 'SIGHUP'):
        signal.signal(getattr(signal, name, signal.SIGINT), signal.SIG_IGN)
    threading.Thread(target=_follow_parent, daemon=True).start()


def _follow_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
