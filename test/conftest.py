import os
import re
import shutil
import subprocess
import sys

import pytest
from hypothesis import settings

from sensor_game_planner.threads import ONE_THREAD

os.environ.update(ONE_THREAD, ROS_AUTOMATIC_DISCOVERY_RANGE='LOCALHOST')
# colcon switches bytecode off, and then each of the tests' many processes would compile its imports.
os.environ.pop('PYTHONDONTWRITEBYTECODE', None)
sys.dont_write_bytecode = False
if os.getenv('ROS_DISTRO') == 'humble':
    os.environ['ROS_LOCALHOST_ONLY'] = '1'

settings.register_profile('seeded', derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile('seeded')


def pytest_collection_modifyitems(items):
    """The longest test goes first, or the other workers would end up waiting for it."""
    items.sort(key=lambda item: item.path.name != 'test_tutorial.py')


def pytest_runtest_setup(item):
    """The ROS tests fly in real time, so the workers that run beside theirs give way to it."""
    if getattr(item.config.option, 'loadgroup', False) and not item.get_closest_marker(
        'xdist_group'
    ):
        os.setpriority(os.PRIO_PROCESS, 0, max(10, os.getpriority(os.PRIO_PROCESS, 0)))


@pytest.fixture
def data():
    from support import DATA

    if not DATA.is_dir():
        pytest.skip(f'the real data is not in {DATA}')
    return DATA


@pytest.fixture
def airfield(firmware):
    from firmware_cases import airfields

    yield from airfields(firmware)


@pytest.fixture
def magnetometer(tmp_path, monkeypatch):
    """Installs the manual's example of a new kind, for the processes that a test starts."""
    from support import ROOT

    page = (ROOT / 'docs/python.md').read_text().partition('## Your own sensor')[2]
    module, project = (
        re.search(f'```{kind}\n(.*?)```', page, re.S)[1] for kind in ('python', 'toml')
    )
    assert len(module.splitlines()) + len(project.splitlines()) < 20
    for name, text in {'magnetometer.py': module, 'pyproject.toml': project}.items():
        (tmp_path / 'plugin').mkdir(exist_ok=True)
        (tmp_path / 'plugin' / name).write_text(text)
    install = [sys.executable, '-m', 'pip', 'install', '--no-index', '--no-build-isolation']
    subprocess.run(
        [*install, '--target', tmp_path / 'site', tmp_path / 'plugin'],
        check=True,
        capture_output=True,
        timeout=120,
    )
    monkeypatch.setenv('PYTHONPATH', str(tmp_path / 'site'), prepend=os.pathsep)


@pytest.fixture
def browser():
    pytest.importorskip('selenium.webdriver')
    if not shutil.which('chromedriver'):
        pytest.skip('chromedriver is not installed')
    from browsers import open_browser

    with open_browser() as chrome:
        yield chrome
