"""Three nodes and three simulated autopilots, joined by MAVLink on loopback."""

import json

import numpy as np
import pytest
from autopilot_link import SEA_LEVEL
from autopilots import Autopilot
from breaches import breaches
from maps import ZURICH
from sensor_msgs.msg import Range
from support import run_command, scenario, write_yaml
from vehicles import Health
from wires import Wire, flying

UDP = 'udpin:127.0.0.1:14540'
DATUM = {'latitude': ZURICH[0], 'longitude': ZURICH[1], 'altitude': SEA_LEVEL}
STARTS, TARGET = [[5, 10, 4], [5, 15, 7], [5, 20, 4]], [18, 25, 0]


@pytest.mark.thorough
def test_three_nodes_fly_from_the_ground_to_a_landing(tmp_path, bench, start_command):
    firmware = 'ardupilot'
    keys = {
        'datum': DATUM,
        'steps': 5,
        'no_fly': [[[9, 12], [12, 12], [12, 18], [9, 18]]],
        'uavs': {'start': STARTS, 'separation': 2, 'margin': 0.5, 'speed': 5, 'step': 3},
        'sensor': {'sigma': 0.2},
        'timeouts': {'pose': 3},
    }
    vehicles = [Autopilot(firmware, start, speed=5, seed=n) for n, start in enumerate(STARTS)]
    wires, rng, health = [Wire(firmware) for _ in STARTS], np.random.default_rng(0), Health(bench)
    radios = [bench.create_publisher(Range, f'uav{n}/range', 10) for n in (1, 2, 3)]

    def measure():
        for radio, vehicle in zip(radios, vehicles, strict=True):
            radio.publish(Range(range=rng.normal(np.linalg.norm(vehicle.position - TARGET), 0.2)))

    def recorded():
        return json.loads((tmp_path / 'out/record.json').read_text())['runs'][0]

    bench.create_timer(0.1, measure)
    start_command('fly', write_yaml(tmp_path, **keys), *(f'--mavlink={wire.url}' for wire in wires))
    with flying(vehicles, wires) as tracks:
        bench.wait_for(
            lambda: health.all_say('in command', 'True') and health.all_say('teammates heard', '2')
        )
        assert not any(vehicle.commands for vehicle in vehicles)
        assert bench.call('uav2/start').success
        bench.wait_for(lambda: int(health.of('/uav3')['step']) >= 1)
        assert bench.call('uav3/return_home').message == 'returning, and will land'
        bench.wait_for(lambda: not any(vehicle.armed for vehicle in vehicles), 120)
        bench.wait_for(
            lambda: health.all_say('phase', 'home') and (tmp_path / 'out/result.kml').exists()
        )
        bench.wait_for(lambda: np.max(recorded()['track']['positions'][-1], axis=0)[2] < 0.3)

    tracks, track = np.array(tracks), recorded()['track']
    assert np.max(track['positions'], axis=0)[:, 2] == pytest.approx([4, 7, 4], abs=0.3)
    assert track['time'][0] < 0  # the climb comes before step 0
    assert track['yaws'][-1] == pytest.approx([-90] * 3)
    assert not breaches(scenario(**keys), tracks)
    assert tracks[..., 2].max(axis=0) == pytest.approx([4, 7, 4], abs=0.3)
    assert tracks[-1] == pytest.approx(tracks[0], abs=0.4)
    assert [vehicle.armings for vehicle in vehicles] == [1, 1, 1]
    (result,) = recorded()['result']
    assert result['position'] == pytest.approx(TARGET[:2], abs=0.7)


@pytest.mark.parametrize(
    ('keys', 'url', 'cause'),
    [
        ({'datum': DATUM}, '/bin/true', 'is not like udpin'),
        ({}, UDP, '`datum`'),
        ({'datum': DATUM}, UDP, 'the altitude to fly at'),
        (
            {'datum': DATUM, 'uavs': {'count': 2, 'start': STARTS[:2]}},
            UDP,
            'uavs.separation: it is 0',
        ),
        (
            {
                'datum': DATUM,
                'uavs': {'count': 2, 'start': STARTS[:2], 'separation': 2, 'margin': 2},
            },
            UDP,
            'move them 6 m apart',
        ),
    ],
)
def test_a_refused_flight_names_the_cause_and_leaves_no_folder(tmp_path, keys, url, cause):
    keys = {'uavs': {'count': 1}, **keys}
    links = [
        f'--mavlink={each}' for each in [url, 'udpin:127.0.0.1:14541'][: keys['uavs']['count']]
    ]
    result = run_command(tmp_path, 'fly', write_yaml(tmp_path, **keys), *links)
    assert (result.returncode, cause in result.stderr) == (2, True)
    assert not (tmp_path / 'runs').exists()
