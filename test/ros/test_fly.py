import json
import os
import signal

import numpy as np
import pytest
from geometry_msgs.msg import PoseWithCovarianceStamped
from nav_msgs.msg import Path
from sensor_msgs.msg import PointCloud2
from support import run_json, write_yaml
from tiers import thorough
from vehicles import Vehicle, xyz
from visualization_msgs.msg import MarkerArray

from sensor_game_planner.inputs import schema
from sensor_game_planner.report.measures import errors
from sensor_game_planner.ros import processes
from sensor_game_planner.ros.description import FlightOptions, tracking_nodes
from sensor_game_planner.scenario.scenario import Scenario

TARGET = [31, 12]


def recorded_run(folder):
    path = folder / 'out/record.json'
    return json.loads(path.read_text())['runs'][0] if path.exists() else {'steps': []}


def group_is_gone(process):
    try:
        os.killpg(process.pid, 0)
    except ProcessLookupError:
        return True
    return False


@pytest.mark.thorough
def test_three_node_processes_find_the_target(tmp_path):
    path = write_yaml(tmp_path, steps=10, uavs={'speed': 10}, sensor={'sigma': 0.3})
    (run,) = run_json(tmp_path, 'fly', path)['runs']
    assert [step['step'] for step in run['steps']] == list(range(11))
    assert errors(run['steps'][-1]) < 0.6
    assert all(step['converged'] and step['stages'] > 1 for step in run['steps'][1:])
    legs = np.diff([step['positions'] for step in run['steps']], axis=0)
    assert np.linalg.norm(legs, axis=2) == pytest.approx(2)
    assert (tmp_path / 'out/figure.png').exists()


def test_the_team_flies_outside_vehicles_and_then_holds(tmp_path, bench, start_command):
    process = start_command(
        'fly', write_yaml(tmp_path, steps=10, sensor={'sigma': 0.3}), '--no-sim'
    )
    vehicles = [Vehicle(bench, f'uav{n}', [20, 20, 0], TARGET) for n in (1, 2, 3)]
    estimates = [bench.collect(PoseWithCovarianceStamped, f'uav{n}/estimate') for n in (1, 2, 3)]
    clouds, paths = bench.collect(PointCloud2, 'uav2/particles'), bench.collect(Path, 'uav2/path')
    drawings = bench.collect(MarkerArray, 'markers')
    bench.wait_for((tmp_path / 'out/figure.png').exists)
    heard = len(vehicles[0].waypoints)
    bench.wait_for(lambda: len(vehicles[0].waypoints) > heard + 20)

    for messages in estimates:
        assert xyz(messages[-1].pose.pose)[:2] == pytest.approx(TARGET, abs=0.6)
        assert 0 < messages[-1].pose.covariance[7] < 0.1
    points = np.frombuffer(clouds[-1].data, '<f4').reshape(-1, 3)
    assert points.mean(axis=0) == pytest.approx([*TARGET, 0], abs=0.6)
    assert len(paths[-1].poses) == 11
    layers = {marker.ns for marker in drawings[-1].markers}
    assert layers >= {'trajectories', 'particles', 'estimate', 'uavs', 'waypoints', 'range rings'}
    assert 'true target' not in layers
    assert 'nothing keeps the vehicles apart' in (tmp_path / 'output.txt').read_text()
    assert process.poll() is None
    process.terminate()
    assert process.wait(60) == 0
    assert recorded_run(tmp_path)['steps'][10]['truth'] is None


@pytest.mark.parametrize(
    ('send', 'number'), [(os.killpg, signal.SIGINT), thorough(os.kill, signal.SIGTERM)]
)
def test_a_signal_keeps_the_record_and_leaves_nothing(tmp_path, bench, start_command, send, number):
    process = start_command('fly', write_yaml(tmp_path, steps=1000, uavs={'count': 1, 'speed': 10}))
    bench.wait_for(lambda: len(recorded_run(tmp_path)['steps']) >= 3)
    send(process.pid, number)
    assert process.wait(60) == 0
    assert group_is_gone(process)
    assert not recorded_run(tmp_path)['finished']
    assert (tmp_path / 'out/figure.png').exists()
    assert 'Traceback' not in (tmp_path / 'output.txt').read_text()


@pytest.mark.thorough
def test_nodes_start_in_any_order_and_do_not_wait_for_ever(tmp_path, bench, children):
    path = write_yaml(tmp_path, steps=4, uavs={'speed': 10}, timeouts={'join': 3})
    monitor, simulator, first, _, third = tracking_nodes(
        schema.load(Scenario, path), FlightOptions(path), tmp_path / 'out'
    )
    for node in (third, first, simulator, monitor):
        children.append(processes.start(node))
        bench.pass_time(0.7)
    assert children[-1].wait(90) == 0
    final = recorded_run(tmp_path)['steps'][-1]
    assert final['step'] == 4
    assert [ranges is None for ranges in final['ranges']] == [False, True, False]


def test_nodes_that_share_processes_find_two_moving_targets(tmp_path):
    targets = [{'position': [26, 24], 'wander': 0.2}, {'position': [8, 6], 'wander': 0.2}]
    keys = {
        'sensor': {'sigma': 0.3, 'max_range': 14},
        'planner': {'horizon': 2},
        'targets': targets,
    }
    path = write_yaml(tmp_path, steps=15, uavs={'count': 4, 'speed': 10}, **keys)
    (run,) = run_json(tmp_path, 'fly', path, '--per-process', 2, '--namespace', 'a/b')['runs']
    assert run['steps'][0]['ranges'][0][1] is None
    assert None not in run['steps'][-1]['ranges']
    assert run['steps'][-1]['truth'] != run['steps'][0]['truth']
    assert errors(run['steps'][-1]).max() < 1.5
