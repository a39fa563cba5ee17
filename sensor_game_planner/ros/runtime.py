"""What all our nodes share: parameters, the clock, and a clean exit."""

import contextlib
import math
import os
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, TypeVar

import rclpy
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.clock import Clock, ClockType
from rclpy.exceptions import InvalidParameterTypeException
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions
from rclpy.time import Time

from sensor_game_planner.inputs import schema
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.ros.description import FOLLOW_PARENT

T = TypeVar('T')
_PARENT = os.getppid()
_TEARDOWN_SECONDS = 15
_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


class BaseNode(Node):
    """A node with read-only parameters and a steady clock."""

    def __init__(self, name: str, **options: Any) -> None:
        super().__init__(name, **options)
        self.finished = False
        # Timeouts must not feel the system clock being set, as it often is after a boot.
        simulated_time = self.get_parameter('use_sim_time').value
        self._steady_clock = (
            self.get_clock() if simulated_time else Clock(clock_type=ClockType.STEADY_TIME)
        )
        self._elapsed, self._last_reading = 0.0, math.inf

    def setting(self, name: str, default: T, description: str) -> T:
        descriptor = ParameterDescriptor(description=description, read_only=True)
        try:
            return self.declare_parameter(name, default, descriptor).value
        except InvalidParameterTypeException as error:
            raise InputError(str(error)) from None

    def path_setting(self, name: str, description: str) -> Path | None:
        value = self.setting(name, '', description)
        return Path(value) if value else None

    def load_scenario(self, kind: type[T]) -> T:
        return schema.load(
            kind, self.path_setting('scenario', "YAML file; empty: the paper's case")
        )

    def seconds(self) -> float:
        """Return a time that never runs backwards, even if a simulation is reset."""
        reading = self._steady_clock.now().nanoseconds * 1e-9
        self._elapsed += max(reading - self._last_reading, 0)
        self._last_reading = reading
        return self._elapsed

    def every(self, period: float, callback: Callable[[], None]) -> None:
        self.create_timer(period, callback, clock=self._steady_clock)

    def stamp(self, seconds_ago: float = 0.0) -> Any:
        nanoseconds = max(self.get_clock().now().nanoseconds - round(1e9 * seconds_ago), 0)
        return Time(nanoseconds=nanoseconds).to_msg()

    def close(self) -> None:
        """Called once, as the process ends for whatever reason."""


@contextlib.contextmanager
def interruptible() -> Iterator[None]:
    """Let a signal end a long computation, which otherwise would run to its end first."""
    former = [signal.signal(number, lambda *_: sys.exit(0)) for number in _STOP_SIGNALS]
    try:
        yield
    finally:
        for number, handler in zip(_STOP_SIGNALS, former, strict=True):
            signal.signal(number, handler)


def spin(make_nodes: Callable[[], Sequence[BaseNode]]) -> None:
    """Run nodes until the first finishes, a signal comes, or the process that launched it is gone."""
    signals: list[int] = []
    for number in _STOP_SIGNALS:
        signal.signal(number, lambda received, _: signals.append(received))
    follows_parent = FOLLOW_PARENT in os.environ
    # rclpy's own handlers would shut the context down under a running callback.
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    try:
        nodes, executor = make_nodes(), SingleThreadedExecutor()
        for node in nodes:
            executor.add_node(node)
        try:
            while not (
                signals or nodes[0].finished or (follows_parent and os.getppid() != _PARENT)
            ):
                executor.spin_once(timeout_sec=0.1)
        finally:
            for node in nodes:  # all of them first: none may publish while another is destroyed
                node.close()
            signal.alarm(_TEARDOWN_SECONDS)  # the work is saved, so a DDS that hangs may be cut off
            executor.shutdown()
            for node in nodes:
                node.destroy_node()
    except InputError as error:
        print(f'error: {error}', file=sys.stderr)
        sys.exit(2)
    finally:
        rclpy.shutdown()
        for number in _STOP_SIGNALS:  # Python restores the default as it exits
            signal.signal(number, signal.SIG_IGN)
