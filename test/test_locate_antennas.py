"""Beacons through a directional antenna, over a noise floor, and from ambiguous bearings."""

from functools import partial

import numpy as np
import pytest
import yaml
from antenna_logs import antenna_log, lobed_gain, mowing, one_place, spinning, stops
from logs import holds, range_log, renamed, survey_of, write_log
from real_data import ANTENNA_LOGS, scored

from sensor_game_planner.cli.main import main
from sensor_game_planner.sensors.antenna import Antenna, read_antenna

SPINNING, DECLARED = partial(spinning, count=70), Antenna(beamwidth=70, front_to_back=15)


def test_the_pattern_the_mounting_and_the_convention_are_learned(tmp_path, capsys):
    log, place = antenna_log(0, partial(spinning, count=100), mounting=40)
    log = renamed({**log, 'heading': 90 - log['heading']}, heading='yaw')
    path = write_log(tmp_path / 'log.csv', log)
    assert main(['locate', str(path), '--antenna', 'fit', '--out', str(tmp_path)]) == 0
    lines = capsys.readouterr().out.splitlines()
    record = yaml.safe_load((tmp_path / 'record.json').read_text())
    assert record['beacons'][0]['position'] == pytest.approx(place, abs=30)
    assert (record['antenna']['headings'], record['warnings']) == ('east', [])
    keys = yaml.safe_load(next(line for line in lines if line.startswith('antenna:')))['antenna']
    assert keys == record['sensor']['antenna']
    angles = np.arange(-70.0, 71, 10)
    for given in (keys, {'pattern': str(tmp_path / 'pattern.csv'), 'heading': keys['heading']}):
        gains = read_antenna(given, 'antenna').gain(angles + 40)
        assert gains == pytest.approx(lobed_gain(angles, 84, 12), abs=3)
    assert (tmp_path / 'antenna.png').exists()


def test_a_declared_antenna_that_is_a_little_off_with_a_take_off_and_a_faulty_receiver(tmp_path):
    log, place = antenna_log(1, partial(stops, each=16), mounting=95, is_faulty=True)
    climb = {name: np.full(8, column[0]) for name, column in log.items()}
    climb.update(z=np.arange(8.0), rssi=log['rssi'][0] - 25 + np.arange(8))
    log = {name: np.append(climb[name], log[name]) for name in log}
    survey = survey_of(tmp_path, log, antenna=DECLARED, mounting=90, headings='compass')
    assert holds(survey.beacons[0], place)
    assert (survey.beacons[0].is_explained, survey.warnings) == (True, [])
    assert survey.log.skipped['in a take-off or landing'][0] == 8


def test_a_wrongly_stated_mounting_and_convention_are_noticed(tmp_path):
    log, place = antenna_log(0, SPINNING, mounting=90)
    survey = survey_of(tmp_path, log, antenna=DECLARED)
    assert holds(survey.beacons[0], place)
    assert 'check --mounting' in survey.warnings[0]
    survey = survey_of(tmp_path, log, antenna=DECLARED, mounting=90, headings='east')
    assert not survey.beacons[0].is_explained
    assert 'far better with --headings compass' in str(survey.warnings)


def test_turning_at_one_place_gives_no_trusted_answer(tmp_path):
    log, _ = antenna_log(
        2, lambda rng: [each[::3] if len(each) > 2 else each for each in one_place(rng)]
    )
    survey = survey_of(tmp_path, renamed(log, heading='yaw'), antenna=DECLARED)
    assert not survey.beacons[0].is_explained
    assert 'a direction at most' in survey.warnings[0]
    assert '--headings' in survey.warnings[1]


@pytest.mark.parametrize(
    ('path', 'beam'), [(SPINNING, (84, 12)), (partial(mowing, each=10), None)], ids=['beam', 'none']
)
def test_readings_that_follow_the_headings_are_noticed(tmp_path, path, beam):
    survey = survey_of(tmp_path, antenna_log(3, path, beam)[0])
    assert ('--antenna fit' in str(survey.warnings)) == bool(beam)
    assert survey.beacons[0].is_explained != bool(beam)


@pytest.mark.parametrize(
    ('without', 'flags', 'message'),
    [
        ('heading', ['--antenna', 'fit'], '--column yaw=HEADING'),
        ('rssi', ['--antenna', 'fit'], 'is for signal strengths'),
        ('', ['--antenna', '80'], 'BEAMWIDTH,FRONT_TO_BACK'),
        ('', ['--antenna', '80,-10'], 'front_to_back'),
        ('', ['--mounting', '90'], 'need --antenna'),
    ],
)
def test_an_antenna_that_cannot_be_used_is_refused(tmp_path, capsys, without, flags, message):
    log = range_log() if without == 'rssi' else antenna_log(0, SPINNING)[0]
    log.pop(without, None)
    assert main(['locate', str(write_log(tmp_path / 'log.csv', log)), *flags]) == 2
    assert message in capsys.readouterr().err


def test_strengths_that_mostly_sit_on_the_noise_floor(tmp_path):
    rng, place = np.random.default_rng(0), np.array([150, -100])
    places = spinning(rng, 150)[0]
    signal = -40 - 28 * np.log10(np.hypot(np.linalg.norm(places - place, axis=1), 40))
    values = 10 * np.log10(10 ** (signal / 10) + 10**-10.3) + rng.normal(0, 1, 150)
    survey = survey_of(tmp_path, {'x': places[:, 0], 'y': places[:, 1], 'rssi': values})
    assert survey.beacons[0].is_explained
    assert holds(survey.beacons[0], place)
    assert 'noise floor, near -103 dBm' in str(survey.log.notes)


@pytest.mark.parametrize(('sign', 'words'), [(1, '180 degrees out'), (-1, 'mirrored')])
def test_bearings_that_cannot_tell_front_from_back(tmp_path, sign, words):
    rng, place = np.random.default_rng(0), np.array([120, -60])
    (x, y), noses = spinning(rng, 60)[0].T, 67.0 * np.arange(60)
    bearings = np.degrees(np.arctan2(place[1] - y, place[0] - x)) - noses + rng.normal(0, 3, 60)
    bearings = np.where(rng.random(60) < 0.5, 180 + sign * bearings, bearings) % 360
    log = {'x': x, 'y': y, 'yaw': noses % 360, 'bearing': bearings}
    survey = survey_of(tmp_path, log, bearings='relative')
    assert survey.beacons[0].position == pytest.approx(place, abs=10)
    assert survey.beacons[0].is_explained
    assert words in str(survey.log.notes)


@pytest.mark.parametrize(('name', 'published_axis'), [('antenna_motus', 19), ('antenna_uavrt', 76)])
def test_real_antennas(data, name, published_axis):
    """The bounds leave room for the sampler, whose path differs from one processor to another."""
    ((error, is_inside, axis),) = scored(data, name)
    assert error < 1.75 * ANTENNA_LOGS[name]
    assert is_inside
    assert axis == pytest.approx(published_axis, rel=0.35)
