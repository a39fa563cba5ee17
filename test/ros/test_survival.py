import json
import math
import signal
import subprocess
import sys

import numpy as np
import pytest
from breaches import closest_approach
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from std_msgs.msg import Float64MultiArray, String
from support import run_json, write_yaml
from vehicles import Health, Vehicle, xyz
from visualization_msgs.msg import MarkerArray

from sensor_game_planner.inputs import schema
from sensor_game_planner.report.measures import errors
from sensor_game_planner.ros import processes
from sensor_game_planner.ros.description import FlightOptions, tracking_nodes, uav_node
from sensor_game_planner.ros.topics import latched, team_channel
from sensor_game_planner.scenario.scenario import Scenario


def nodes_for(folder, team='', **keys):
    folder.mkdir(exist_ok=True)
    path = write_yaml(folder, **keys)
    return tracking_nodes(
        schema.load(Scenario, path), FlightOptions(path, namespace=team), folder / 'out'
    )


def test_a_killed_uav_is_done_without_and_then_rejoins(tmp_path, bench, children):
    keys = {'steps': 40, 'uavs': {'speed': 6}, 'targets': [{'position': [9, 28]}]}
    _, *nodes = nodes_for(tmp_path, **keys)
    children += map(processes.start, nodes)
    health = Health(bench)
    waypoints = bench.collect(PoseStamped, 'uav1/waypoint')
    estimates = [bench.collect(PoseWithCovarianceStamped, f'uav{n}/estimate') for n in (1, 2, 3)]
    bench.wait_for(lambda: len(estimates[1]) >= 3)
    children[2].kill()
    waypoints.clear()
    bench.wait_for(lambda: len({tuple(xyz(message.pose)) for message in waypoints}) >= 5)
    bench.wait_for(lambda: 'not hearing uav2' in health.of('/uav1').get('message', ''))
    children.append(processes.start(nodes[2]))
    bench.wait_for(lambda: all(health.of(f'/uav{n}').get('phase') == 'done' for n in (1, 2, 3)))
    bench.wait_for(lambda: len({health.of(f'/uav{n}')['measurements'] for n in (1, 2, 3)}) == 1)
    for messages in estimates:
        assert math.dist(xyz(messages[-1].pose.pose), [9, 28, 0]) < 1


@pytest.mark.thorough
def test_two_teams_share_a_network_and_shrug_off_rubbish(tmp_path, bench, children):
    targets = {'red': [5, 30], 'blue': [33, 8]}
    health, estimates = Health(bench), {}
    for team, target in targets.items():
        keys = {
            'uavs': {'count': 2, 'speed': 8},
            'sensor': {'sigma': 0.2},
            'targets': [{'position': target}],
        }
        children += map(processes.start, nodes_for(tmp_path / team, team, steps=10, **keys))
        estimates[team] = bench.collect(PoseWithCovarianceStamped, f'{team}/uav2/estimate')
    rubbish = bench.create_publisher(Float64MultiArray, 'red/team/messages', 1)
    reports = bench.create_publisher(String, 'red/team/reports', latched(1))
    bench.create_timer(0.05, lambda: rubbish.publish(Float64MultiArray(data=[1.0, math.nan])))
    bench.create_timer(0.5, lambda: reports.publish(String(data='{"format": 1, "decision": []}')))
    bench.wait_for(
        lambda: all(health.of(f'/{team}/uav2').get('phase') == 'done' for team in targets)
    )
    for team, target in targets.items():
        assert xyz(estimates[team][-1].pose.pose)[:2] == pytest.approx(target, abs=0.6)
        assert (int(health.of(f'/{team}/uav2')['dropped messages']) > 0) == (team == 'red')
    assert (children[0].wait(30), children[4].wait(30)) == (0, 0)


@pytest.mark.thorough
def test_fly_suffers_the_scenarios_network_and_faults(tmp_path):
    keys = {'network': {'loss': 0.3, 'delay': 0.05}, 'faults': [{'crash': 'uav1', 'at': 4}]}
    path = write_yaml(tmp_path, steps=10, uavs={'speed': 8}, sensor={'sigma': 0.3}, **keys)
    steps = run_json(tmp_path, 'fly', path)['runs'][0]['steps']
    assert steps[1]['decision_seconds'] > 0.1
    assert (steps[-1]['step'], steps[-1]['ranges'][0]) == (10, None)
    assert errors(steps[-1]) < 1


@pytest.mark.thorough
def test_a_low_battery_lands_and_a_silent_uav_stays_in_view(tmp_path, bench, start_command):
    uavs = {'start': [[10, 10, 4], [16, 10, 4], [22, 10, 8]], 'separation': 2, 'speed': 6}
    # The monitor must be up before the crash, and on a busy machine it is the last to start.
    faults = [{'crash': 'uav2', 'at': 15}, {'low_battery': 'uav3', 'at': 12}]
    path = write_yaml(tmp_path, steps=60, uavs=uavs, faults=faults)
    process, drawings = start_command('fly', path), bench.collect(MarkerArray, 'markers')

    def labels():
        return [marker.text for each in drawings[-1:] for marker in each.markers]

    bench.wait_for(lambda: any(text.startswith('uav2: silent for') for text in labels()))
    layers = [marker.ns for marker in drawings[-1].markers]
    assert (layers.count('uavs'), layers.count('trajectories')) == (3, 3)
    assert process.wait(90) == 0
    track = json.loads((tmp_path / 'out/record.json').read_text())['runs'][0]['track']
    assert track['positions'][-1][2] == pytest.approx([22, 10, 0], abs=0.21)
    assert closest_approach(np.array(track['positions'])) > 1.9


STUCK_NODE = """
import signal, threading
from sensor_game_planner.fusion.reporter import Reporter
from sensor_game_planner.ros.uav_node import main

def spin_for_ever(*_):
    while True:
        pass

Reporter.assess = spin_for_ever
signal.signal(signal.SIGUSR1, lambda *_: threading.Event().wait(8))
main()
"""


def test_setpoints_outlast_a_stuck_planner_but_not_a_stuck_supervisor(tmp_path, bench, children):
    """The signal's handler holds up the thread that the supervisor runs on."""
    path = write_yaml(tmp_path, uavs={'count': 1})
    arguments = ['--ros-args', '-r', '__ns:=/uav1', '-p', f'scenario:={path}']
    children.append(subprocess.Popen([sys.executable, '-c', STUCK_NODE, *arguments]))
    vehicle, health = Vehicle(bench, 'uav1', [20, 20, 0], [5, 5]), Health(bench)
    statuses = bench.collect(Float64MultiArray, 'team/messages', team_channel(1))
    bench.wait_for(lambda: health.of('/uav1').get('phase') == 'gathering')
    heard, vehicle.most_ticks_unled = (len(statuses), len(vehicle.waypoints)), 0
    bench.wait_for(lambda: len(statuses) > heard[0] + 30 and len(vehicle.waypoints) > heard[1] + 30)
    assert vehicle.most_ticks_unled * vehicle.period < 0.5
    children[0].send_signal(signal.SIGUSR1)
    bench.wait_for(lambda: vehicle.ticks_unled * vehicle.period > 1, 7)
    bench.wait_for(lambda: vehicle.ticks_unled < 3)


def test_a_node_that_is_killed_in_flight_knows_that_it_has_restarted(tmp_path, bench, children):
    """Its vehicle is still on its start and nobody is heard, so nothing else could tell it."""
    uavs = {'count': 2, 'start': [[10, 10, 4], [16, 10, 4]], 'separation': 2}
    path = write_yaml(tmp_path, steps=500, uavs=uavs, timeouts={'join': 0.5, 'decision': 0.3})
    node, health = uav_node('uav1', FlightOptions(path, sim=False)), Health(bench)
    vehicle = Vehicle(bench, 'uav1', [10, 10, 4], [5, 5])
    vehicle.move = lambda _: None
    children.append(processes.start(node))
    bench.wait_for(
        lambda: vehicle.waypoints and xyz(vehicle.waypoints[-1].pose).tolist() != [10, 10, 4]
    )
    children[0].kill()
    children.append(processes.start(node))
    bench.wait_for(lambda: 'move not granted' in health.of('/uav1').get('message', ''))
    assert xyz(vehicle.waypoints[-1].pose).tolist() == [10, 10, 4]
