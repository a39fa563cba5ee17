"""What a node says while it waits, and the conventions that it keeps."""

import dataclasses
import signal
import subprocess
import sys
import time

import pytest
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import Range
from std_msgs.msg import Bool
from support import COMMAND, write_yaml
from vehicles import Health, Vehicle, xyz

from sensor_game_planner.ros import processes, topics
from sensor_game_planner.ros.description import FlightOptions, uav_node


def test_a_node_says_what_it_waits_for(tmp_path, bench, children):
    options = FlightOptions(write_yaml(tmp_path), sim=False)
    nodes = [uav_node(f'uav{n}', options) for n in (1, 2, 3)]
    nodes[2] = dataclasses.replace(
        nodes[2], parameters={**nodes[2].parameters, 'use_sim_time': True}
    )
    children.extend(map(processes.start, nodes))
    bench.create_publisher(Odometry, 'uav1/pose', 1)
    health, vehicle = Health(bench), Vehicle(bench, 'uav2', [20, 20, 0], [5, 5])
    vehicle.frame = 'odom_ned'
    expected = {
        '/uav1': '/uav1/pose carries nav_msgs/msg/Odometry, and must be geometry_msgs/msg/PoseStamped',
        '/uav2': 'dropped pose: in the wrong frame',
        '/uav3': 'waiting for /clock, as use_sim_time is set; waiting for /uav3/pose',
    }
    bench.wait_for(
        lambda: all(text in health.of(uav).get('message', '') for uav, text in expected.items())
    )
    assert not vehicle.waypoints


def test_engaged_a_frame_and_a_whole_origin_from_a_parameter_file(tmp_path, bench, start_command):
    (tmp_path / 'p.yaml').write_text('/**: {ros__parameters: {frame: field, origin: [10, 5, 0]}}')
    path = write_yaml(tmp_path, steps=500, uavs={'count': 1, 'start': [20, 20, 5]})
    engaged, health = bench.create_publisher(Bool, 'uav1/engaged', topics.latched(1)), Health(bench)
    engaged.publish(Bool(data=False))
    start_command('fly', path, '--no-sim', '--params-file', tmp_path / 'p.yaml')
    vehicle = Vehicle(bench, 'uav1', [20, 20, 5], [5, 5], origin=[10, 5, 0])
    vehicle.frame = 'field'
    bench.wait_for(
        lambda: '`engaged` is false' in health.of('/uav1').get('message', '') and vehicle.waypoints
    )
    assert not bench.call('uav1/start').success
    assert (health.of('/uav1')['step'], vehicle.waypoints[-1].header.frame_id) == ('-1', 'field')
    assert xyz(vehicle.waypoints[-1].pose).tolist() == [10, 15, 5]
    engaged.publish(Bool(data=True))
    bench.wait_for(lambda: int(health.of('/uav1')['step']) > 2)


def test_simulated_ranges_lie_within_their_limits(tmp_path, bench, start_command):
    keys = {'sensor': {'max_range': 10.5}, 'targets': [{'position': [30, 20]}], 'autostart': False}
    start_command('fly', write_yaml(tmp_path, uavs={'count': 1}, **keys))
    ranges, poses = bench.collect(Range, 'uav1/range'), bench.collect(PoseStamped, 'uav1/pose')
    bench.wait_for(lambda: len(ranges) > 30 and poses)
    assert all(each.min_range <= each.range <= each.max_range for each in ranges)
    assert min(each.max_range for each in ranges) == 10.5


NODE = [
    sys.executable,
    '-c',
    'from sensor_game_planner.ros.executables import uav_node; uav_node()',
]


@pytest.mark.parametrize('command', [[*COMMAND, 'fly'], NODE], ids=['command', 'node'])
def test_ctrl_c_while_importing_prints_no_traceback(tmp_path, children, command):
    """Python names each module as it imports it, which shows when the slow ones have begun."""
    process = subprocess.Popen(
        [command[0], '-X', 'importtime', *command[1:]],
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        text=True,
    )
    children.append(process)
    next(line for line in process.stderr if 'numpy' in line)
    time.sleep(0.02)
    process.send_signal(signal.SIGINT)
    assert 'Traceback' not in process.communicate(timeout=60)[1]
