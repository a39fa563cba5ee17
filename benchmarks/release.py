"""Running an earlier commit's code beside this one's."""

import contextlib
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from support import ROOT

FIRST_RELEASE = '7fc2efa'


@contextlib.contextmanager
def both_versions(commit: str = FIRST_RELEASE) -> Iterator[dict[str, Path]]:
    """Yield the folder that holds each version's package, the earlier first."""
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(['git', 'archive', commit], cwd=ROOT)
        subprocess.run(['tar', '-x'], input=archive, cwd=folder, check=True)
        subprocess.run(
            [sys.executable, '-m', 'compileall', '-q', folder, ROOT / 'sensor_game_planner'],
            check=True,
        )
        yield {commit: Path(folder), 'this': ROOT}


def environment_of(version: Path) -> dict[str, str]:
    return {**os.environ, 'PYTHONPATH': os.pathsep.join([str(version), str(version / 'test')])}


def timed_command(version: Path, *arguments: str) -> tuple[float, float]:
    """Run a version's `sensor-game`. Return its seconds, and its peak megabytes."""
    command, start = [sys.executable, '-m', 'sensor_game_planner', *arguments], time.perf_counter()
    process = subprocess.Popen(
        command, cwd=version, env=environment_of(version), stdout=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise subprocess.CalledProcessError(status, command)
    return time.perf_counter() - start, usage.ru_maxrss / 1024
