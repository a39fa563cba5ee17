"""Poses from autopilots' logs, GPX and DJI's CSV."""

import sys

import flight_logs as logs
import numpy as np
import pymap3d
import pytest
from support import DATA

from sensor_game_planner.cli.main import main
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.survey.locate import locate
from sensor_game_planner.survey.log import SurveyLog
from sensor_game_planner.survey.readers.flights.tlog import NAME as TLOG
from sensor_game_planner.survey.readers.poses import read_poses
from sensor_game_planner.survey.readers.radio_log import read_radio_log
from sensor_game_planner.survey.readers.table_log import read_table_log
from sensor_game_planner.survey.readers.track import is_covered

FORMATS = {
    'BIN': ('pymavlink', logs.dataflash),
    'old BIN': ('pymavlink', lambda: logs.dataflash(is_old=True)),
    'text log': ('pymavlink', lambda: logs.dataflash(as_text=True)),
    'tlog': ('pymavlink', logs.tlog),
    'tlog of a wrong laptop': ('pymavlink', lambda: logs.tlog(laptop_ahead=77)),
    'ulg': ('pyulog', logs.ulog),
    'old ulg': ('pyulog', lambda: logs.ulog(is_old=True)),
    'ulg with no estimate': ('pyulog', lambda: logs.ulog(is_filter_valid=False)),
    'GPX': ('xml', logs.gpx),
    'Airdata': ('csv', logs.airdata),
    'PhantomHelp': ('csv', logs.phantomhelp),
    'DatCon': ('csv', logs.datcon),
    'DatCon with units': ('csv', logs.datcon_with_units),
    'table in whole seconds': ('csv', logs.whole_seconds),
}
INNER = slice(1, -1, 8)


def joined(folder, content, **options):
    """The file's name says nothing of its format."""
    (folder / 'flight').write_bytes(content)
    rows = ''.join(f'{logs.stamp(time)},{n}\n' for n, time in enumerate(logs.TIMES[INNER]))
    (folder / 'radio.csv').write_text(f'time_utc,range_m\n{rows}')
    return read_table_log(folder / 'radio.csv', poses=folder / 'flight', **options)


@pytest.mark.parametrize('name', FORMATS)
def test_each_format_gives_the_same_poses(tmp_path, name):
    library, write = FORMATS[name]
    pytest.importorskip(library)
    log = joined(tmp_path, write())
    rows = log.rows['1']
    assert rows[:, :3] == pytest.approx(log.datum.cartesian(*logs.PLACES[INNER].T), abs=0.02)
    assert 'cut short' not in str(log.notes)
    if name in ('GPX', 'table in whole seconds'):
        assert log.headings is None and np.isnan(rows[:, 4]).all()
    else:
        assert log.headings == 'compass'
        assert rows[:, 4] % 360 == pytest.approx(logs.YAWS[INNER], abs=0.05)


@pytest.mark.parametrize('name', ['BIN', 'text log', 'tlog', 'ulg', 'GPX'])
def test_a_log_that_is_cut_short_is_read_as_far_as_it_goes(tmp_path, name):
    library, write = FORMATS[name]
    pytest.importorskip(library)
    content = write()
    log = joined(tmp_path, content[: len(content) // 2 + 1])
    assert len(log.rows['1']) == 6 and 'cut short' in str(log.notes)
    with pytest.raises(InputError, match='flight: '):
        joined(tmp_path, content[:70])


def test_heights_from_before_the_home_was_set_are_left_out(tmp_path):
    pytest.importorskip('pymavlink')
    log = joined(tmp_path, logs.tlog(home_from=12))
    later = logs.PLACES[INNER][logs.TIMES[INNER] > 12]
    assert log.rows['1'][:, 2] == pytest.approx(later[:, 2], abs=0.02)
    assert '58 positions are left out' in str(log.notes)


def test_a_flight_record_whose_stamps_a_spreadsheet_has_spoiled(tmp_path):
    rows = ''.join(
        f'5/6/2024,00:{time:04.1f},0m {time:.1f}s,{time},{lat},{lon},{z}\n'
        for time, lat, lon, z, _ in logs.ROWS
    )
    (path := tmp_path / 'flight.csv').write_text(
        'CUSTOM.date [local],CUSTOM.updateTime [local],OSD.flyTime,OSD.flyTime [s],OSD.latitude,'
        f'OSD.longitude,OSD.height [m]\n{rows}'
    )
    assert read_poses(path, {}, None, SurveyLog(path)).times == pytest.approx(logs.TIMES)


def test_a_flight_record_as_the_log_itself(tmp_path):
    (path := tmp_path / 'flight.csv').write_bytes(logs.phantomhelp())
    with pytest.raises(InputError, match='DJI flight record, with positions and no readings'):
        read_table_log(path)
    _, header, *rows = path.read_text().splitlines()
    rows = [f'{row},47.1,{"GPS" if n % 2 else "Sport"},{-n}' for n, row in enumerate(rows)]
    path.write_text('\n'.join([f'{header},APPGPS.latitude,OSD.flycState,rssi', *rows]))
    log = read_table_log(path)
    assert log.rows['1'][:, :3] == pytest.approx(log.datum.cartesian(*logs.PLACES.T), abs=0.02)
    assert log.headings == 'compass'


@pytest.mark.parametrize(
    ('content', 'message'),
    [
        (bytes(16) + b'BUILD Jun 16 2023' + bytes(200), "DJI's own record.*export it"),
        (b'\x29\x03' + bytes(6) + b'\xb4\x01\x0e' + bytes(89) + b'\xbb' * 99, "DJI's own record"),
        (b'<!DOCTYPE gpx [<!ENTITY a "b">]><gpx version="1.1"/>', 'declares XML entities'),
        (b'time,lat,lon\n1,47.4 N,8.5\n2,47.5 N,8.5\n', "'lat' is not a number.*line 2"),
        (
            b'time,x,y\n' + b''.join(b'%d,%d,%d\n' % (n // 4, n, n % 2 * 90) for n in range(40)),
            'must hold one vehicle',
        ),
    ],
    ids=['DAT', 'txt', 'entities', 'hemispheres', 'two vehicles'],
)
def test_poses_that_cannot_be_used_are_refused_with_the_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        joined(tmp_path, content)


def test_uneven_intervals_are_bridged_and_a_rare_gap_is_not():
    times = np.cumsum([*[1, 1, 1, 8] * 10, 60, 1])
    assert is_covered(np.array([7, 140]), times).tolist() == [True, False]


def test_one_of_several_vehicles_must_be_chosen(tmp_path):
    pytest.importorskip('pymavlink')
    with pytest.raises(InputError, match='system 1, 2; choose with --system'):
        joined(tmp_path, logs.tlog((1, 2)))
    assert joined(tmp_path, logs.tlog((1, 2)), system=2).rows['1'][0, 2] > 800


def test_a_flight_log_as_the_log_itself(tmp_path, capsys):
    pytest.importorskip('pymavlink')
    (path := tmp_path / 'flight').write_bytes(logs.tlog(rssi=95))
    assert read_radio_log(path, TLOG).rows['ground radio'][:, 3] == pytest.approx(-77)
    for content in (logs.tlog(), logs.ulog()):
        path.write_bytes(content)
        assert main(['locate', str(path)]) == 2
        assert 'give your readings as the log, and this as --poses' in capsys.readouterr().err


def test_a_missing_library_says_how_to_install_it(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, 'pyulog', None)
    with pytest.raises(InputError, match=r'pip install ".\[mavlink\]"'):
        joined(tmp_path, logs.ulog())


@pytest.mark.parametrize(
    ('name', 'library', 'truth', 'offset'),
    [
        ('flight_ardupilot/flight.BIN', 'pymavlink', (47.39745, 8.5445), -0.35),
        ('flight_ardupilot/flight.tlog', 'pymavlink', (47.39745, 8.5445), 0),
        ('flight_px4/flight.ulg', 'pyulog', (47.3976101, 8.5447053), 0),
    ],
)
def test_real_autopilots_logs(name, library, truth, offset):
    pytest.importorskip(library)
    if not (path := DATA / name).exists():
        pytest.skip(f'{path} is absent')
    log = read_table_log(path.with_name('radio.csv'), poses=path)
    (beacon,) = locate(log).beacons
    error = pymap3d.geodetic2enu(*log.datum.from_cartesian(beacon.position), *truth, 488)
    assert np.hypot(*error[:2]) < 0.5 and log.clock_offset == pytest.approx(offset, abs=0.05)
