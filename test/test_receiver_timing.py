"""A receiver's clock, and the silences that are inferred from its signs of life."""

import numpy as np
import pytest
from receiver_lines import EPOCH, Desk, pulse, tagtracker

from sensor_game_planner.sensors.signal_strength import SignalStrengthSensor


def beats(*times):
    return [(time, f'HB,{time}\n') for time in times]


def pulses(times, late=0, **keys):
    return [(time + late, pulse(time, **keys)) for time in times]


def test_a_clock_that_agrees_is_believed_however_late_its_groups_come():
    times = [1, 2, 3, 4, 5, 6, 8, 9]
    desk = Desk().run(20, [(3 * -(-t // 3) + 1.5, tagtracker(t, 20)) for t in times])
    assert desk.heard(part='moment') == pytest.approx(times)
    assert desk.silent()[:2] == pytest.approx([7, 10]) and not desk.dropped
    assert desk.health.values['clock offset'] == '0.00'


@pytest.mark.parametrize('offset', [-EPOCH, -300, 4, 300])
def test_a_clock_that_is_off_keeps_the_timing_within_groups(offset):
    times = np.arange(1, 13)
    lines = [
        (3 * -(-t // 3) + 0.1 * ((t - 1) % 3), pulse(t, offset=offset)) for t in times.tolist()
    ]
    desk = Desk().run(14, lines)
    assert desk.heard(part='moment') == pytest.approx(times + 0.2)
    assert 'its clock is' in desk.health.troubles['clock']


@pytest.mark.parametrize(('before', 'after'), [(0, 200), (0, -200), (-500, 0), (90, -90)])
def test_a_clock_that_jumps_loses_no_pulse(before, after):
    desk = Desk().run(13, pulses(range(1, 6), offset=before) + pulses(range(6, 13), offset=after))
    assert desk.heard(part='moment') == pytest.approx(range(1, 13)) and not desk.silent()
    assert desk.health.values['clock jumps'] == '1'


def test_one_wild_time_or_a_backlog_does_not_move_the_clock():
    backlog = [(1, pulse(time)) for time in (-70, -30, -15, 1)]
    desk = Desk().run(5, backlog + pulses([2, 4, 5]) + pulses([3], offset=1000))
    assert desk.heard(part='moment') == pytest.approx([-30, -15, 1, 2, 4, 5])
    assert desk.dropped == {'its time fits no clock': 2}


def test_lines_with_no_time_or_whole_seconds_go_by_their_arrival():
    lines = [(1.5, '{"rssi": -70}\n'), (2.7, f'{{"rssi": -70, "time": {EPOCH + 2:.0f}}}\n')]
    assert Desk([None], delay=0.2).run(3, lines).heard(part='moment') == pytest.approx([1.3, 2.5])


@pytest.mark.parametrize('period', [0.85, 1, 1.25])
def test_a_tag_that_is_off_its_period_is_silent_only_where_it_is_missed(period):
    times = period * np.arange(1, 40) + np.random.default_rng(0).uniform(-0.1, 0.1, 39)
    desk = Desk().run(times[-1] + 1, pulses(np.delete(times, [20, 21]).tolist(), late=0.4))
    assert len(desk.heard()) == 37 and 1 <= len(desk.silent()) <= 3
    assert all(times[19] < moment < times[22] for moment in desk.silent())


def test_silence_needs_later_evidence_and_never_spans_a_gap_in_it():
    desk = Desk(lateness=0.5).run(14, beats(*range(1, 11)))
    assert desk.health.state == 'dead' and 'heartbeat has stopped' in desk.health.troubles['dead']
    desk.run(40, beats(*range(30, 41)))
    assert desk.silent() == pytest.approx([*np.arange(1.1, 8), *range(31, 38)])
    assert desk.health[:2] == ('alive', {}) and desk.health.values['evidence'] == 'heartbeat'


def test_an_open_connection_is_evidence_until_it_closes_and_is_called_weak():
    desk = Desk().run(10, [(0.1, 'Receiver\n'), (0.5, 'by someone\n'), *pulses([1])])
    assert 'an open connection is all' in desk.health.troubles['connection']
    desk.error = 'closed by the other end'
    assert desk.run(20).health.state == 'dead' and desk.silent() == pytest.approx(range(2, 9))


def test_with_no_connection_only_lines_are_evidence():
    desk = Desk(['160.745', '7'], is_open=False).run(30, pulses([*range(1, 8), 25]))
    assert desk.silent(0) == [] and desk.silent(1) == pytest.approx([2, 3, 4, 5])
    assert desk.run(31).health.state == 'unknown'


def test_a_garbled_line_may_have_been_the_pulse():
    lines = [*pulses([1, 2, 4, 6]), (3, pulse(3)[:30] + '\n')]
    assert Desk().run(6, lines).silent() == pytest.approx([5])


def test_silence_waits_for_pulses_as_late_as_any_so_far():
    desk = Desk().run(20, pulses(range(1, 16), late=4))
    assert len(desk.heard()) == 15 and not desk.silent()


@pytest.mark.parametrize('keys', [{'rate': 1}, {'floor': -100}])
def test_no_silence_for_a_sensor_that_cannot_miss_or_has_no_rate(keys):
    assert not Desk(sensor=SignalStrengthSensor(**keys)).run(15, beats(*range(15))).readings


@pytest.mark.parametrize('antenna', [None, {'beamwidth': 80, 'front_to_back': 10}])
def test_a_clock_that_may_be_seconds_slow_is_named_where_the_heading_matters(antenna):
    desk = Desk(sensor=SignalStrengthSensor(rate=1, floor=-110, antenna=antenna))
    assert ('clock' in desk.run(15, pulses(range(1, 15), offset=-3)).health.troubles) == bool(
        antenna
    )
