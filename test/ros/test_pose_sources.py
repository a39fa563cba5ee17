import json
import math

import maps
import numpy as np
import pytest
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import NavSatFix
from support import scenario, write_yaml
from vehicles import Health, Vehicle

from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.ros.pose_sources import Fixes, OdometryPoses
from sensor_game_planner.sensors.encodings import BadReading

DATUM = {'latitude': maps.ZURICH[0], 'longitude': maps.ZURICH[1], 'altitude': 488, 'geoid': 47.3}
STARTS, TARGET = [[-100, -60, 20], [0, -60, 25], [60, -90, 30]], [100, 50]


class Receiver(Vehicle):
    """Reports a fix, whose height is above the ellipsoid, and at first has none."""

    pose_type, has_fix = NavSatFix, False

    def report(self, pose):
        latitude, longitude = maps.degrees(self.position, altitude=488).tolist()
        fix = NavSatFix(header=pose.header, position_covariance_type=2)
        fix.status.status = 0 if self.has_fix else -1
        if self.has_fix:
            fix.latitude = latitude
            fix.longitude = longitude
            fix.altitude = 535.3 + self.position[2]
        fix.position_covariance = np.eye(3).ravel()
        return fix


def test_fixes_go_in_and_come_out(tmp_path, bench, start_command):
    keys = {'map': maps.save_field(tmp_path, 'plan').name, 'datum': DATUM, 'sensor': {'sigma': 0.3}}
    path = write_yaml(tmp_path, steps=4, uavs={'start': STARTS, 'step': 5, 'speed': 30}, **keys)
    start_command('fly', path, '--no-sim', '--pose-type', 'fix')
    vehicles = [Receiver(bench, f'uav{n}', start, TARGET) for n, start in enumerate(STARTS, 1)]
    health, fixes = Health(bench), bench.collect(NavSatFix, 'uav2/estimate/fix')
    waypoints = bench.collect(NavSatFix, 'uav1/waypoint/fix', qos_profile_sensor_data)
    bench.wait_for(lambda: 'no fix' in health.of('/uav1').get('message', ''))
    assert not vehicles[0].waypoints
    for vehicle in vehicles:
        vehicle.has_fix = True
    bench.wait_for(lambda: (tmp_path / 'out/result.kml').exists() and fixes)

    (result,) = json.loads((tmp_path / 'out/record.json').read_text())['runs'][0]['result']
    # Timing decides which noisy readings are used, so only the conversions can be held tightly.
    assert math.dist(result['position'], TARGET) < result['radius'] < 4
    degrees = maps.degrees(result['position'], altitude=488)
    assert (result['latitude'], result['longitude']) == pytest.approx(degrees, abs=1e-7)
    published = pytest.approx(degrees, abs=1e-6)
    bench.wait_for(lambda: (fixes[-1].latitude, fixes[-1].longitude) == published, 10)
    assert (result['altitude'], fixes[-1].altitude) == pytest.approx((488, 535.3))
    assert result['radius'] > 1.2  # the stated metre; exact positions would give 0.5
    assert [vehicle.position[2] for vehicle in vehicles] == pytest.approx([20, 25, 30])
    last = waypoints[-1].latitude, waypoints[-1].longitude, waypoints[-1].altitude
    assert last == pytest.approx(
        (*maps.degrees(vehicles[0].position, altitude=488), 555.3), abs=1e-5
    )


def test_heights_above_the_ellipsoid_are_not_taken_for_sea_level():
    with pytest.raises(InputError, match='geoid'):
        Fixes(scenario(datum={**DATUM, 'geoid': None}), (0, 0, 0), 'map')


@pytest.mark.parametrize(
    ('variances', 'error'),
    [([0, 0, 0], 0), ([-1, 0, 0], 0), ([4, 1, 1], 2), ([1, 1, 25], 3), ([1, 1, 1e9], 1)],
)
def test_odometry_gives_a_pose_and_its_error(variances, error):
    message, source = Odometry(), OdometryPoses(scenario(), (10, 20, 0), 'map')
    message.pose.pose.position.x = 3.0
    message.pose.covariance = np.diag([*variances, 99.0, 99, 99]).ravel()
    assert source.read(message) == ((13, 20, 0), 0, (0, 0, 0, 1), error)
    message.pose.covariance[7] = 1e12
    with pytest.raises(BadReading, match='unknown'):
        source.read(message)
