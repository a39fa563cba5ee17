"""A file that is not what was asked for is named as what it is."""

import pytest

from sensor_game_planner.inputs import schema
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.inputs.text import decode
from sensor_game_planner.scenario.cautions import cautions
from sensor_game_planner.scenario.scenario import Scenario


@pytest.mark.parametrize(
    ('start', 'name'),
    [
        (b'%PDF-1.7\n', 'PDF'),
        (b'PK\3\4' + bytes(26) + b'xl/workbook.xml', 'Excel'),
        (b'ULog\1\x125\1', 'ULog'),
        (b'\xa3\x95\x80\x80YFMT', 'ArduPilot'),
        ((1_700_000_000_000_000).to_bytes(8, 'big') + b'\xfd\x09', 'tlog'),
    ],
)
def test_a_binary_format_is_named(start, name):
    with pytest.raises(InputError, match=name):
        decode(start)


def test_an_empty_scenario_says_so(tmp_path):
    (path := tmp_path / 'a.yaml').write_text('# to do\n')
    assert 'is empty' in next(cautions(schema.load(Scenario, path)))
    assert not list(cautions(schema.load(Scenario, None)))
