"""A team's whole flight by the commands alone: check, fly --rehearse, team start and team recall."""

import json

import numpy as np
import pytest
from airfield import DATUM
from autopilots import Autopilot
from breaches import breaches
from firmware import REAL, Firmware
from support import run_command, scenario, write_yaml
from vehicles import Health
from wires import Wire, flying

STEPS = {
    'datum': DATUM,
    'steps': 40,
    'area': {'x': [0, 60], 'y': [0, 60]},
    'no_fly': [[[25, 25], [35, 25], [35, 35], [25, 35]]],
    'uavs': {'separation': 3, 'margin': 2, 'speed': 5, 'step': 8, 'arrival_tolerance': 1},
    'sensor': {'sigma': 0.3},
    'filter': {'particles': 400},
    'targets': [{'position': [45, 50]}],
    'timeouts': {'pose': 3},
}
MISSION = {
    'datum': DATUM,
    'minutes': 12,
    'stop_within': 15,
    'area': {'x': [0, 1000], 'y': [0, 1000]},
    'no_fly': [[[380, 380], [600, 360], [640, 560], [420, 600]]],
    'uavs': {'start': [[30, 30, 30], [55, 30, 42], [80, 30, 54]], 'speed': 10, 'separation': 5},
    'sensor': {'kind': 'signal_strength', 'exponent': 3, 'floor': -110},
    'targets': [{'name': 'Kiwi', 'position': [850, 800]}, {'name': 'Weka', 'position': [200, 700]}],
}


def vehicles_for(firmware, keys):
    starts = keys['uavs']['start']
    if firmware in REAL:
        return [Firmware(firmware, start, seed=n) for n, start in enumerate(starts)]
    return [Autopilot(firmware, start, speed=5, seed=n) for n, start in enumerate(starts)]


def wait_until_ready(folder, *arguments):
    """A real autopilot passes its own checks only some time after it boots."""
    for _ in range(12):
        result = run_command(folder, 'check', *arguments, '--wait', '30')
        if not result.returncode and 'own checks fail' not in result.stdout:
            return result.stdout
    raise AssertionError(result.stdout + result.stderr)


def assert_home(keys, tracks, tolerance):
    assert not breaches(scenario(**keys), np.array(tracks))
    assert tracks[-1] == pytest.approx(np.array(tracks[0]), abs=tolerance)


@pytest.mark.parametrize('firmware', ['px4', *REAL])
def test_steps_on_one_link(tmp_path, bench, start_command, firmware):
    starts = [[10, 8, 4], [20, 8, 9], [30, 8, 14]][: 3 if firmware in REAL else 2]
    keys = {**STEPS, 'uavs': {**STEPS['uavs'], 'count': len(starts), 'start': starts}}
    path, vehicles, wire = (
        write_yaml(tmp_path, **keys),
        vehicles_for(firmware, keys),
        Wire(firmware),
    )
    with flying(vehicles, [wire]) as tracks:
        checks = wait_until_ready(tmp_path, path, '--mavlink', wire.url)
        assert 'system 2' in checks and 'warning radio' in checks and 'ready to take off' in checks
        start_command('fly', path, '--mavlink', wire.url, '--rehearse')
        assert 'ready   radio' in wait_until_ready(tmp_path, path)
        assert not any(vehicle.armings for vehicle in vehicles)
        health = Health(bench)
        bench.wait_for(lambda: health.of('/uav1').get('rehearsal') == 'True')
        assert 'starting' in run_command(tmp_path, 'team', 'start').stdout
        bench.wait_for(lambda: 'step   4' in (tmp_path / 'output.txt').read_text(), 120)
        replies = json.loads(run_command(tmp_path, 'team', 'recall', '--json').stdout)
        assert replies['success'] and len(replies['replies']) == len(starts)
        bench.wait_for(lambda: not any(vehicle.armed for vehicle in vehicles), 150)
        bench.wait_for(lambda: (tmp_path / 'out/result.kml').exists())
        bench.wait_for(
            lambda: any(text.startswith('TEST target 1 47.39') for text in vehicles[0].texts)
        )
    assert_home(keys, tracks, 1.5)
    (result,) = json.loads((tmp_path / 'out/record.json').read_text())['runs'][0]['result']
    assert result['position'] == pytest.approx(result['truth'], abs=3)
    assert 'This was a rehearsal' in (tmp_path / 'output.txt').read_text()


@pytest.mark.parametrize('firmware', REAL)
def test_three_vehicles_search_a_square_kilometre(tmp_path, bench, start_command, firmware):
    path, vehicles = write_yaml(tmp_path, **MISSION), vehicles_for(firmware, MISSION)
    wires = [Wire(firmware) for _ in vehicles]
    with flying(vehicles, wires) as tracks:
        start_command('fly', path, '--rehearse', *(f'--mavlink={wire.url}' for wire in wires))
        wait_until_ready(tmp_path, path)
        assert not run_command(tmp_path, 'team', 'start').returncode
        bench.wait_for(lambda: all(vehicle.armed for vehicle in vehicles))
        bench.wait_for(
            lambda: not any(vehicle.armed for vehicle in vehicles), 60 * MISSION['minutes']
        )
        bench.wait_for(lambda: (tmp_path / 'out/figure.png').exists())
    assert_home(MISSION, tracks, 2.5)
    for result in json.loads((tmp_path / 'out/record.json').read_text())['runs'][0]['result']:
        assert result['found'] and np.hypot(*np.subtract(result['position'], result['truth'])) < 45
        assert any(text.startswith(f'TEST {result["name"]} 47.') for text in vehicles[0].texts)


test_three_vehicles_search_a_square_kilometre.__test__ = bool(REAL)  # it is too long for CI


def test_an_order_to_a_team_that_is_not_there_fails(tmp_path):
    result = run_command(tmp_path, 'team', 'recall', 'uav2')
    assert result.returncode == 1 and 'uav2: FAILED: it is not heard' in result.stdout
