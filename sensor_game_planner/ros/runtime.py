"""What all our nodes share: parameters, the clock, and a clean exit."""

import contextlib
import importlib
import math
import os
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, TypeVar

import rclpy
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.clock import Clock, ClockType
from rclpy.exceptions import InvalidParameterTypeException
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import QoSProfile
from rclpy.signals import SignalHandlerOptions
from rclpy.time import Time
from std_msgs.msg import Header

from sensor_game_planner.inputs import schema
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.protocol.names import FRAME
from sensor_game_planner.ros.description import FOLLOW_PARENT
from sensor_game_planner.ros.topic_watch import TopicWatch

T = TypeVar('T')
_PARENT = os.getppid()
_TEARDOWN_SECONDS = 15
_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


class _NeverRun(ReentrantCallbackGroup):
    def can_execute(self, entity: Any) -> bool:
        return False


def _take_queued(subscription: Any, limit: int) -> list[Any]:
    messages: list[Any] = []
    with subscription.handle:
        while len(messages) < limit and (
            taken := subscription.handle.take_message(subscription.msg_type, False)
        ):
            messages.append(taken[0])
    return messages


class BaseNode(Node):
    """A node with read-only parameters and a steady clock."""

    def __init__(self, name: str, **options: Any) -> None:
        super().__init__(name, **options)
        self.finished = False
        # Timeouts must ignore jumps of the system clock, which is often set after a boot.
        simulated_time = self.get_parameter('use_sim_time').value
        self._wall_clock = Clock(clock_type=ClockType.STEADY_TIME)
        self._steady_clock = self.get_clock() if simulated_time else self._wall_clock
        self._elapsed, self._last_reading = 0.0, math.inf
        self.frame = self.setting('frame', FRAME, 'the name of the east-north-up frame').lstrip('/')
        self.topic_watch = TopicWatch(self, simulated_time)
        self.every_wall_time(1.0, self.topic_watch.warn)

    def setting(self, name: str, default: T, description: str) -> T:
        descriptor = ParameterDescriptor(description=description, read_only=True)
        try:
            return self.declare_parameter(name, default, descriptor).value
        except InvalidParameterTypeException as error:
            raise InputError(str(error)) from None

    def untyped_setting(self, name: str, default: Any, description: str) -> Any:
        """Declare and read a parameter of any type, which the caller checks."""
        descriptor = ParameterDescriptor(
            description=description, read_only=True, dynamic_typing=True
        )
        value = self.declare_parameter(name, default, descriptor).value
        return list(value) if isinstance(value, Sequence) and not isinstance(value, str) else value

    def expect(
        self,
        kind: Any,
        topic: str,
        take: Callable[[Any], None],
        qos: QoSProfile,
        is_optional: bool = False,
    ) -> None:
        """Subscribe, and warn while no message has arrived."""

        def hear(message: Any) -> None:
            self.topic_watch.awaited.pop(topic, None)
            take(message)

        self.topic_watch.awaited[topic] = kind, is_optional
        self.create_subscription(kind, topic, hear, qos)

    def subscribe_in_batches(
        self, kind: Any, topic: str, take: Callable[[list[Any]], None], qos: QoSProfile
    ) -> None:
        """Subscribe, passing all queued messages at once, as a spin costs more than a message."""

        def drain(first: Any) -> None:
            take([first, *_take_queued(subscription, qos.depth - 1)])

        subscription = self.create_subscription(kind, topic, drain, qos)

    def subscribe_to_poll(self, kind: Any, topic: str, qos: QoSProfile) -> Callable[[], list[Any]]:
        """Subscribe, and return a function that takes the queued messages without waking the executor."""
        subscription = self.create_subscription(
            kind, topic, lambda _: None, qos, callback_group=_NeverRun()
        )
        return lambda: _take_queued(subscription, qos.depth)

    def subscribe_quietly(
        self, kind: Any, topic: str, take: Callable[[Any], None], qos: QoSProfile
    ) -> None:
        """Subscribe without rclpy's warning about publishers whose quality of service is lower."""
        try:
            events = importlib.import_module('rclpy.event_handler')
        except ImportError:  # Humble
            events = importlib.import_module('rclpy.qos_event')
        quiet = events.SubscriptionEventCallbacks(use_default_callbacks=False)
        self.create_subscription(kind, topic, take, qos, event_callbacks=quiet)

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

    def wall_seconds(self) -> float:
        """Return steady wall time, which runs on while simulated time is paused."""
        return self._wall_clock.now().nanoseconds * 1e-9

    def every(self, period: float, callback: Callable[[], None]) -> None:
        self.create_timer(period, callback, clock=self._steady_clock)

    def every_wall_time(self, period: float, callback: Callable[[], None]) -> None:
        """Like `every`, but on wall time, so it also runs while simulated time is paused."""
        self.create_timer(period, callback, clock=self._wall_clock)

    def header(self, seconds_ago: float = 0.0) -> Header:
        nanoseconds = max(self.get_clock().now().nanoseconds - round(1e9 * seconds_ago), 0)
        return Header(stamp=Time(nanoseconds=nanoseconds).to_msg(), frame_id=self.frame)

    def close(self) -> None:
        """Release resources. It is called once, however the process ends."""


@contextlib.contextmanager
def interruptible() -> Iterator[None]:
    """Let a signal interrupt a long computation."""
    former = [signal.signal(number, lambda *_: sys.exit(0)) for number in _STOP_SIGNALS]
    try:
        yield
    finally:
        for number, handler in zip(_STOP_SIGNALS, former, strict=True):
            signal.signal(number, handler)


def spin(make_nodes: Callable[[], Sequence[BaseNode]]) -> None:
    """Run nodes until the first finishes, a signal comes, or the process that launched it is gone."""
    signals: list[int] = []
    signal.alarm(0)  # cancel that of an earlier call's teardown
    for number in _STOP_SIGNALS:
        signal.signal(number, lambda received, _: signals.append(received))
    follows_parent, launcher = FOLLOW_PARENT in os.environ, os.environ.get(FOLLOW_PARENT, '')
    if (
        launcher.isdecimal()
        and Path('/proc/self').exists()
        and not Path('/proc', launcher).exists()
    ):
        return  # it died while this process was still importing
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
    except (InputError, ChildProcessError) as error:
        print(f'error: {error}', file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    finally:
        rclpy.shutdown()
        for number in _STOP_SIGNALS:  # Python restores the default as it exits
            signal.signal(number, signal.SIG_IGN)
