import codecs
import datetime
import json

import numpy as np
import pytest
from real_data import OTHER_LOGS, RANGE_LOGS, scored

from sensor_game_planner.cli.main import main
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.survey.locate import locate
from sensor_game_planner.survey.readers.bag_log import read_bag_log
from sensor_game_planner.survey.readers.table_log import read_table_log

TIMES = np.arange(200) / 2
LOOP = np.column_stack([10 * np.sin(TIMES / 9), 8 * np.cos(TIMES / 13), 0 * TIMES])
HEADER = ['time', 'x', 'y', 'z', 'beacon', 'range']


def rows_for(path, beacon, scale=1.0):
    ranges = scale * np.linalg.norm(path - beacon, axis=1) + np.random.default_rng(0).normal(
        0, 0.05, 200
    )
    return np.column_stack([TIMES, path, np.full(200, 7), ranges]).round(3)


def text_of(rows, header=HEADER, separator=','):
    return '\n'.join(separator.join(map(str, row)) for row in [header, *rows]) + '\n'


@pytest.fixture
def read(tmp_path):
    def read(content):
        (tmp_path / 'log.csv').write_bytes(
            content if isinstance(content, bytes) else content.encode()
        )
        return read_table_log(tmp_path / 'log.csv')

    return read


ROWS = rows_for(LOOP, [4, 15, 0])
CLEAN = text_of(ROWS)
EVE = datetime.datetime(2024, 12, 31, 23, 59, 30)
FORMS = {
    'order and case': text_of(ROWS[:, ::-1], [name.upper() for name in HEADER[::-1]]),
    'millimetres': text_of(ROWS * [1, 1, 1, 1, 1, 1000], [*HEADER[:5], 'Range (mm)']),
    'a row of units': text_of([['s', 'cm', 'm', 'm', '', 'm'], *(ROWS * [1, 100, 1, 1, 1, 1])]),
    'decimal commas': text_of(ROWS, separator=';').replace('.', ','),
    'tabs in UTF-16': text_of(ROWS, separator='\t').encode('utf-16'),
    'byte-order mark': codecs.BOM_UTF8 + CLEAN.replace('\n', '\r\n').encode(),
    'a title and blank rows': (
        'Flug über Feld 3, range test\n\n' + CLEAN.replace('\n', '\n,,,,,\n')
    ).encode('cp1252'),
    'date-times, newest first': text_of(
        [[f'{EVE + datetime.timedelta(seconds=row[0])}Z', *row[1:]] for row in ROWS[::-1]]
    ),
}


@pytest.mark.parametrize('form', FORMS)
def test_a_file_as_people_save_it_is_the_clean_file(read, form):
    log = read(FORMS[form])
    assert log.rows['7'][:, :4] == pytest.approx(ROWS[:, [1, 2, 3, 5]])
    assert (log.skipped, log.notes) == ({}, [])


@pytest.mark.parametrize(
    ('content', 'message'),
    [
        ('', 'empty'),
        ('x,y,range\n', 'no usable readings'),
        (CLEAN.replace('range', 'rnage'), "no column 'range'; is it 'rnage'"),
        (CLEAN.replace('beacon', 'becon'), "is it 'becon'"),
        (CLEAN.replace('time', 'distance'), "both 'distance' and 'range'"),
        (CLEAN.replace('range', 'range (ns)'), 'unit'),
        (CLEAN.replace('.', ','), 'decimal commas'),
        ('x\ty\trange\n1\t2\t1,234\n', 'decimals or thousands'),
        (text_of(ROWS * [1, 1, 1, 1, 1, 1000]), 'millimetres'),
    ],
    ids=range(9),
)
def test_what_is_ambiguous_is_refused_with_its_cause(read, content, message):
    with pytest.raises(InputError, match=f'log.csv.*{message}'):
        locate(read(content))


def test_the_command_reports_position_scale_and_skipped_rows(tmp_path, capsys):
    rows = rows_for(LOOP, [4, 15, 0], scale=1.07)[:, [1, 2, 5]]
    rows[::10, 2] += 8
    (tmp_path / 'log.csv').write_text(
        text_of(rows, ['x', 'y', 'range']) + '1,1,nan\n1,1,-5\n1,one,3\n'
    )
    assert main(['locate', str(tmp_path / 'log.csv'), '--json', '--out', str(tmp_path)]) == 0
    record = json.loads(capsys.readouterr().out)
    (beacon,) = record['beacons']
    assert beacon['position'] == pytest.approx([4, 15], abs=0.1)
    assert (record['planar'], beacon['mirror'], record['warnings']) == (True, None, [])
    assert (record['sensor']['scale'], record['sensor']['sigma']) == pytest.approx(
        (1.07, 0.05), abs=0.015
    )
    assert sorted(each['examples'] for each in record['skipped']) == [
        ['line 202'],
        ['line 203'],
        ['line 204'],
    ]


def test_a_straight_path_gives_both_mirror_images(read):
    survey = locate(read(text_of(rows_for(LOOP * [1, 0, 0], [3, 6, 0]))))
    (beacon,) = survey.beacons
    both = np.array(sorted([beacon.position, beacon.mirror], key=lambda place: place[1]))
    assert both == pytest.approx(np.array([[3, -6], [3, 6]]), abs=0.15)
    assert 'mirror' in survey.warnings[0]


def test_a_level_flight_finds_a_beacon_below_it(read):
    (beacon,) = locate(read(text_of(rows_for(np.add(LOOP, [0, 0, 8]), [2, 3, 0])))).beacons
    assert beacon.position == pytest.approx([2, 3, 0], abs=0.4)
    assert beacon.mirror == pytest.approx([2, 3, 16], abs=0.4)


def test_a_vehicle_that_stands_still_is_warned_of(read):
    assert 'too short' in str(locate(read(text_of(rows_for(0 * LOOP, [3, 6, 0])))).warnings)


def test_an_mcap_bag_with_poses_at_other_times(tmp_path):
    rosbag2, typesys = (pytest.importorskip(f'rosbags.{name}') for name in ('rosbag2', 'typesys'))
    store = typesys.get_typestore(typesys.Stores.ROS2_HUMBLE)
    new = {name.split('/')[-1]: kind for name, kind in store.types.items()}
    header = new['Header'](new['Time'](0, 0), 'map')
    with rosbag2.Writer(
        tmp_path / 'bag', version=8, storage_plugin=rosbag2.StoragePlugin.MCAP
    ) as bag:
        pose, radio = (
            bag.add_connection(topic, new[kind].__msgtype__, typestore=store)
            for topic, kind in (('/mocap', 'PoseStamped'), ('/uwb', 'Range'))
        )
        for second in range(4):
            place = new['Pose'](new['Point'](second, 2, 3), new['Quaternion'](0, 0, 0, 1))
            bag.write(
                pose,
                second * 10**9,
                store.serialize_cdr(new['PoseStamped'](header, place), pose.msgtype),
            )
            reading = new['Range'](header, 0, 0, 0, 6.5, 5 + second)
            bag.write(
                radio, second * 10**9 + 25 * 10**7, store.serialize_cdr(reading, radio.msgtype)
            )
    log = read_bag_log(tmp_path / 'bag', ['/uwb=/mocap=A'])
    assert log.rows['A'][:, :4].tolist() == [[0.25, 2, 3, 5], [1.25, 2, 3, 6]]
    assert set(log.skipped) == {'no pose at that time', "range is outside the sensor's limits"}
    with pytest.raises(InputError, match=r'matches no two topics.*/uwb.*/mocap'):
        read_bag_log(tmp_path / 'bag', ['/uwb=/pose'])


REFERENCES = RANGE_LOGS | OTHER_LOGS
# As in docs/benchmarks.md: the median error, the beacons outside their ellipses, and the median
# semi-major axis, so that coverage cannot be bought with size.
PUBLISHED = {
    'plaza2': (0.069, 0, 1.56),
    'miluv_3uav': (0.125, 0, 0.43),
    'hanyang_nlos': (0.101, 0, 0.32),
    'labyrinth': (0.045, 0, 0.27),
    'tiers_bag': (0.358, 0, 0.41),
    'starloc_s5': (0.179, 0, 0.22),
    'rtt_corridor': (1.07, 0, 2.57),
    'range_obs_CC03': (0.525, 0, 2.76),
    'range_garpos_1903': (0.268, 0, 0.38),
    'rssi_afar_run1': (39.2, 0, 164),
    'rssi_lora_walk': (226, 0, 1430),
    'rssi_ble_zigzag': (2.69, 0, 17.8),
    'rssi_powder_november': (127, 3, 291),
    'bearing_hare_2017': (121, 3, 345),
    'bearing_lenth1981': (0.441, 0, 1.62),
    'bearing_mrclam6_robot1': (0.053, 1, 0.131),
}
# How many times the reference fit's error is allowed, where that is not 1.25.
BEHIND_REFERENCE = {
    'starloc_s5': 1.7,  # a small offset fits as well as none, and the answer lies between the two
    'rssi_afar_run1': 1.4,  # one beacon: an error that is a quarter of its ellipse's radius
}


@pytest.mark.parametrize('name', REFERENCES)
def test_real_logs(data, name):
    if name == 'tiers_bag':
        pytest.importorskip('rosbags')
    errors, inside, axes = scored(data, name).T
    error, misses, axis = PUBLISHED[name]
    assert np.median(errors) <= 1.2 * error
    assert np.median(errors) <= BEHIND_REFERENCE.get(name, 1.25) * REFERENCES[name]
    assert np.count_nonzero(inside == 0) <= misses
    assert np.median(axes) == pytest.approx(axis, rel=0.15)


ORBIT = 20 * np.column_stack([np.cos(TIMES / 15), np.sin(TIMES / 15), 0 * TIMES])


@pytest.mark.parametrize(('height', 'place'), [(10, [15, 3]), (0, [22, 3]), (30, [40, 0])])
def test_on_an_orbit_the_scale_does_not_pass_for_geometry(read, height, place):
    (beacon,) = locate(read(text_of(rows_for(np.add(ORBIT, [0, 0, height]), [*place, 0])))).beacons
    error = beacon.position[:2] - place
    assert error @ np.linalg.solve(beacon.covariance[:2, :2], error) < 6
    assert np.hypot(*error) < 1.5


def test_a_parked_vehicle_and_an_altimeter_spoil_nothing(read):
    parked = np.tile(ROWS[0] + np.array([0, 0, 0, 0, 0, 0.1]), (600, 1))
    altimeter = ROWS * [1, 1, 1, 1, 0, 0] + [0, 0, 0, 0, 8, 1]
    altimeter[:, 5] += np.random.default_rng(0).normal(0, 0.3, 200).round(3)
    survey = locate(read(text_of(np.vstack([parked, ROWS, altimeter]))))
    (beacon,) = survey.beacons
    assert beacon.position == pytest.approx([4, 15], abs=0.1)
    assert survey.sensor['sigma'] == pytest.approx(0.05, abs=0.015)
    assert list(survey.log.skipped) == ['its ranges fit no fixed place']
