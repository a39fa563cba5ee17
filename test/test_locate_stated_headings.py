"""`--headings` on a path that cannot show whether it is right."""

import numpy as np
import pytest
from logs import write_log

from sensor_game_planner.survey import signal_strength
from sensor_game_planner.survey.locate import locate
from sensor_game_planner.survey.readers.table_log import read_table_log
from sensor_game_planner.survey.result import Beacon, Settings, Survey


def any_fit(log, named, _):
    """Stands in for the fit, which takes seconds and finds no fault in a mirror image."""
    beacons = [
        Beacon(name, rows, rows[:, 3], np.zeros(2), np.eye(2)) for name, rows in named.items()
    ]
    return Survey(log, beacons, {}, 'dB', '', [])


@pytest.mark.parametrize(
    ('column', 'stated', 'width', 'is_warned', 'is_trusted'),
    [
        ('heading', 'east', 40, True, False),
        ('yaw', 'east', 40, True, True),
        ('yaw', 'compass', 40, True, True),
        ('heading', 'compass', 40, False, True),
        ('heading', 'east', 300, False, True),
    ],
)
def test_a_convention_that_the_path_cannot_check(
    tmp_path, monkeypatch, column, stated, width, is_warned, is_trusted
):
    monkeypatch.setattr(signal_strength, 'solve', any_fit)
    n = np.arange(60)
    columns = {'x': 10 * n, 'y': width * np.sin(n), column: 37 * n % 360, 'rssi': -n}
    log = read_table_log(write_log(tmp_path / 'log.csv', columns))
    survey = locate(log, (), Settings(antenna='fit', headings=stated))
    assert ('too straight to check' in str(survey.warnings)) == is_warned
    assert survey.beacons[0].is_explained == is_trusted
