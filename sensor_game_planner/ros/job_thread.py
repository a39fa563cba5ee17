"""Running a UAV's slow jobs off the thread that flies it."""

import queue
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

from sensor_game_planner.ros.runtime import BaseNode

_SWITCH_SECONDS = 0.001  # the main thread waits this long for the GIL at every ROS call


class JobThread:
    """Runs jobs on a thread, and calls `on_done` on the node's own thread after each.

    The thread is a daemon, unlike a ThreadPoolExecutor's, so a stuck job cannot block the exit.
    """

    def __init__(self, node: BaseNode, on_done: Callable[[], None]) -> None:
        sys.setswitchinterval(_SWITCH_SECONDS)
        self._jobs: queue.SimpleQueue[tuple[Callable[[], Any], Future[Any]]] = queue.SimpleQueue()
        self._wake, self._lock = node.create_guard_condition(on_done), threading.Lock()
        self._is_open = True
        threading.Thread(target=self._work, daemon=True).start()

    def submit(self, job: Callable[[], Any]) -> Future[Any]:
        future: Future[Any] = Future()
        self._jobs.put((job, future))
        return future

    def close(self) -> None:
        with self._lock:
            self._is_open = False

    def _work(self) -> None:
        while self._is_open:
            job, future = self._jobs.get()
            try:
                future.set_result(job())
            except Exception as error:  # the UAV decides what to do about a failed planner
                future.set_exception(error)
            with self._lock:
                if self._is_open:
                    self._wake.trigger()
