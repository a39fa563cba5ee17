"""The command's start-up time, and a UAV node's memory: scripts/benchmark footprint."""

import os
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
from support import COMMAND


def timed_command(*arguments: str) -> tuple[float, float]:
    """Run `sensor-game`. Return its seconds, and its peak megabytes."""
    command, start = [*COMMAND, *arguments], time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise subprocess.CalledProcessError(status, command)
    return time.perf_counter() - start, usage.ru_maxrss / 1024


def node_megabytes() -> float:
    """Return the greatest resident size of any UAV's node, over the paper's case on real nodes."""
    with tempfile.TemporaryDirectory() as out:
        flight = subprocess.Popen([*COMMAND, 'fly', '--out', out], stdout=subprocess.DEVNULL)
        peak, deadline = 0, time.monotonic() + 200
        while flight.poll() is None and time.monotonic() < deadline:
            peak = max(peak, *_node_kilobytes(flight.pid), 0)
            time.sleep(0.5)
        flight.terminate()
        flight.wait()
    return peak / 1024


def _node_kilobytes(parent: int) -> list[int]:
    try:
        children = [
            Path('/proc', pid)
            for pid in Path(f'/proc/{parent}/task/{parent}/children').read_text().split()
        ]
        statuses = [
            (child / 'status').read_text()
            for child in children
            if 'uav_node' in (child / 'cmdline').read_text()
        ]
        return [int(status.split('VmHWM:')[1].split()[0]) for status in statuses]
    except (OSError, IndexError):  # one has just ended
        return []


if __name__ == '__main__':
    print(f'--help: {np.median([timed_command("--help")[0] for _ in range(9)]):.2f} s')
    print(f'a UAV node: {node_megabytes():.0f} MB')
