import json
import math
import subprocess
import sys

import numpy as np
import pytest
from geometry_msgs.msg import PoseWithCovarianceStamped, Vector3, Vector3Stamped
from rclpy.qos import qos_profile_sensor_data
from scipy.spatial.transform import Rotation
from std_msgs.msg import Float32, Header
from support import write_yaml
from vehicles import Health, Vehicle, xyz
from visualization_msgs.msg import MarkerArray

from sensor_game_planner.report.measures import errors
from sensor_game_planner.sensors.encodings import BadReading, BearingEncoding

STARTS = [[14, 20, 4], [20, 20, 5], [26, 20, 6]]
TARGET = [31, 12]


class Listener(Vehicle):
    """Hears a tag that is 9 dB weaker than the scenario says, and nothing from far away."""

    sensor = Float32, 'signal_strength'

    def reading(self, header):
        strength = self.rng.normal(
            -49 - 20 * math.log10(math.dist(self.position, self.target)), 0.5
        )
        return Float32(data=strength if strength > -74 else -math.inf)


class DirectionFinder(Vehicle):
    """Is tilted and turned, and gives bearings in its own frame."""

    sensor = Vector3Stamped, 'bearing'
    attitude = Rotation.from_euler('ZYX', [130, 20, -15], degrees=True)

    def reading(self, header):
        error = Rotation.from_euler('z', self.rng.normal(0, 3), degrees=True)
        x, y, z = (self.attitude.inv() * error).apply(self.target - self.position)
        own = Header(stamp=header.stamp, frame_id='uav/base_link')
        return Vector3Stamped(header=own, vector=Vector3(x=x, y=y, z=z))


@pytest.mark.thorough
@pytest.mark.parametrize(
    ('vehicle', 'sensor', 'layer'),
    [
        (
            Listener,
            {'kind': 'signal_strength', 'sigma': 0.5, 'power_sigma': 10, 'floor': -74},
            'signal rings',
        ),
        (DirectionFinder, {'kind': 'bearing', 'sigma': 3}, 'bearing lines'),
    ],
    ids=['signal strength', 'bearing'],
)
def test_three_nodes_find_the_target(tmp_path, bench, start_command, vehicle, sensor, layer):
    start_command('fly', write_yaml(tmp_path, steps=12, sensor=sensor), '--no-sim')
    for number, start in enumerate(STARTS, 1):
        vehicle(bench, f'uav{number}', start, TARGET)
    estimates = bench.collect(PoseWithCovarianceStamped, 'uav1/estimate')
    drawings, health = bench.collect(MarkerArray, 'markers'), Health(bench)
    bench.wait_for(lambda: health.of('/uav1').get('phase') == 'done')
    assert xyz(estimates[-1].pose.pose)[:2] == pytest.approx(TARGET, abs=0.8)
    assert layer in {marker.ns for marker in drawings[-1].markers}
    assert health.of('/uav1')[f'dropped {sensor["kind"].replace("_", " ")}s'] == '0'


def test_a_mixed_team_with_a_users_own_kind_flies_the_simulator(
    tmp_path, bench, start_command, magnetometer
):
    sensors = [
        {'kind': 'bearing', 'sigma': 3},
        {'kind': 'magnetometer'},
        {'kind': 'signal_strength'},
    ]
    keys = {'uavs': {'start': STARTS, 'speed': 10}, 'targets': [{'position': TARGET}]}
    heard = bench.collect(Float32, 'uav2/magnetometer', qos_profile_sensor_data)
    process = start_command('fly', write_yaml(tmp_path, steps=12, sensor=sensors, **keys))
    bench.wait_for(lambda: process.poll() is not None)
    final = json.loads((tmp_path / 'out/record.json').read_text())['runs'][0]['steps'][-1]
    assert errors(final) < 0.5
    assert None not in np.ravel(final['readings'])
    assert heard[0].data == pytest.approx(1e4 / 210**1.5, abs=5)


@pytest.mark.parametrize(
    ('frame', 'vector', 'attitude', 'expected'),
    [
        ('map', (0, -3, 1), (0, 0, 1, 0), 270),
        ('base_link', (1e-30, 0, 0), (0, 0, 1, 0), 180),
        ('base_link', (0, 0, 0), None, math.inf),
        ('map', (0, 0, -1), None, 'straight up or down'),
        ('base_link', (1, 0, 0), (0, 0, 0, 0), 'no attitude'),
    ],
)
def test_a_bearing_message_is_read_in_its_frame(frame, vector, attitude, expected):
    x, y, z = map(float, vector)
    message = Vector3Stamped(header=Header(frame_id=frame), vector=Vector3(x=x, y=y, z=z))
    if isinstance(expected, str):
        with pytest.raises(BadReading, match=expected):
            BearingEncoding().read(message, attitude)
    else:
        assert BearingEncoding().read(message, attitude) == pytest.approx(expected)
    assert BearingEncoding().warning(message) is None
    assert 'base_link' in BearingEncoding().warning(
        Vector3Stamped(header=Header(frame_id='camera'))
    )


def test_a_real_vehicles_node_does_not_load_the_simulator():
    program = (
        'import sys, rclpy; from sensor_game_planner.ros.uav_node import UavNode\n'
        "rclpy.init(); UavNode(namespace='uav1').close()\n"
        "print([name for name in sys.modules if name.startswith('sensor_game_planner.simulation')])"
    )
    assert subprocess.check_output([sys.executable, '-c', program], text=True, timeout=60) == '[]\n'
