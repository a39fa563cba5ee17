"""Bags that others recorded: ROS 1, fixes for poses, and several beacons on one topic."""

import numpy as np
import pymap3d
import pytest
from logs import BEACONS, path_at, range_log

from sensor_game_planner.survey.locate import locate
from sensor_game_planner.survey.readers.bag_log import read_bag_log

ORIGIN = 60.2, 24.9, 30


def test_a_ros_1_bag_of_fixes_and_one_topic_for_all_beacons(tmp_path):
    rosbag1, typesys = (pytest.importorskip(f'rosbags.{name}') for name in ('rosbag1', 'typesys'))
    store = typesys.get_typestore(typesys.Stores.ROS1_NOETIC)
    new = {name.split('/')[-1]: kind for name, kind in store.types.items()}
    new['Time'] = store.types['builtin_interfaces/msg/Time']
    log, times = range_log(), np.arange(0, 121, 0.25)
    messages = []
    for time, place in zip(times, path_at(times), strict=True):
        has_fix = not 30 < time < 40
        fix = pymap3d.enu2geodetic(*(place if has_fix else (50, 50, 0)), *ORIGIN)
        header = new['Header'](0, new['Time'](0, 0), 'gps')
        status = new['NavSatStatus'](has_fix - 1, 1)
        messages.append((time, '/gps', new['NavSatFix'](header, status, *fix, np.zeros(9), 0)))
    for time, name, value in zip(log['time'], log['beacon'], log['range'], strict=True):
        messages.append(
            (
                time,
                '/uwb',
                new['Range'](new['Header'](0, new['Time'](0, 0), str(name)), 0, 0, 0, 99, value),
            )
        )
    with rosbag1.Writer(tmp_path / 'flight.bag') as bag:
        kinds = {topic: message.__msgtype__ for _, topic, message in messages}
        topics = {
            topic: bag.add_connection(topic, kind, typestore=store) for topic, kind in kinds.items()
        }
        for time, topic, message in sorted(messages, key=lambda each: each[0]):
            bag.write(
                topics[topic], round((1 + time) * 1e9), store.serialize_ros1(message, kinds[topic])
            )

    survey = locate(read_bag_log(tmp_path / 'flight.bag', []))
    assert [beacon.name for beacon in survey.beacons] == list(BEACONS)
    for beacon in survey.beacons:
        found = pymap3d.geodetic2enu(*survey.log.datum.from_cartesian(beacon.position), *ORIGIN)
        assert found == pytest.approx(BEACONS[beacon.name], abs=0.1)
    assert survey.log.skipped['no pose at that time'][0] == pytest.approx(50, abs=2)
