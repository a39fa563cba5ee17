import json
import time
from collections import deque

import numpy as np
import pytest
from geometry_msgs.msg import PoseWithCovarianceStamped, TwistWithCovarianceStamped
from sensor_msgs.msg import Range
from support import write_yaml
from vehicles import Health, Vehicle, xyz

from sensor_game_planner.report.measures import errors

AREA = {'x': [0, 100], 'y': [0, 100]}
STARTS = [[30, 10, 25], [50, 10, 30], [70, 10, 35]]
TARGETS = [[20, 70], [55, 45], [85, 80]]


def hills(x, y):
    return 4 + 5 * np.sin(x / 25) * np.cos(y / 30)


class Drifter(Vehicle):
    """Flies at 8 m/s by a GPS that is off by a few slow waves. Its ranges come 0.4 s late."""

    def __init__(self, node, name, start):
        super().__init__(node, name, start, TARGETS[0])
        self._radios = [self._radio]
        self._radios += [
            node.create_publisher(Range, f'{name}/target{n}/range', 50) for n in (2, 3)
        ]
        self._waves = self.rng.uniform(0, 1, (2, 3, 4))
        self._late = deque()
        self._last = time.monotonic()

    def move(self, waypoint):
        self._last, before = time.monotonic(), self._last
        ahead = waypoint - self.position
        self.position += ahead * min(
            1, 8 * min(self._last - before, 0.1) / (np.linalg.norm(ahead) + 1e-9)
        )

    def sense(self, header):
        seconds, (phases, rates) = 0.03 * len(self.waypoints), self._waves
        drift = 0.7 * np.sin(6.3 * phases + 0.15 * rates * seconds).sum(axis=1)
        for radio, (x, y) in zip(self._radios, TARGETS, strict=True):
            distance = np.linalg.norm(self.position - drift - [x, y, hills(x, y)])
            reading = Range(header=header, range=float(self.rng.normal(distance, 0.3)))
            self._late.append((time.monotonic() + 0.4, radio, reading))
        while self._late[0][0] < time.monotonic():
            _, radio, reading = self._late.popleft()
            radio.publish(reading)


@pytest.mark.thorough
@pytest.mark.parametrize('declared', [True, False])
def test_among_hills_and_with_drift_the_ellipses_hold_or_are_flagged(
    tmp_path, bench, start_command, declared
):
    uavs, sensor, target = {'start': STARTS, 'step': 8, 'speed': 8}, {'sigma': 0.3}, {}
    if declared:
        uavs['position_error'] = {'sigma': 1, 'seconds': 30}
        sensor['rate'] = 10
        target['height_sigma'] = 6
    keys = {
        'area': AREA,
        'uavs': uavs,
        'sensor': sensor,
        'targets': [dict(target) for _ in TARGETS],
    }
    start_command('fly', write_yaml(tmp_path, steps=10, timeouts={'pose': 5}, **keys), '--no-sim')
    for number, start in enumerate(STARTS, 1):
        Drifter(bench, f'uav{number}', start)
    health, estimates = Health(bench), bench.collect(PoseWithCovarianceStamped, 'uav3/estimate')
    bench.wait_for((tmp_path / 'out/figure.png').exists, 150)
    bench.wait_for(lambda: health.of('/uav2').get('phase') == 'done')

    results = json.loads((tmp_path / 'out/record.json').read_text())['runs'][0]['result']
    assert health.of('/uav2')['consistent'] == str(declared)
    assert ('DO NOT TRUST' in (tmp_path / 'output.txt').read_text()) != declared
    if not declared:
        assert 'targets[].height_sigma' in health.of('/uav2')['message']
        return
    for result, (x, y) in zip(results, TARGETS, strict=True):
        offset = np.subtract(result['position'], [x, y])
        # The 99.9% ellipse, since timing makes each flight a new draw.
        assert offset @ np.linalg.solve(result['covariance'], offset) < 13.8
        assert result['radius'] < 4
        assert result['height'] == pytest.approx(hills(x, y), abs=4 * result['height_sigma'])
    assert xyz(estimates[-1].pose.pose)[2] == pytest.approx(results[0]['height'], abs=0.5)
    assert 0 < estimates[-1].pose.covariance[14] < 9


@pytest.mark.thorough
def test_a_walker_is_tracked_in_real_time_and_its_velocity_published(
    tmp_path, bench, start_command
):
    target = {'position': [30, 50], 'velocity': [1.5, 0], 'speed': 1.5, 'turn_seconds': 300}
    keys = {'area': AREA, 'uavs': {'start': STARTS, 'step': 6, 'speed': 6}, 'targets': [target]}
    velocities = bench.collect(TwistWithCovarianceStamped, 'uav1/estimate/velocity')
    process = start_command(
        'fly', write_yaml(tmp_path, steps=8, sensor={'sigma': 0.3, 'rate': 10}, **keys)
    )
    bench.wait_for(lambda: process.poll() is not None)
    final = json.loads((tmp_path / 'out/record.json').read_text())['runs'][0]['steps'][-1]
    assert final['truth'][0] == pytest.approx([30 + 1.5 * final['time'], 50], abs=0.01)
    assert errors(final) < 1
    linear = velocities[-1].twist.twist.linear
    assert (linear.x, linear.y) == pytest.approx((1.5, 0), abs=0.5)
