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
from sensor_game_planner.survey.readers.flights.tlog import NAME as TLOG
from sensor_game_planner.survey.readers.radio_log import read_radio_log
from sensor_game_planner.survey.readers.table_log import read_table_log

FORMATS = {
    'BIN': ('pymavlink', logs.dataflash),
    'old BIN': ('pymavlink', lambda: logs.dataflash(is_old=True)),
    'text log': ('pymavlink', lambda: logs.dataflash(as_text=True)),
    'tlog': ('pymavlink', logs.tlog),
    'tlog of a wrong laptop': ('pymavlink', lambda: logs.tlog(laptop_ahead=77)),
    'ulg': ('pyulog', logs.ulog),
    'old ulg': ('pyulog', lambda: logs.ulog(is_old=True)),
    'GPX': ('xml', logs.gpx),
    'Airdata': ('csv', logs.airdata),
    'PhantomHelp': ('csv', logs.phantomhelp),
    'DatCon': ('csv', logs.datcon),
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
    if name == 'GPX':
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
