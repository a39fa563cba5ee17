"""From a log to beacons, by the method for its kind of reading."""

from collections.abc import Sequence

from sensor_game_planner.survey import bearings, signal_strength
from sensor_game_planner.survey.log import SurveyLog
from sensor_game_planner.survey.ranges import solver as ranges
from sensor_game_planner.survey.result import Settings, Survey
from sensor_game_planner.survey.screening import usable_beacons

_METHODS = {'range': ranges, 'signal_strength': signal_strength, 'bearing': bearings}


def locate(log: SurveyLog, wanted: Sequence[str] = (), settings: Settings | None = None) -> Survey:
    method = _METHODS[log.kind]
    survey = method.solve(
        log, usable_beacons(log, wanted, method.FEWEST_READINGS), settings or Settings()
    )
    survey.warnings.extend(f'beacon {name} is lost: {why}' for name, why in log.lost.items())
    return survey
