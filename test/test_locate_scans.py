"""Tables as range tests, LoRaWAN mappers and Wi-Fi scanners write them."""

import gzip
import zipfile

import numpy as np
import pytest
from logs import write_log

from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.survey.readers.table_log import read_table_log

ROWS = np.arange(30)
LATITUDES, LONGITUDES = 47.4 + ROWS / 1e4, 8.5 + ROWS % 11 / 1e4
SCAN = b'MAC,SSID,RSSI,CurrentLatitude,CurrentLongitude\n' + b''.join(
    b'02:00:00:00:00:01,campus,%d,47.400%d,8.5\n' % (-60 - n, n) for n in range(4)
)


def read(folder, columns):
    whole = {name: np.resize(column, len(ROWS)) for name, column in columns.items()}
    return read_table_log(write_log(folder / 'log.csv', whole))


@pytest.mark.parametrize(('moving', 'fixed'), [('rx', 'sender'), ('sender', 'rx')])
def test_a_meshtastic_range_test(tmp_path, moving, fixed):
    places = {f'{fixed} lat': 47.5, f'{fixed} long': 8.6}
    places |= {f'{moving} lat': LATITUDES, f'{moving} long': LONGITUDES}
    log = read(
        tmp_path, {**places, 'rx snr': ROWS / 4, 'distance': 900 - ROWS, 'hop limit': [2, 3]}
    )
    assert (log.columns['latitude'], log.columns['signal_strength']) == (f'{moving} lat', 'rx snr')
    assert "'distance' is computed" in log.notes[-1]


@pytest.mark.parametrize(('gateways', 'names'), [(['A1', 'B2'], ['A1', 'B2']), (['A1'], ['1'])])
def test_a_lorawan_log_has_a_beacon_per_gateway_and_not_per_channel(tmp_path, gateways, names):
    packets = {'gwaddr': gateways, 'datarate': ['SF7', 'SF9'], 'freq': [868.1, 868.3, 868.5]}
    log = read(tmp_path, {**packets, 'rssi': -ROWS, 'lat': LATITUDES, 'lon': LONGITUDES})
    assert list(log.rows) == names


def test_a_whole_numbered_snr_is_no_beacon_and_no_rival_to_a_reading(tmp_path):
    columns = {'lat': LATITUDES, 'lon': LONGITUDES, 'snr': [3, 4, 5]}
    assert list(read(tmp_path, {**columns, 'rssi': -ROWS}).rows) == ['1']
    assert read(tmp_path, {**columns, 'bearing': ROWS}).kind == 'bearing'
    assert list(read(tmp_path, {**columns, 'P': -ROWS, 'Q': -2 * ROWS}).rows) == ['P', 'Q']


@pytest.mark.parametrize(
    'content',
    [gzip.compress(SCAN), SCAN + bytes(4000), SCAN.replace(b'campus', b'\0\0\0', 1)],
    ids=['gzip', 'zeros from a power cut', 'a hidden network'],
)
def test_a_scan_as_its_logger_left_it(tmp_path, content):
    (path := tmp_path / 'scan').write_bytes(content)
    assert read_table_log(path).rows['02:00:00:00:00:01'][:, 3].tolist() == [-60, -61, -62, -63]


def test_a_zero_byte_in_a_number_loses_just_that_row(tmp_path):
    (path := tmp_path / 'scan').write_bytes(SCAN.replace(b'-61', b'-\x001'))
    assert read_table_log(path).skipped == {'signal_strength is not a number': (1, ['line 3'])}


def test_an_archive_of_several_tables_is_refused(tmp_path):
    with zipfile.ZipFile(path := tmp_path / 'scans.zip', 'w') as archive:
        for name in 'ab':
            archive.writestr(name, SCAN)
    with pytest.raises(InputError, match=r'scans\.zip: the archive holds 2 files'):
        read_table_log(path)
