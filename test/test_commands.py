import json
import re
import signal
import subprocess
import sys
import time

import pytest
from support import COMMAND, run_command, run_json, write_yaml
from tiers import thorough

from sensor_game_planner.inputs import schema
from sensor_game_planner.scenario.scenario import Scenario


def test_simulate_leaves_lines_a_record_and_a_figure(tmp_path):
    result = run_command(tmp_path, 'simulate', write_yaml(tmp_path, steps=2))
    assert [line.split()[:2] for line in result.stdout.splitlines()[:3]] == [
        ['step', str(step)] for step in range(3)
    ]
    (folder,) = (tmp_path / 'runs').iterdir()
    assert (folder / 'figure.png').read_bytes().startswith(b'\x89PNG')
    record = json.loads((folder / 'record.json').read_text())
    assert record['format'] == 1
    assert record['runs'][0]['steps'][0]['positions'] == [[20, 20, 0]] * 3


def test_run_k_has_seed_plus_k(tmp_path):
    runs = run_json(tmp_path, 'simulate', write_yaml(tmp_path, steps=2, seed=5), '--runs', 3)[
        'runs'
    ]
    assert [run['seed'] for run in runs] == [5, 6, 7]
    assert runs[2:] == run_json(tmp_path, 'simulate', write_yaml(tmp_path, steps=2, seed=7))['runs']


def test_a_record_holds_a_scenario_that_repeats_it(tmp_path):
    first = run_json(tmp_path, 'simulate', write_yaml(tmp_path, steps=1, sensor={'sigma': 0.5}))
    assert run_json(tmp_path, 'simulate', write_yaml(tmp_path, **first['scenario'])) == first


@pytest.mark.parametrize(
    ('arguments', 'message'),
    [
        (['simulate', 'missing.yaml'], 'missing.yaml: No such file'),
        (['simulate', 'serch'], "did you mean 'search'"),
        (['simulate', '--runs', '0'], '--runs'),
        (['simulate', '--out', '/dev/null/x'], 'cannot write'),
    ],
)
def test_bad_input_gets_a_message_and_no_traceback(tmp_path, arguments, message):
    result = run_command(tmp_path, *arguments)
    assert (result.returncode, result.stdout) == (2, '')
    assert result.stderr.startswith('error: ')
    assert message in result.stderr


def test_an_interrupted_simulation_keeps_its_steps(tmp_path):
    command = [*COMMAND, 'simulate', write_yaml(tmp_path, steps=20_000), '--out', tmp_path]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        process.send_signal(signal.SIGTERM)
        process.communicate(timeout=60)
    (run,) = json.loads((tmp_path / 'record.json').read_text())['runs']
    assert (process.returncode, run['finished'], run['steps'][0]['step']) == (0, False, 0)


def test_without_ros_the_core_runs_and_fly_names_the_install(tmp_path):
    program = (
        "import sys; sys.modules['rclpy'] = None\n"
        'from sensor_game_planner.cli.main import main\n'
        "print(main(['simulate', sys.argv[1]]), main(['fly']))"
    )
    command = [sys.executable, '-c', program, write_yaml(tmp_path, steps=1)]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=60)
    assert result.stdout.endswith('0 2\n')
    assert 'pip install ".[ros]"' in result.stderr


@pytest.mark.parametrize('ending', [thorough(signal.SIGHUP), signal.SIGKILL])
def test_finished_runs_outlive_the_process(tmp_path, ending):
    def runs():
        path = tmp_path / 'record.json'
        return json.loads(path.read_text())['runs'] if path.exists() else []

    command = [
        *COMMAND,
        'simulate',
        write_yaml(tmp_path, steps=3),
        '--runs',
        '5000',
        '--out',
        tmp_path,
    ]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as process:
        deadline = time.monotonic() + 60
        while (seen := len(runs())) < 5 and time.monotonic() < deadline:
            time.sleep(0.05)
        process.send_signal(ending)
        _, errors = process.communicate(timeout=60)  # it returns only once the workers are gone too
    assert 5 <= seen <= len(runs()) < 5000
    assert all(run['finished'] for run in runs())
    assert 'further runs' not in errors  # no progress bar without a terminal


def test_a_scenario_too_large_for_memory_is_refused_with_its_size(tmp_path):
    keys = {
        'uavs': {'count': 200},
        'targets': [{}] * 10,
        'filter': {'particles': 200_000},
        'steps': 250,
    }
    result = run_command(tmp_path, 'simulate', write_yaml(tmp_path, **keys), timeout=30)
    assert (result.returncode, result.stdout) == (2, '')
    assert re.search(r'filter.particles: .* need about \d{3}\.\d GB', result.stderr)
    assert not (tmp_path / 'runs').exists()


def test_a_name_with_an_emoji_survives_the_record(tmp_path):
    name = 'S\xfcd \N{HELICOPTER}'
    first = run_json(tmp_path, 'simulate', write_yaml(tmp_path, steps=1, name=name))
    (tmp_path / 'again.yaml').write_text(json.dumps(first['scenario']))
    result = run_command(tmp_path, 'simulate', 'again.yaml', '--json')
    assert json.loads(result.stdout) == first
    assert 'Warning' not in result.stderr
    assert schema.load(Scenario, tmp_path / 'again.yaml').name == name


def test_new_writes_a_scenario_with_its_map_and_overwrites_nothing(tmp_path):
    assert run_command(tmp_path, 'new', 'drawn_field').returncode == 0
    assert schema.load(Scenario, tmp_path / 'drawn_field.yaml').no_fly_names == ('No fly: barn',)
    (tmp_path / 'drawn_field.yaml').write_text('mine')
    assert 'there already' in run_command(tmp_path, 'new', 'drawn_field').stderr
    assert (tmp_path / 'drawn_field.yaml').read_text() == 'mine'
