import dataclasses
import math

import pytest
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Header
from support import run_json, write_yaml
from tiers import thorough
from vehicles import Health, Vehicle, xyz

from sensor_game_planner.ros import processes
from sensor_game_planner.ros.conversions import pose_message
from sensor_game_planner.ros.description import FlightOptions, uav_node

MAVROS = 'mavros/local_position/pose', 'mavros/setpoint_position/local'
ORIGINS = [[14, 20, 0], [20, 17, 1], [26, 20, 0]]
TARGET = [30, 33]


# The larger number keeps the planner busy for longer than a setpoint may be missed.
@pytest.mark.parametrize('particles', [2000, thorough(100_000)])
def test_a_mission_through_mavros_under_an_operator(tmp_path, bench, start_command, particles):
    uavs = {'start': [[x, y, 5] for x, y, _ in ORIGINS], 'origin': ORIGINS, 'separation': 2}
    keys = {
        'sensor': {'sigma': 0.3},
        'filter': {'particles': particles},
        'targets': [
            {'height_sigma': 0.01}
        ],  # with none, an unseen slope would keep it from stopping
        'timeouts': {'teammate': 10, 'decision': 20, 'pose': 5},
    }
    path = write_yaml(tmp_path, steps=60, stop_within=0.2, autostart=False, uavs=uavs, **keys)
    process = start_command('fly', path, '--mavros', '--record')
    vehicles = [Vehicle(bench, f'uav{n + 1}', o, TARGET, o, MAVROS) for n, o in enumerate(ORIGINS)]
    health, estimates = Health(bench), bench.collect(PoseWithCovarianceStamped, 'uav2/estimate')

    bench.wait_for(lambda: health.all_say('teammates heard', '2'))
    assert [vehicle.position.tolist() for vehicle in vehicles] == ORIGINS
    assert bench.call('uav1/start').success
    bench.wait_for(lambda: len(estimates) >= 2)
    assert bench.call('uav2/pause').success
    bench.wait_for(lambda: health.all_say('paused', 'True'))
    held = [xyz(vehicle.waypoints[-1].pose).tolist() for vehicle in vehicles]
    bench.pass_time(2)
    assert [xyz(vehicle.waypoints[-1].pose).tolist() for vehicle in vehicles] == held
    assert bench.call('uav3/resume').success
    bench.wait_for((tmp_path / 'out/figure.png').exists)
    bench.pass_time(1)

    assert xyz(estimates[-1].pose.pose)[:2] == pytest.approx(TARGET, abs=0.7)
    assert int(health.of('/uav1')['step']) < 60
    for vehicle in vehicles:
        assert vehicle.position[2] == pytest.approx(5, abs=0.01)
        assert vehicle.most_ticks_unled * vehicle.period < 0.5
        assert vehicle.waypoints[-1].pose.orientation.w == 1
    assert process.poll() is None
    (beacon,) = run_json(tmp_path / 'out', 'locate', 'bag')['beacons']
    assert beacon['readings'] == 3 * len(estimates)


def test_simulated_time_rules_stamps_and_timeouts(tmp_path, bench, children):
    node = uav_node('uav1', FlightOptions(write_yaml(tmp_path, timeouts={'join': 500}), sim=False))
    children.append(
        processes.start(
            dataclasses.replace(node, parameters={**node.parameters, 'use_sim_time': True})
        )
    )
    clock = bench.create_publisher(Clock, '/clock', 1)
    poses = bench.create_publisher(PoseStamped, 'uav1/pose', 1)
    waypoints, now = bench.collect(PoseStamped, 'uav1/waypoint'), Clock()
    bench.wait_for(lambda: clock.get_subscription_count() and poses.get_subscription_count())
    bench.pass_time(0.5)
    assert waypoints == []

    def tick():
        now.clock.sec += 10
        clock.publish(now)
        poses.publish(pose_message([20, 20, 0], Header(stamp=now.clock), yaw=60))

    bench.create_timer(0.05, tick)
    bench.wait_for(lambda: waypoints and xyz(waypoints[-1].pose).tolist() != [20, 20, 0], 60)
    assert 500 <= waypoints[-1].header.stamp.sec <= now.clock.sec
    assert waypoints[-1].pose.orientation.z == pytest.approx(math.sin(math.radians(60 / 2)))
