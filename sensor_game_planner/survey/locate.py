"""From a log to beacons, by the method for its kind of reading."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.survey import bearings, signal_strength
from sensor_game_planner.survey.bearing_conventions import is_named_for_compass
from sensor_game_planner.survey.log import YAW, SurveyLog
from sensor_game_planner.survey.ranges import solver as ranges
from sensor_game_planner.survey.result import Settings, Survey
from sensor_game_planner.survey.screening import listed, usable_beacons

_METHODS = {'range': ranges, 'signal_strength': signal_strength, 'bearing': bearings}
_MOST_LOST = 5  # beacons that get a line each
_STRAIGHT = 1 / 3  # a path's width over its length
_FEWEST_FOR_CONVENTION = 6  # bearings of a beacon, to show how they are measured


def locate(log: SurveyLog, wanted: Sequence[str] = (), settings: Settings | None = None) -> Survey:
    method, settings = _METHODS[log.kind], settings or Settings()
    named = usable_beacons(log, wanted, method.FEWEST_READINGS)
    if log.kind == 'bearing' and log.headings == 'compass':
        named = _with_yaws_for_bearings(log, named, settings.bearings or log.bearings)
    survey = method.solve(log, named, settings)
    if settings.headings:
        _check_stated_headings(survey, settings.headings)
    survey.warnings.extend([*log.warnings, *_lost_warnings(log)])
    for n, beacon in enumerate(survey.beacons if log.clock_slack else ()):
        variances = np.array([1, 1, 0][: len(beacon.position)]) * (log.clock_slack / 2) ** 2
        survey.beacons[n] = replace(beacon, covariance=beacon.covariance + np.diag(variances))
    return survey


def _check_stated_headings(survey: Survey, stated: str) -> None:
    """Warn where the readings cannot check `--headings`, and distrust it if the file disagrees.

    The two conventions are mirror images. From a straight path, the wrong one fits as well as the
    right one, with the beacon on the other side and the antenna at another angle.
    """
    log = survey.log
    expected = log.headings or 'compass' * is_named_for_compass(log.columns.get('yaw', ''))
    unchecked = [n for n, beacon in enumerate(survey.beacons) if _is_straight(beacon.rows)]
    if stated == expected or not unchecked:
        return
    survey.warnings.append(
        f'the path is too straight to check --headings {stated}; if that is wrong, the beacon is '
        'on the other side of the path'
    )
    if expected:
        advice = '' if log.headings else '; if it is from east after all, name it yaw'
        survey.warnings.append(
            f"'{log.columns.get('yaw', 'the yaw')}' suggests --headings {expected}{advice}"
        )
        for n in unchecked:
            survey.beacons[n] = replace(survey.beacons[n], is_explained=False)


def _is_straight(rows: Array) -> bool:
    across, along = np.linalg.eigvalsh(np.cov(rows[:, :2].T))
    return bool(across < _STRAIGHT**2 * along)


def _with_yaws_for_bearings(
    log: SurveyLog, named: dict[str, Array], convention: str | None
) -> dict[str, Array]:
    """Return the rows with their compass yaws as `convention` needs them: from east for `relative`.

    With few bearings the fit would assume `relative`, which is wrong for a compass, so it is asked for.
    """
    if convention is None and max(map(len, named.values())) < _FEWEST_FOR_CONVENTION:
        raise InputError(
            f'{log.path}: it has too few bearings to show whether they turn with the vehicle; '
            'give --bearings compass, relative-compass or relative'
        )
    if convention != 'relative':
        return named
    return {name: np.column_stack([r[:, :YAW], 90 - r[:, YAW]]) for name, r in named.items()}


def _lost_warnings(log: SurveyLog) -> list[str]:
    if len(log.lost) <= _MOST_LOST:
        return [f'beacon {name} is lost: {why}' for name, why in log.lost.items()]
    return [f'{len(log.lost)} beacons have too few usable readings: {listed(list(log.lost))}']
