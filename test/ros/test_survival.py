import math

import pytest
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from std_msgs.msg import Float64MultiArray, String
from support import run_json, write_yaml
from vehicles import Health, xyz

from sensor_game_planner.inputs import schema
from sensor_game_planner.report.measures import errors
from sensor_game_planner.ros import processes
from sensor_game_planner.ros.description import FlightOptions, tracking_nodes
from sensor_game_planner.ros.topics import latched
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


def test_fly_suffers_the_scenarios_network_and_faults(tmp_path):
    keys = {'network': {'loss': 0.3, 'delay': 0.05}, 'faults': [{'crash': 'uav1', 'at': 4}]}
    path = write_yaml(tmp_path, steps=10, uavs={'speed': 8}, sensor={'sigma': 0.3}, **keys)
    steps = run_json(tmp_path, 'fly', path)['runs'][0]['steps']
    assert steps[1]['decision_seconds'] > 0.1
    assert (steps[-1]['step'], steps[-1]['ranges'][0]) == (10, None)
    assert errors(steps[-1]) < 1
