"""Running nodes as child processes, for where `launch` is not installed."""

import json
import os
import signal
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path

from sensor_game_planner.ros.description import NODE_ENVIRONMENT, PACKAGE, NodeSpec

_GRACE_SECONDS = 30
_MAX_RESTARTS = 5
_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)


def command(node: NodeSpec) -> list[str]:
    words = [sys.executable, '-m', f'{PACKAGE}.ros.{node.executable}', '--ros-args']
    words += ['-r', f'__node:={node.name}', '-r', f'__ns:=/{node.namespace}']
    for topic, replacement in node.remappings.items():
        words += ['-r', f'{topic}:={replacement}']
    for name, value in node.parameters.items():
        words += ['-p', f'{name}:={json.dumps(value, ensure_ascii=False)}']  # JSON is YAML
    return words + (['--params-file', str(node.params_file)] if node.params_file else [])


def start(node: NodeSpec) -> 'subprocess.Popen[bytes]':
    return subprocess.Popen(
        command(node),
        env={**os.environ, **NODE_ENVIRONMENT, **node.environment},
        stdin=subprocess.DEVNULL,
        stdout=sys.stdout,
        # Ctrl-C reaches the whole group, and a node that is still importing would print a trace.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_IGN),
    )


def run_nodes(nodes: Sequence[NodeSpec]) -> None:
    """Run until an essential node exits or a signal comes. No child outlives this call."""
    signals: list[int] = []
    former = [signal.signal(s, lambda number, _: signals.append(number)) for s in _STOP_SIGNALS]
    running: dict[subprocess.Popen[bytes], NodeSpec] = {}
    restarts = 0
    try:
        for node in nodes:
            running[start(node)] = node
        while not signals:
            for process in [process for process in running if process.poll() is not None]:
                node = running.pop(process)
                if not signals and _ends_the_flight(node, process, running):
                    return
                if not signals and node.is_restarted and restarts < _MAX_RESTARTS:
                    running[start(node)], restarts = node, restarts + 1
            time.sleep(0.05)
    finally:
        stop(list(running))
        for number, handler in zip(_STOP_SIGNALS, former, strict=True):
            signal.signal(number, handler)


def stop(processes: Sequence['subprocess.Popen[bytes]']) -> None:
    for process in processes:
        process.terminate()
    deadline = time.monotonic() + _GRACE_SECONDS
    for process in processes:
        try:
            process.wait(max(0, deadline - time.monotonic()))
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


def _ends_the_flight(
    node: NodeSpec,
    process: 'subprocess.Popen[bytes]',
    others: dict['subprocess.Popen[bytes]', NodeSpec],
) -> bool:
    if node.essential and process.returncode == 0:
        return True
    message = f'the node {Path("/", node.namespace, node.name)} exited with {process.returncode}'
    if node.essential or not (
        node.is_restarted or any(other.is_planner for other in others.values())
    ):
        raise ChildProcessError(message)
    print(f'warning: {message}; the others fly on', file=sys.stderr)
    return False
