import json

import numpy as np
from missions import misses, mission_keys, track_of
from support import scenario, write_yaml
from visualization_msgs.msg import MarkerArray

from sensor_game_planner.flight.memory import Memory
from sensor_game_planner.protocol.messages import Header, Measurement, Order, Reservation, Sample
from sensor_game_planner.ros.memory_file import MemoryFile
from sensor_game_planner.safety.separation import Corridor


def test_nodes_fly_a_mission_show_their_routes_and_land(tmp_path, bench, start_command):
    uavs = {'start': [[10, 10, 6], [25, 10, 12]], 'separation': 3, 'climb_rate': 5}
    path = write_yaml(tmp_path, **mission_keys(2, 120, uavs, [(80, 70)], {'name': 'Kiwi'}))
    process, drawings = start_command('fly', path), bench.collect(MarkerArray, 'markers')
    bench.wait_for(lambda: process.poll() is not None, 150)
    assert process.returncode == 0
    assert 'planned routes' in {marker.ns for each in drawings for marker in each.markers}
    (run,) = json.loads((tmp_path / 'out/record.json').read_text())['runs']
    assert run['result'][0]['found'] and misses(run)[0] < 6
    assert np.abs(track_of(run)[1][-1] - [[10, 10, 0], [25, 10, 0]]).max() < 1.5
    assert 'of 6 min  heard 1 of 1  found 1' in (tmp_path / 'output.txt').read_text()


def test_a_nodes_memory_outlives_it_and_a_torn_line(tmp_path, bench):
    settings, place = scenario(**mission_keys(2)), (1.0, 2.0, 3.0)
    descent = Header(1, 7, 30), Reservation(Corridor(place, (place,)), ((1.0, 2.0, 0.0),), 4)
    readings = tuple(
        Measurement(n, 0, 5, place, (9.0,), (Sample(0, n, place, 9.0, 1),)) for n in range(3)
    )
    memory, file = (
        Memory((descent,), place, Order(6, True), 'why', 12.0, readings),
        MemoryFile(settings, '/uav1'),
    )
    assert file.read() is None
    assert not file.keep(memory._replace(measurements=readings[:1])) and not file.keep(memory)
    with next((tmp_path / 'ros').glob('*/*.readings')).open('a') as lines:
        lines.write('[1.0, 23')
    recalled = MemoryFile(settings, '/uav1').read()
    assert recalled._replace(time=12.0) == memory and 12 <= recalled.time < 72
    file.clear()
    assert file.read() is None
