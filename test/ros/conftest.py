import itertools
import os
import subprocess
from pathlib import Path

import pytest
from support import COMMAND

# Domains above 101 collide with Linux's ephemeral ports.
_DOMAINS = (20 + (os.getpid() + count) % 80 for count in itertools.count())


def pytest_pycollect_makemodule(module_path, parent):
    """Where ROS is required, the tests' own imports fail the run."""
    if not os.getenv('SENSOR_GAME_REQUIRE_ROS'):
        return _NeedsRos.from_parent(parent, path=module_path)
    return None


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """With pytest-xdist, one worker runs all ROS tests: two teams at once would starve each other."""
    for item in items:
        if Path(__file__).parent in item.path.parents:
            item.add_marker(pytest.mark.xdist_group('ros'))


class _NeedsRos(pytest.Module):
    def collect(self):
        pytest.importorskip('rclpy')
        return super().collect()


@pytest.fixture(autouse=True)
def own_domain(monkeypatch, tmp_path):
    monkeypatch.setenv('ROS_DOMAIN_ID', str(next(_DOMAINS)))
    monkeypatch.setenv('ROS_HOME', str(tmp_path / 'ros'))
    monkeypatch.setenv('ROS_LOG_DIR', str(tmp_path / 'log'))


@pytest.fixture
def children():
    """A list of processes, which are ended after the test."""
    from sensor_game_planner.ros.processes import stop

    processes = []
    yield processes
    stop(processes)


@pytest.fixture
def start_command(children, tmp_path):
    def start(*arguments):
        """It gets its own process group. After `setsid`, the other workers might not give way to it."""
        command = [*COMMAND, *map(str, arguments), '--out', tmp_path / 'out']
        with (tmp_path / 'output.txt').open('w') as log:
            children.append(
                subprocess.Popen(command, stdout=log, stderr=log, preexec_fn=os.setpgrp)
            )
        return children[-1]

    return start


@pytest.fixture
def bench(own_domain):
    """A node in the test's own process."""
    import rclpy
    from vehicles import Bench

    rclpy.init(signal_handler_options=rclpy.SignalHandlerOptions.NO)
    node = Bench()
    yield node
    node.destroy_node()
    rclpy.shutdown()
