"""What a UAV tells the operator about its return."""

from concurrent.futures import Future

import pytest

pytest.importorskip('pymavlink')
from airfield import Airfield

from sensor_game_planner.flight import operator

BLOCKED = 'the way home is blocked'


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


def test_a_vehicle_has_time_to_creep_back_before_the_pilot_is_asked_to_land_it():
    field = searching()
    assert operator.return_home(field.uavs[0], field.now).success
    field.vehicles[0].speed = 0
    assert field.run(10, lambda: field.uavs[0].supervisor.homing.is_blocked)
    field.run(3)  # seven seconds in all; PX4 needs about six after an overshoot
    assert BLOCKED not in field.warnings
    assert field.run(2, lambda: BLOCKED in field.warnings)
    assert 'does not go where it is sent; land it by hand' in field.warnings


@pytest.mark.parametrize(
    ('minutes', 'drain', 'reason'),
    [(1, 0, 'the time is nearly up'), (10, 2, 'the battery will just last the way home')],
)
def test_an_early_return_gives_its_reason(minutes, drain, reason):
    """`drain` is in percent a second. The planner's jobs never end, which keeps this quick."""
    field = Airfield('ardupilot', 1, submit=lambda job: Future(), steps=None, minutes=minutes)
    assert field.order('start').success and not operator.return_notice(field.uavs[0])

    start = field.now

    def has_turned_home():
        field.vehicles[0].battery = round(90 - drain * (field.now - start))
        return operator.return_notice(field.uavs[0])

    assert field.run(40, has_turned_home)
    assert operator.return_notice(field.uavs[0]) == f'coming home, as {reason}'
