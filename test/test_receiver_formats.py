"""What receivers write, read live and by `locate`."""

import itertools
import json
import math

import numpy as np
import pymap3d
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from logs import range_log
from receiver_lines import (
    EPOCH,
    PYRADIO_HEADINGS,
    TAGTRACKER_HEADINGS,
    Desk,
    iso,
    kraken,
    pulse,
    pyradio,
    row,
    tagtracker,
)

from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.sensors.bearing import BearingSensor
from sensor_game_planner.sensors.range import RangeSensor
from sensor_game_planner.survey.locate import locate
from sensor_game_planner.survey.readers.table_log import read_table_log


def log_of(folder, text, *arguments, **keys):
    (path := folder / 'log.csv').write_text(text)
    return read_table_log(path, *arguments, **keys)


@pytest.mark.parametrize('variant', TAGTRACKER_HEADINGS)
def test_tagtrackers_confirmed_pulses_are_read_once(tmp_path, variant):
    text = TAGTRACKER_HEADINGS[variant] + ''.join(
        [
            tagtracker(-3, 31.5, variant=variant),
            '10,35.177966,-111.65683,2124.43\n',
            tagtracker(-2.995, 30.9, tag=3, variant=variant),
            tagtracker(-2, 9, flags=(1, 0), variant=variant),
            tagtracker(-1.5, 0, flags=(3, 0), variant=variant),
            tagtracker(-1, 22, pose=(35.001, -111, 60, -45), variant=variant),
        ]
    )
    for name in ('160.745', '2'):
        desk = Desk([name]).step(text)
        assert desk.heard() == [31.5, 22]
        assert desk.heard(part='moment') == pytest.approx([-3, -1])
        assert desk.dropped == {'duplicate': 1, 'unconfirmed pulse': 1}
    log = log_of(tmp_path, text)
    assert log.rows['2'][:, 3:].tolist() == [[31.5, 90], [22, -45]] and log.headings == 'compass'
    assert np.ptp(log.rows['2'][:, 1]) == pytest.approx(111, abs=1)


def test_a_known_formats_columns_may_be_moved_or_chosen(tmp_path):
    rows = [TAGTRACKER_HEADINGS['latitude'].lstrip('# '), tagtracker(0, 31.5), tagtracker(1, 9)]
    cells = [line.strip().split(', ') for line in rows]
    moved = ''.join(row(*each[:5], each[6], each[5], *each[7:]) for each in cells)
    assert log_of(tmp_path, moved).rows['2'][:, 3].tolist() == [31.5, 9]
    scores = log_of(tmp_path, ''.join(rows), {'signal_strength': 'stft_score'}).rows['2'][:, 3]
    assert scores == pytest.approx(10 * math.log10(131.4))


def test_krakens_bearings_are_clockwise_from_the_array():
    posted = {'tStamp': 1000 * EPOCH + 50, 'radioBearing': '10', 'freq': 160745000, 'power': '-5'}
    desk = Desk(sensor=BearingSensor(), mounting=20).step(kraken(0, 90) + json.dumps(posted) + '\n')
    assert desk.heard() == [290, 10] and desk.station.convention.yaw_sign
    assert desk.heard(part='moment') == pytest.approx([0, 0.05], abs=1e-6)
    assert Desk().step(kraken(0, 90)).heard() == [-52.3]


def test_locate_finds_a_tag_from_krakens_log(tmp_path):
    lines = []
    for time in range(12):
        east, north, heading = 60 * time, 40 * (time % 3), 37 * time % 360
        clockwise = (math.degrees(math.atan2(300 - east, 400 - north)) - heading) % 360
        place = pymap3d.enu2geodetic(east, north, 0, 35, -111, 0)[:2]
        lines.append(kraken(time, round(clockwise), pose=(*place, heading)))
    log = log_of(tmp_path, ''.join(lines))
    (beacon,) = locate(log).beacons
    truth = log.datum.cartesian(*np.array([pymap3d.enu2geodetic(300, 400, 0, 35, -111, 0)]).T)[0]
    assert beacon.name == '160.745' and math.dist(beacon.position[:2], truth[:2]) < 10


@pytest.mark.parametrize(('top', 'as_json'), [(PYRADIO_HEADINGS, False), ('', False), ('', True)])
def test_pyradiotrackings_watts_devices_and_bins(tmp_path, top, as_json):
    signals = [(0, -90), (0, -70, 160_745_312.5, 1), (1, -80, 160_746_484.4), (1, -99, 150.1e6)]
    text = top + ''.join(pyradio(time - 2, *rest, as_json=as_json) for time, *rest in signals)
    desk = Desk().step(text)
    assert desk.heard() == [-60, -50] and desk.health.values['unasked'] == '150.100 MHz (1)'
    assert 'choose with `device`' in desk.health.troubles['from another device']
    assert Desk(device='1').step(text).heard() == [-40]
    (poses := tmp_path / 'poses.csv').write_text(f'time,x,y\n{iso(-2)},0,0\n{iso(-1)},5,0\n')
    log = log_of(tmp_path, text, poses=poses)
    assert {name: rows[:, 3].tolist() for name, rows in log.rows.items()} == {
        '150.100': [-69],
        '160.7453': [-60, -50],
    }
    assert list(log.skipped) == ["from another device than '0'"]


def test_pyradiotrackings_states_are_no_heartbeat_but_say_when_it_has_stopped():
    started = [
        (n / 2, json.dumps({'Device': n, 'Time': iso(0), 'State': 2}) + '\n') for n in range(5)
    ]
    desk = Desk().run(14, [*started, (3, pyradio(3, -90))])
    assert (silences := desk.silent()) and not desk.dropped
    assert desk.step(f'0;{iso(14)};0\n').run(30).health.state == 'dead'
    assert len(desk.silent()) <= len(silences) + 1


@pytest.mark.parametrize('between', [',', ' ', ';'])
@pytest.mark.parametrize('top', ['', 'Time of flight 3\n', 'a,b,c,d,e,f\n'])
def test_locate_takes_columns_by_number(tmp_path, between, top):
    table = {role: column[:60] for role, column in range_log().items()}
    text = top.replace(',', between) + ''.join(
        row(*cells, between=between) for cells in zip(*table.values(), strict=True)
    )
    numbers = {role: str(n) for n, role in enumerate(table, 1)}
    log = log_of(tmp_path, text.replace('.', ',') if between == ';' else text, numbers)
    assert sum(map(len, log.rows.values())) == len(table['range'])
    assert set(log.rows) == set(map(str, table['beacon']))
    with pytest.raises(InputError, match='no column 9; they are counted from 1 to 6'):
        log_of(tmp_path, text, {**numbers, 'range': '9'})


def test_locate_reads_json_lines(tmp_path):
    lines = [{'t': n, 'pos': {'x': n, 'y': 2}, 'anchor': 'A', 'range_mm': 4000} for n in range(3)]
    log = log_of(tmp_path, '\n'.join(map(json.dumps, lines)) + '\n{"t": 4, "po')
    assert log.rows['A'][:, [0, 3]].tolist() == [[0, 4], [1, 4], [2, 4]]
    assert list(log.skipped.values()) == [(1, ['line 4'])]


@pytest.mark.parametrize(
    ('text', 'keys', 'expected'),
    [
        ('booting v1\nFreq (kHz);RSSI\nsignal lost\n160746;-70,5\n', {}, -70.5),
        ('tag_id,power (mW)\n160.745,1e-7\n', {}, -70),
        ('a,b\n160745000,-70\n', {'columns': {'beacon': 'A', 'signal_strength': 'b'}}, -70),
        ('$P 160.745 -70\n', {'columns': {'beacon': '2', 'signal_strength': '3'}}, -70),
        ('{"mac":"AA-BB-CC-00-11-0F","rssi":-70}\n', {'ids': ['aabb.cc00.110f']}, -70),
        ('{"type":"heartbeat","power":5}\n{"rssi":-70}\n', {'ids': [None]}, -70),
        ('id,distance\n-,cm\n007,250\n', {'ids': ['7'], 'sensor': RangeSensor()}, 2.5),
        ('A1 range,A2 range\n3,4\n', {'ids': ['a2'], 'sensor': RangeSensor()}, 4),
        ('bearing\n30\n', {'ids': [None], 'sensor': BearingSensor()}, 60),
    ],
)
def test_other_lines_go_by_their_headings(text, keys, expected):
    assert Desk(**keys).step(text).heard() == pytest.approx([expected])


@pytest.mark.parametrize(
    ('line', 'hint'),
    [
        ('160.745,-70\n', 'no heading row'),
        ('id:160.745 rssi:-70\n', 'no heading row'),
        ('id,lvl,time\n160.745,-70,5\n', "no column 'signal_strength'"),
        ('{"id": 160.745, "lvl": -70}\n', "no column 'signal_strength'"),
        ('{"tag": 1, "mac": 2, "rssi": -70, "status": 1}\n', "both 'tag' and 'mac'"),
        ('{"id": 160.745, "power": 2e-8}\n', 'add (mW)'),
        ('{"rssi": -70}\n', 'no id'),
    ],
)
def test_lines_that_are_not_understood_are_explained_and_are_not_silence(line, hint):
    desk = Desk().run(12, [(time, line) for time in range(12)])
    assert not desk.readings and hint in ' '.join(desk.health.troubles.values())


def test_the_nearest_frequency_wins_and_a_tags_number_is_no_frequency():
    desk = Desk(['160.745', '160747 kHz', '123456'])
    names = ['160.7459', 160746100, '160.751', 123457, 123456, 'x\x1b[2J']
    desk.step(''.join(pulse(0, -n, name) for n, name in enumerate(names)))
    assert [desk.heard(target) for target in range(3)] == [[0], [-1], [-4]]
    assert desk.health.values['unasked'] == '160.751 MHz (1); 123457 (1); x?[2J (1)'
    desk.step(''.join(pulse(0, name=f'n{n}') for n in range(99)))
    assert len(list(desk.station.unasked)) == 16


@pytest.mark.parametrize(
    'ids', [[None, '3'], ['160.745', '160745000'], ['AA:BB:CC:00:11:22', 'aabbcc001122']]
)
def test_targets_that_cannot_be_told_apart_are_refused(ids):
    with pytest.raises(InputError, match=r'^targets: .*target 1'):
        Desk(ids)


@settings(max_examples=60, deadline=None)
@given(
    st.sampled_from([pulse, tagtracker, lambda time, value: pyradio(time, value - 30)]),
    st.lists(st.binary(max_size=30) | st.just(b'9' * 20_000), min_size=5, max_size=5),
    st.lists(st.floats(0, 1), max_size=12),
    st.sampled_from([b'\n', b'\r\n', b'\r']),
)
def test_however_bytes_are_cut_and_fouled_the_whole_lines_are_read(write, noise, cuts, end):
    lines = [write(n / 10 - 1, 10 + n).strip().encode() for n in range(5)]
    data = b''.join(
        line + end + line[: len(junk) % 25] + junk + end
        for line, junk in zip(lines, noise, strict=True)
    )
    desk, edges = Desk(), [0, *sorted(int(cut * len(data)) for cut in cuts), len(data)]
    for start, stop in itertools.pairwise(edges):
        desk.step(data[start:stop])
    assert desk.heard() == [10, 11, 12, 13, 14]
