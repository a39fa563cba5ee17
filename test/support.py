"""Short ways to build and run what the tests need."""

import json
import math
import os
import sys
from pathlib import Path

import yaml
from warm_process import run_warm

from sensor_game_planner.estimation.readings import Reading, Readings
from sensor_game_planner.inputs import schema
from sensor_game_planner.report.recorder import Recorder
from sensor_game_planner.scenario.scenario import Scenario
from sensor_game_planner.simulation.flight import Flight

ROOT = Path(__file__).resolve().parents[1]
DATA = Path(os.getenv('SENSOR_GAME_DATA', ROOT.parent / 'shared/data'))
COMMAND = [sys.executable, '-m', 'sensor_game_planner']
os.environ['PYTHONPATH'] = os.pathsep.join(filter(None, [str(ROOT), os.getenv('PYTHONPATH')]))
WIDE_CASE = {
    'steps': 30,
    'area': {'x': [0, 500], 'y': [0, 500]},
    'uavs': {'start': [[240, 10, 30], [250, 10, 35], [260, 10, 40]], 'step': 20, 'speed': 10},
}
FIELD_CASE = {
    'steps': 25,
    'area': {'x': [0, 200], 'y': [0, 200]},
    'uavs': {'start': [[90, 10, 30], [100, 10, 35], [110, 10, 40]], 'step': 10, 'speed': 5},
    'sensor': {'sigma': 0.3},
}


def field_case(uavs=(), sensor=(), **keys):
    """The field case, with these keys beside its own."""
    own = {
        'uavs': {**FIELD_CASE['uavs'], **dict(uavs)},
        'sensor': {**FIELD_CASE['sensor'], **dict(sensor)},
    }
    return scenario(**{**FIELD_CASE, **own, **keys})


def scenario(**keys):
    return schema.section(Scenario)(keys, '')


def updated(particle_filter, belief, rows, rng):
    """The rows hold x, y, z and a value, and may go on as a `Reading` does."""
    readings = Readings([Reading(*row) for row in rows])
    return particle_filter.update(belief, particle_filter.likelihood(belief, readings), rng)


def write_yaml(folder, **keys):
    path = folder / 'scenario.yaml'
    path.write_text(yaml.safe_dump(keys))
    return path


def run_command(folder, *arguments, timeout=180):
    return run_warm(folder, list(map(str, arguments)), timeout)


def run_json(folder, *arguments):
    result = run_command(folder, *arguments, '--json', '--out', folder / 'out')
    assert result.returncode == 0, result.stderr
    assert 'Traceback' not in result.stderr
    return json.loads(result.stdout)


def fly_in_memory(**keys):
    """Return the finished flight and its recorded steps."""
    settings = scenario(**keys)
    flight, recorder = Flight(settings), Recorder(settings, simulated=True)
    for report in flight.run():
        recorder.add(report, flight.now)
        assert flight.now < 60 + 30 * settings.steps, 'the team is stuck'
    return flight, recorder.run()['steps']


def flown(flight, settings):
    """Fly a flight that a test has tampered with, and return its run."""
    recorder = Recorder(settings, simulated=True)
    for report in flight.run():
        recorder.add(report, flight.now)
    return recorder.run()


def miss(result):
    """Return the error in units of the 95% radius."""
    return math.dist(result['position'], result['truth']) / result['radius']
