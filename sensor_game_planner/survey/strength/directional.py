"""Beacons from signal strength that was read through a directional antenna."""

from dataclasses import replace

import numpy as np
from scipy.special import softmax

from sensor_game_planner.arrays import Array
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.sensors.antenna import Antenna
from sensor_game_planner.survey.bearing_conventions import is_named_for_compass
from sensor_game_planner.survey.log import YAW, SurveyLog
from sensor_game_planner.survey.result import Beacon, SeenAntenna, Settings, Survey
from sensor_game_planner.survey.screening import extent_of, with_enough, without
from sensor_game_planner.survey.strength.fit import beacon_of, fit_each
from sensor_game_planner.survey.strength.model import MOUNTING_SIGMA, Beam, wrapped
from sensor_game_planner.survey.strength.pattern import seen_antenna
from sensor_game_planner.survey.strength.summary import survey_of

HEADINGS = {
    'compass': 'clockwise from north, as on a compass',
    'east': 'anticlockwise from east, or +x',
}
_ANY_BEAM = Antenna(beamwidth=80, front_to_back=14, width_sigma=0.4, back_lobe_sigma=6)
_WIDTH_SIGMA, _BACK_LOBE_SIGMA = 0.2, 3.0  # of a declared antenna
# Most antennas point along the nose or square to it. The rest of the chance is for any angle.
_USUAL_MOUNTINGS = {0.0: 0.6, 90.0: 0.05, -90.0: 0.05, 180.0: 0.05}
_STATED_MOUNTING = {0.0: 0.99}
_FEWEST_READINGS = 12
_SURE = 0.97  # the chance of a heading convention, under which there is a warning
_LEAST_CLIMB, _STEEP = 10.0, 3.0  # metres, and metres along the ground for each one up
_CLEAR_EVIDENCE, _CLEAR_GAIN = 10.0, 2.0  # a log likelihood, and a deviation in dB
_BEACONS_CHECKED = 3
_FLAT = 3.0  # dB from front to back


def solve(log: SurveyLog, named: dict[str, Array], settings: Settings) -> Survey:
    if not any(np.isfinite(rows[:, YAW]).any() for rows in named.values()):
        raise InputError(
            f'{log.path}: --antenna needs to know where the antenna pointed, and the log has no '
            'headings; name their column with --column yaw=HEADING'
        )
    for name, rows in named.items():
        rows = without(log, name, rows, np.isnan(rows[:, YAW]), 'no heading')
        named[name] = without(
            log, name, rows, _is_take_off_or_landing(rows), 'in a take-off or landing'
        )
    named, priors = with_enough(log, named, _FEWEST_READINGS), _conventions(log, settings)
    beams = [_beam(settings, convention) for convention in priors]
    fits = [fit_each(rows, beams, settings.sigma) for rows in named.values()]
    evidence = np.sum([[fit.log_evidence for fit in own] for own in fits], axis=0)
    chances = softmax(evidence + list(priors.values()))
    is_contradicted = evidence[chances.argmax()] < evidence.max() - _CLEAR_EVIDENCE
    best = [own[chances.argmax()] for own in fits]
    beacons, warnings = [], []
    for (name, rows), own in zip(named.items(), fits, strict=True):
        beacon = beacon_of(name, rows, own, chances)
        if trouble := _trouble(beacon):
            warnings.append(f'beacon {name}: {trouble}')
        beacons.append(replace(beacon, is_explained=not (trouble or is_contradicted)))
    antenna = seen_antenna(best, list(named.values()), settings.antenna == 'fit')
    advice = '; to state it, give --headings compass or east' * bool(
        np.isfinite(list(priors.values())).all()
    )
    log.notes.append(f'headings are taken as {HEADINGS[antenna.convention]}{advice}')
    if is_contradicted:
        other = list(priors)[evidence.argmax()]
        warnings.append(f'the readings fit far better with --headings {other}')
    if chances.max() < _SURE:
        warnings.append(
            'the readings do not show whether the headings are from north or from east, so the '
            'answer allows for both; say which with --headings'
        )
    warnings += _antenna_troubles(log, antenna, settings)
    survey = survey_of(log, beacons, [fit.law() for fit in best], settings.sigma, warnings)
    return replace(survey, antenna=antenna)


def follows_headings(named: dict[str, Array], settings: Settings) -> bool:
    """Return whether a beam explains the readings far better than distance and shadowing can."""
    beams = [None, *(_beam(settings, convention) for convention in HEADINGS)]
    for rows in sorted(named.values(), key=len)[-_BEACONS_CHECKED:]:
        rows = rows[np.isfinite(rows[:, YAW]) & ~_is_take_off_or_landing(rows)]
        if len(rows) >= _FEWEST_READINGS and np.ptp(rows[:, YAW]):
            plain, *others = fit_each(rows, beams, settings.sigma)
            best = max(others, key=lambda fit: fit.log_evidence)
            if (
                plain.log_evidence < -_CLEAR_EVIDENCE
                and best.predict(rows).gains.std() > _CLEAR_GAIN
            ):
                return True
    return False


def _conventions(log: SurveyLog, settings: Settings) -> dict[str, float]:
    """Return the log chance of each way to measure the headings, before the readings are seen."""
    if stated := settings.headings or log.headings:
        return {way: 0.0 if way == stated else -np.inf for way in HEADINGS}
    compass = 0.95 if is_named_for_compass(log.columns.get('yaw', '')) else 0.5
    return {'compass': np.log(compass), 'east': np.log(1 - compass)}


def _beam(settings: Settings, convention: str) -> Beam:
    antenna, mountings = _ANY_BEAM, _USUAL_MOUNTINGS
    if isinstance(settings.antenna, Antenna):
        antenna = replace(
            settings.antenna, width_sigma=_WIDTH_SIGMA, back_lobe_sigma=_BACK_LOBE_SIGMA
        )
        mountings = _STATED_MOUNTING
    if settings.mounting is not None:
        antenna, mountings = replace(antenna, heading=settings.mounting), _STATED_MOUNTING
    return Beam(antenna, mountings, convention)


def _is_take_off_or_landing(rows: Array) -> Array:
    """Mark steep stretches under half the working height, where the ground weakens the signal."""
    if not len(rows):
        return np.zeros(0, bool)
    ground, working = np.quantile(rows[:, 2], [0, 0.7])
    is_low = (rows[:, 2] < (ground + working) / 2) & (working - ground > _LEAST_CLIMB)
    ends = np.flatnonzero(np.diff(is_low, prepend=False, append=False))
    for start, stop in ends.reshape(-1, 2):
        stretch = rows[max(start - 1, 0) : stop + 1]
        along = np.linalg.norm(np.ptp(stretch[:, :2], axis=0))
        is_low[start:stop] = along < _STEEP * np.ptp(stretch[:, 2])
    return is_low


def _trouble(beacon: Beacon) -> str:
    if not beacon.is_explained:
        return 'no place explains its readings with this antenna'
    distance = np.linalg.norm(beacon.rows[:, :2].mean(axis=0) - beacon.position)
    if 2 * np.sqrt(np.trace(beacon.covariance)) > max(distance, extent_of(beacon.rows)):
        return (
            'the readings do not fix its place, and give a direction at most; turn the antenna '
            'at places that are further apart'
        )
    return ''


def _antenna_troubles(log: SurveyLog, antenna: SeenAntenna, settings: Settings) -> list[str]:
    if antenna.front_to_back < _FLAT:
        return ['the readings hardly follow the headings; is the antenna directional?']
    is_stated = antenna.declared or settings.mounting is not None
    if antenna.heading_sigma > 0.6 * MOUNTING_SIGMA and not is_stated:
        log.notes.append(
            'this path shows the mounting angle poorly, so the answer leans on an antenna usually '
            'pointing along the nose or square to it; state it with --mounting, which is 0 along the nose'
        )
    askew = wrapped(np.array(antenna.heading - (settings.mounting or 0)))
    if is_stated and abs(askew) > 3 * MOUNTING_SIGMA:
        return [
            f'the antenna seems to point {antenna.heading:.0f} degrees anticlockwise from the '
            f'nose, not {settings.mounting or 0:g}; check --mounting and --headings'
        ]
    return []
