"""Runs `sensor-game` in a process of its own, forked from one that has done the slow imports.

Importing takes longer than most commands that the tests run. Tests of signals, of imports and of
packaging start a fresh interpreter instead.
"""

import multiprocessing
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from sensor_game_planner.cli.main import COMMANDS, main

_CONTEXT = multiprocessing.get_context('forkserver')
_CONTEXT.set_forkserver_preload([f'sensor_game_planner.cli.{name}' for name in COMMANDS])


def run_warm(folder, words, timeout):
    with tempfile.TemporaryDirectory() as scratch:
        outputs = [Path(scratch, name) for name in ('stdout', 'stderr')]
        process = _CONTEXT.Process(target=_run, args=(folder, words, dict(os.environ), outputs))
        process.start()
        process.join(timeout)
        if process.is_alive():
            process.kill()
            raise subprocess.TimeoutExpired(words, timeout)
        texts = (path.read_text() for path in outputs)
        return subprocess.CompletedProcess(words, process.exitcode, *texts)


def _run(folder, words, environment, outputs):
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    sys.path[:0] = environment['PYTHONPATH'].split(os.pathsep)  # a test may have added a plug-in
    for descriptor, path in enumerate(outputs, 1):
        os.dup2(os.open(path, os.O_WRONLY | os.O_CREAT), descriptor)
    sys.exit(main(words))
