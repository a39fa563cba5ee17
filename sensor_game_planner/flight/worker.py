"""Running the filter's and the planner's slow jobs without blocking the rest of a UAV."""

import math
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

T = TypeVar('T')
Submit = Callable[[Callable[[], Any]], Future[Any]]


def at_once(job: Callable[[], T]) -> Future[T]:
    """Run a job as it is submitted, as suits a simulated clock."""
    future: Future[T] = Future()
    future.set_result(job())
    return future


class Worker:
    """Runs one job at a time. Only a job may change the ledger while one runs."""

    def __init__(self, submit: Submit) -> None:
        self._submit = submit
        self._job: tuple[Future[Any], Callable[[Any, float], None]] | None = None
        self.start_time = math.inf  # of the job that is running

    @property
    def is_busy(self) -> bool:
        return self._job is not None

    @property
    def failure(self) -> BaseException | None:
        """The exception that the job raised, if any. A worker that has failed stays busy."""
        return self._job[0].exception() if self._job and self._job[0].done() else None

    def start(self, job: Callable[[], T], then: Callable[[T, float], None], now: float) -> None:
        """Start a job. `poll` will call `then` with its result and the time, on the caller's thread."""
        assert not self._job
        self._job, self.start_time = (self._submit(job), then), now
        self.poll(now)

    def poll(self, now: float) -> None:
        if self._job and self._job[0].done() and not self.failure:
            (future, then), self._job, self.start_time = self._job, None, math.inf
            then(future.result(), now)
