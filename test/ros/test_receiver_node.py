import json
import math
import socket
import time

import pytest
from geometry_msgs.msg import PointStamped
from missions import mission_keys
from support import write_yaml
from vehicles import Health, Vehicle

from sensor_game_planner.cli.main import main


class Carrier(Vehicle):
    """Its receiver writes lines to a socket, by a clock that is five minutes fast."""

    link, ticks = None, 0

    def move(self, waypoint):
        """At most 8 m/s, so that a stamp that is a few milliseconds late hardly matters."""
        way = waypoint - self.position
        self.position += way * min(0.3, 8 * self.period / max(math.hypot(*way), 1e-9))

    def sense(self, header):
        self.ticks += 1
        if self.link and self.ticks % 3 == 0:
            level = self.rng.normal(
                -40 - 20 * math.log10(math.dist(self.position, self.target)), 0.3
            )
            now = time.time() + 300
            self.link.sendall(f'{now},160746,{level:.1f}\n{now},150100,-80\nHB\n'.encode())


def test_lines_on_a_socket_lead_to_the_target(tmp_path, bench, start_command):
    sensor = {'kind': 'signal_strength', 'sigma': 0.7, 'rate': 10, 'floor': -90}
    uavs = {'start': [[10, 10, 6]]}
    keys = mission_keys(1, 40, uavs, [(25, 20)], {'id': 160.745}, sensor=sensor, stop_within=3)
    (params := tmp_path / 'params.yaml').write_text(
        '/**/receiver: {ros__parameters: {tolerance: 2000, '
        'columns: [time=1, beacon=2, signal_strength=3]}}'
    )
    readings, health = bench.collect(PointStamped, 'uav1/signal_strength/stamped'), Health(bench)
    with socket.create_server(('127.0.0.1', 0)) as server:
        server.settimeout(60)
        source = f'tcp:{server.getsockname()[1]}'
        path = write_yaml(tmp_path, **keys)
        process = start_command(
            'fly', path, '--no-sim', '--receiver', source, '--params-file', params
        )
        vehicle = Carrier(bench, 'uav1', [10, 10, 6], (25, 20))
        with server.accept()[0] as vehicle.link:
            bench.wait_for(
                lambda: health.of('/uav1').get('mode') in ('return', 'land', 'landed'), 45
            )
    vehicle.link = None
    bench.wait_for(lambda: health.of('/uav1', 'receiver').get('state') == 'dead', 10)
    assert health.of('/uav1', 'receiver')['unasked'].startswith('150100')
    assert float(health.of('/uav1', 'receiver')['clock offset']) == pytest.approx(300, abs=0.5)
    assert readings[-1].header.frame_id == 'map/receiver'
    process.terminate()
    assert process.wait(60) == 0
    (run,) = json.loads((tmp_path / 'out/record.json').read_text())['runs']
    (result,) = run['result']
    assert result['found'] and math.dist(result['position'][:2], (25, 20)) < 9
    assert 'the receiver is dead' in (tmp_path / 'output.txt').read_text()


@pytest.mark.parametrize(
    ('flags', 'message'),
    [
        (['--receiver', 'udp:5000'], 'the simulator and --rehearse make up the readings'),
        (['--no-sim', '--receiver', 'tpc:5000'], "'tpc:5000' is not like"),
        (['--no-sim', *['--receiver', 'udp:5000'] * 2], '2 sources for 1 UAVs'),
    ],
)
def test_a_bad_receiver_is_refused_before_anything_starts(tmp_path, capsys, flags, message):
    path = write_yaml(tmp_path, **mission_keys())
    assert main(['fly', str(path), *flags, '--out', str(tmp_path / 'out')]) == 2
    assert message in capsys.readouterr().err and not (tmp_path / 'out').exists()
