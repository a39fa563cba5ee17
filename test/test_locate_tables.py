"""The layouts and headings that logs come in."""

import json

import numpy as np
import pymap3d
import pytest
from logs import BEACONS, assert_found, path_at, range_log, renamed, survey_of, write_log
from support import run_json

from sensor_game_planner.cli.main import main
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.survey.locate import locate
from sensor_game_planner.survey.readers.table_log import read_table_log


@pytest.mark.parametrize(
    'headings',
    [
        {'beacon': 'tag_id'},
        {'beacon': 'Kanal'},
        {'z': 'rel_alt'},
        {'z': 'baro height (m)'},
        {'x': 'Easting', 'y': 'Northing', 'range': 'Distance_m'},
    ],
    ids=str,
)
def test_other_headings_are_found_and_reported(tmp_path, headings):
    survey = survey_of(tmp_path, renamed(range_log(), **headings))
    assert_found(survey)
    assert headings.items() <= survey.log.columns.items()


def test_a_column_of_labels_that_are_not_beacons_splits_nothing(tmp_path):
    log = {name: column[::3] for name, column in range_log().items()}
    log['lap'], _ = log['time'] // 40, log.pop('beacon')
    assert len(survey_of(tmp_path, log).beacons) == 1


def test_rival_columns_stop_it_until_one_is_named(tmp_path):
    log = renamed(range_log(), z='baro_alt')
    log['gps_alt'] = log['baro_alt'] + 400
    with pytest.raises(InputError, match=r"'baro_alt' and 'gps_alt'.*--column z="):
        survey_of(tmp_path, log)
    assert_found(survey_of(tmp_path, log, {'z': 'gps_alt'}), shift=(0, 0, 400))


def test_a_column_per_beacon_with_gaps(tmp_path):
    log = range_log()
    names, ranges = log.pop('beacon'), log.pop('range')
    log.update(
        {f'{name} range (mm)': np.where(names == name, 1000 * ranges, None) for name in BEACONS}
    )
    assert_found(survey_of(tmp_path, log))


def test_poses_in_a_second_file_at_another_rate(tmp_path):
    times, log = np.arange(-1, 122, 0.37), range_log()
    poses = write_log(
        tmp_path / 'poses.csv', {'t': times, **dict(zip('xyz', path_at(times).T, strict=True))}
    )
    readings = {name: log[name] for name in ('time', 'beacon', 'range')}
    assert_found(survey_of(tmp_path, readings, poses=poses))
    with pytest.raises(InputError, match='one clock'):
        survey_of(tmp_path, {'time': [1.7e9, 1.7e9 + 1], 'range': [3, 4]}, poses=poses)


def test_zeros_in_a_map_grid_are_no_fix(tmp_path):
    log, shift = range_log(), (412_000, 5_600_000, 0)
    for axis, metres in zip('xyz', shift, strict=True):
        log[axis] = (log[axis] + metres) * (log['time'] >= 2)
    survey = survey_of(tmp_path, log)
    assert_found(survey, shift)
    assert (survey.log.skipped['no fix: the position is zero'][0], survey.warnings) == (10, [])


def test_a_header_after_a_comment_that_starts_with_an_empty_cell(tmp_path):
    path = write_log(tmp_path / 'log.csv', {'': np.arange(600), **range_log()})
    path.write_text('# range test, x, y\n' + path.read_text())
    assert [len(rows) for rows in read_table_log(path).rows.values()] == [200] * 3


@pytest.mark.parametrize('origin', [(47.4, 8.5, 500), (-17, 179.99995, 20)])
def test_a_geographic_log_is_answered_in_degrees(tmp_path, origin):
    log = range_log()
    log['x'], log['y'], log['z'] = pymap3d.enu2geodetic(log['x'], log['y'], log['z'], *origin)
    log['x'][:5] = log['y'][:5] = 0
    log['beacon'] = [name.replace('B1', '<b>&') for name in log['beacon']]
    write_log(tmp_path / 'log.csv', renamed(log, x='lat', y='lon', z='alt'))
    beacons = run_json(tmp_path, 'locate', 'log.csv', '--out', 'out')['beacons']
    for beacon, place in zip(beacons, BEACONS.values(), strict=True):
        found = pymap3d.geodetic2enu(
            beacon['latitude'], beacon['longitude'], beacon['altitude'], *origin
        )
        assert found == pytest.approx(place, abs=0.1)
    features = json.loads((tmp_path / 'out/result.geojson').read_text())['features']
    pins = [
        each['geometry']['coordinates']
        for each in features
        if each['properties']['kind'] == 'estimate'
    ]
    assert np.array(pins) == pytest.approx(
        np.array([[b['longitude'], b['latitude']] for b in beacons]), abs=1e-8
    )
    assert 'beacon &lt;b&gt;&amp;' in (tmp_path / 'out/result.kml').read_text()


@pytest.mark.parametrize(
    ('flags', 'message'),
    [
        ('--column rang=d', "did you mean 'range'"),
        ('--column range=nothing', "no heading 'nothing'"),
        ('--column x=x --column x=y', 'twice'),
        ('--sigma 0', 'positive'),
        ('--bearings compass', 'needs --sensor bearing'),
        ('--sensor bearing', "no column 'bearing'"),
        ('--poses absent.csv', 'absent.csv'),
        ('--clock-offset 3', 'needs --poses'),
        ('--system 2', 'telemetry log'),
    ],
)
def test_a_wrong_flag_is_named(tmp_path, capsys, flags, message):
    assert main(['locate', str(write_log(tmp_path / 'log.csv', range_log())), *flags.split()]) == 2
    assert message in capsys.readouterr().err


def read(folder, text, given=None):
    (folder / 'log.csv').write_text(text)
    return read_table_log(folder / 'log.csv', given)


def test_distance_from_home_is_no_range(tmp_path):
    x, y, _ = path_at(np.arange(60)).T
    columns = {'x': x, 'y': y, 'distance': np.hypot(x - x[0], y - y[0]).round(1)}
    with pytest.raises(InputError, match='from the first position, and no range'):
        read_table_log(path := write_log(tmp_path / 'log.csv', columns))
    assert 'check that a radio' in str(read_table_log(path, {'range': 'distance'}).warnings)
    for more in ({}, {'distance': x + 50, 'home_distance': y + 50, 'max_distance': y + 60}):
        log = read_table_log(write_log(path, {**columns, **more, 'rssi': -60 - x}))
        assert log.kind == 'signal_strength'


def test_part_of_a_quaternion_is_no_height(tmp_path):
    assert 'z' not in read(tmp_path, 'x,y,rob_w_z,rob_w_w,rssi\n1,2,0.6,0.8,-60\n').columns


@pytest.mark.parametrize('names', ['p q r s', 'm n', 'ms in ft db ab'])
def test_beacons_named_like_units(tmp_path, names):
    names = names.split()
    header = ','.join(f'range_{name}' for name in names)
    log = read(tmp_path, f'x,y,{header}\n1,2' + ',7' * len(names))
    assert {name: rows[0, 3] for name, rows in log.rows.items()} == dict.fromkeys(names, 7)


def test_a_unit_beside_a_quality_is_still_a_unit(tmp_path):
    assert read(tmp_path, 'x,y,range_cm,range_sd,range_q\n1,2,700,3,9').rows['1'][0, 3] == 7


def test_a_scan_of_hundreds_of_radios(tmp_path):
    heard = [0] * 12 + list(range(1, 300))
    text = 'WigleWifi-1.4,appRelease=1\nMAC,SSID,RSSI,CurrentLatitude,CurrentLongitude\n' + ''.join(
        f'02:00:00:00:{mac // 256:02x}:{mac % 256:02x},campus,'
        f'{-60 - n % 12},{47 + n / 1e4},{8 + n % 5 / 1e4}\n'
        for n, mac in enumerate(heard)
    )
    survey = locate(read(tmp_path, text))
    assert [beacon.name for beacon in survey.beacons] == ['02:00:00:00:00:00']
    assert len(survey.log.lost) == 299 and len(survey.warnings) < 4


def test_degrees_with_no_headings_are_never_metres(tmp_path):
    text = '47.39771,8.54561,-80\n47.39782,8.54583,-70\n'
    with pytest.raises(InputError, match='no headings'):
        read(tmp_path, text)
    with pytest.raises(InputError, match='look like degrees'):
        read(tmp_path, text, {'x': '1', 'y': '2', 'signal_strength': '3'})
    assert read(tmp_path, text, {'latitude': '1', 'longitude': '2', 'signal_strength': '3'}).datum


def test_a_short_heading_row(tmp_path):
    log = read(tmp_path, 'x y rssi\n5 2 -60 0 0\n7 3 -61 0 0\n')
    assert log.rows['1'][:, [0, 1, 3]].tolist() == [[5, 2, -60], [7, 3, -61]]
    with pytest.raises(InputError, match=r'more cells than headings$'):  # the rows are numbered
        read(tmp_path, 'x y rssi\n1 5 2 -60\n2 7 3 -61\n')
