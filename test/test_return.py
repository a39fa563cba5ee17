"""What a UAV tells the operator about its return."""

import pytest

pytest.importorskip('pymavlink')
from airfield import Airfield

from sensor_game_planner.flight import operator


def searching(count=1, **keys):
    field = Airfield('ardupilot', count, no_fly=[], filter={'particles': 20}, **keys)
    field.start(step=1)
    return field


def test_a_return_that_lacks_a_teammates_vote_names_it_at_once():
    field = searching(2, starts=[[5, 15, 6], [5, 10, 6]], timeouts={'teammate': 1})
    field.dead.add(0)
    assert operator.return_home(field.uavs[1], field.now).success
    assert field.run(15, lambda: field.uavs[1].supervisor.homing.is_blocked)
    assert 'it is out of touch with uav1, whose permission it needs' in field.warnings
