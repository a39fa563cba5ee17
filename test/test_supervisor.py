"""The table of modes, and flying on while the filter or the planner is busy, stuck or dead."""

import itertools
import re
from concurrent.futures import Future

import pytest
from support import ROOT, scenario

from sensor_game_planner.flight.modes import TRANSITIONS, Mode, Situation, next_mode
from sensor_game_planner.fusion.estimator import Estimator
from sensor_game_planner.simulation.flight import Flight
from sensor_game_planner.simulation.host import Host

SITUATIONS = [
    Situation(*facts) for facts in itertools.product([False, True], repeat=len(Situation._fields))
]


def settled(mode, situation):
    for _ in Mode:
        mode = next_mode(mode, situation)
    return mode


def test_every_situation_settles_in_one_mode():
    for mode, situation in itertools.product(Mode, SITUATIONS):
        assert next_mode(end := settled(mode, situation), situation) == end, (mode, situation)


def test_a_pilot_is_never_overruled_and_a_return_is_never_ignored():
    for mode, situation in itertools.product(Mode, SITUATIONS):
        end = settled(mode, situation)
        assert situation.in_command or end in (Mode.MANUAL, Mode.LANDED)
        assert not situation.must_return or end not in (Mode.GROUND, Mode.TAKE_OFF, Mode.SEARCH)


def test_the_manual_lists_every_change_of_mode():
    page = (ROOT / 'docs/nodes.md').read_text().partition('| From | To | When |')[2]
    rows = re.findall(r'^\| ([a-z, -]+) \| ([a-z-]+) \|', page.partition('\n\n')[0], re.M)
    assert rows == [
        (', '.join(mode.value for mode in sources), target.value)
        for sources, target, _ in TRANSITIONS
    ]


class SlowJobs:
    """Holds each job back until the test runs it."""

    def __init__(self):
        self.waiting, self.is_running = [], False

    def submit(self, job):
        self.waiting.append((job, future := Future()))
        return future

    def run(self):
        self.is_running = True
        while self.waiting:
            job, future = self.waiting.pop(0)
            future.set_result(job())
        self.is_running = False


def test_healing_a_partition_filters_only_in_jobs_and_teammates_go_on_hearing(monkeypatch):
    faults = [{'partition': ['uav1'], 'at': 1, 'until': 20}]
    settings = scenario(steps=40, filter={'particles': 100}, faults=faults)
    flight, jobs, advance = Flight(settings), SlowJobs(), Estimator._advance
    flight.hosts[0] = Host(settings, 0, lambda: 9, jobs.submit)

    def filter_step(estimator, *arguments):
        assert jobs.is_running or estimator is not flight.uavs[0].estimator
        return advance(estimator, *arguments)

    monkeypatch.setattr(Estimator, '_advance', filter_step)
    while not flight._is_over():
        flight.tick()
        if 20.5 < flight.now < 26:
            assert 0 in flight.uavs[1].link.teammates(flight.now)
        else:
            jobs.run()
    for _ in range(100):
        flight.tick()
        jobs.run()
    assert [uav.step for uav in flight.uavs] == [40] * 3
    assert len({len(uav.estimator.ledger) for uav in flight.uavs}) == 1


@pytest.mark.parametrize(
    ('trouble', 'seconds', 'warning'),
    [
        ('stuck', 160, 'the planner is busy'),
        ('stuck, on a low battery', 30, 'the battery is low'),
        ('dead', 30, "the planner has failed (1 so far): ZeroDivisionError('a bug')"),
    ],
)
def test_it_comes_home_without_its_planner(trouble, seconds, warning):
    pytest.importorskip('pymavlink')
    from airfield import Airfield

    jobs = SlowJobs()
    field = Airfield('px4', count=1, steps=100, submit=jobs.submit)
    field.order('start')
    assert field.run(60, lambda: jobs.run() or field.uavs[0].step > 5)
    assert field.run(5, lambda: jobs.waiting)
    if trouble == 'dead':
        jobs.waiting[0][1].set_exception(ZeroDivisionError('a bug'))
    field.vehicles[0].battery = 5 if 'battery' in trouble else 90
    assert field.run(seconds, lambda: field.is_home(0))
    assert warning in field.warnings
    assert 'failsafe' not in field.warnings
