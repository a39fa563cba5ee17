"""From a log to beacons, by the method for its kind of reading."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.survey import bearings, signal_strength
from sensor_game_planner.survey.log import YAW, SurveyLog
from sensor_game_planner.survey.ranges import solver as ranges
from sensor_game_planner.survey.result import Settings, Survey
from sensor_game_planner.survey.screening import listed, usable_beacons

_METHODS = {'range': ranges, 'signal_strength': signal_strength, 'bearing': bearings}
_MOST_LOST = 5  # beacons that get a line each
_FEWEST_FOR_A_WAY = 6  # bearings of a beacon, to show how they are measured


def locate(log: SurveyLog, wanted: Sequence[str] = (), settings: Settings | None = None) -> Survey:
    method, settings = _METHODS[log.kind], settings or Settings()
    named = usable_beacons(log, wanted, method.FEWEST_READINGS)
    if log.kind == 'bearing' and log.headings == 'compass':
        named = _with_compass(log, named, settings.bearings or log.bearings)
    survey = method.solve(log, named, settings)
    survey.warnings.extend([*log.warnings, *_lost(log)])
    for n, beacon in enumerate(survey.beacons if log.clock_slack else ()):
        variances = np.array([1, 1, 0][: len(beacon.position)]) * (log.clock_slack / 2) ** 2
        survey.beacons[n] = replace(beacon, covariance=beacon.covariance + np.diag(variances))
    return survey


def _with_compass(log: SurveyLog, named: dict[str, Array], way: str | None) -> dict[str, Array]:
    """`relative` counts the yaw from east, and is the way that is assumed of few bearings."""
    if way is None and max(map(len, named.values())) < _FEWEST_FOR_A_WAY:
        raise InputError(
            f'{log.path}: it has too few bearings to show whether they turn with the vehicle; '
            'give --bearings compass, relative-compass or relative'
        )
    if way != 'relative':
        return named
    return {name: np.column_stack([r[:, :YAW], 90 - r[:, YAW]]) for name, r in named.items()}


def _lost(log: SurveyLog) -> list[str]:
    if len(log.lost) <= _MOST_LOST:
        return [f'beacon {name} is lost: {why}' for name, why in log.lost.items()]
    return [f'{len(log.lost)} beacons have too few usable readings: {listed(list(log.lost))}']
