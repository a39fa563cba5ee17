"""Reading power in other units than dBm, and the yaw that goes with it."""

import numpy as np
import pytest
from logs import write_log

from sensor_game_planner.inputs.columns import split_heading
from sensor_game_planner.survey.log import VALUE, YAW
from sensor_game_planner.survey.readers.table_log import read_table_log

DBM = np.linspace(-90, -50, 20)
MILLIWATTS = 10 ** (DBM / 10)
PLACES = {'ts': np.arange(20), 'x': np.arange(20) + 1, 'y': np.arange(20) % 7}


def read(folder, columns, **options):
    return read_table_log(write_log(folder / 'log.csv', columns), **options)


@pytest.mark.parametrize(
    ('heading', 'values'),
    [
        ('Pow-mW', MILLIWATTS),
        ('power_W', MILLIWATTS / 1e3),
        ('signal (\xb5W)', MILLIWATTS * 1e3),
        ('rssi_dBW', DBM - 30),
        ('power', MILLIWATTS),
        ('sig', DBM),
    ],
)
def test_power_becomes_dbm(tmp_path, heading, values):
    log = read(tmp_path, {**PLACES, heading: values})
    assert log.rows['1'][:, VALUE] == pytest.approx(DBM)
    assert any(heading in note for note in log.notes) == (values > 0).all()


def test_a_row_of_units_and_a_power_of_zero(tmp_path):
    columns = {name: ['', *column] for name, column in PLACES.items()}
    log = read(tmp_path, {**columns, 'power': ['W', 0, -1, *MILLIWATTS[2:] / 1e3]})
    assert log.rows['1'][:, VALUE] == pytest.approx(DBM[2:])
    assert log.skipped['the power is zero or less'][0] == 2


def test_positive_decibels_stay_as_they_are(tmp_path):
    log = read(tmp_path, {**PLACES, 'signal': DBM + 90.1})
    assert log.rows['1'][:, VALUE] == pytest.approx(DBM + 90.1)


def test_a_quaternion_is_not_in_watts():
    assert split_heading('orientation_w') == ('orientationw', '')


@pytest.mark.parametrize(('course', 'taken'), [(0, 'Heading_deg'), (40, 'Yaw_rad')])
def test_poses_with_a_heading_and_a_yaw(tmp_path, course, taken):
    yaws = np.linspace(10, 170, 20)
    poses = {**PLACES, 'Heading_deg': yaws + course, 'Yaw_rad': np.radians(yaws)}
    log = read(
        tmp_path, {'ts': PLACES['ts'], 'sig': DBM}, poses=write_log(tmp_path / 'poses.csv', poses)
    )
    assert log.columns['yaw'] == taken
    assert log.rows['1'][:, YAW] == pytest.approx(yaws)
