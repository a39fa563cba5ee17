"""The layouts and headings that logs come in."""

import json

import numpy as np
import pymap3d
import pytest
from logs import BEACONS, assert_found, path_at, range_log, renamed, survey_of, write_log
from support import run_json

from sensor_game_planner.cli.main import main
from sensor_game_planner.inputs.errors import InputError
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
        survey_of(tmp_path, {**readings, 'time': log['time'] + 1.7e9}, poses=poses)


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
    ],
)
def test_a_wrong_flag_is_named(tmp_path, capsys, flags, message):
    assert main(['locate', str(write_log(tmp_path / 'log.csv', range_log())), *flags.split()]) == 2
    assert message in capsys.readouterr().err
