"""The fitted law and the notes that both signal-strength methods report."""

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.sensors.calibration import robust_deviation
from sensor_game_planner.survey.log import SurveyLog
from sensor_game_planner.survey.result import Beacon, Survey
from sensor_game_planner.survey.strength.fit import Fit

LEAST_SIGMA = 0.5  # dB
_WORTH_A_NOTE = 0.25  # of the readings


def survey_of(
    log: SurveyLog,
    beacons: list[Beacon],
    laws: list[tuple[float, float]],
    sigma: float | None,
    warnings: list[str],
) -> Survey:
    """`laws` has each beacon's power and exponent."""
    power, exponent = np.median(laws, axis=0).tolist()
    sigma = sigma or max(
        robust_deviation(np.concatenate([each.residuals for each in beacons])), LEAST_SIGMA
    )
    sensor = {'power': power, 'exponent': exponent, 'sigma': sigma}
    summary = (
        'power {power:.1f} dBm at 1 m, exponent {exponent:.2f}, noise and shadowing {sigma:.1f} dB'
    )
    return Survey(log, beacons, sensor, 'dB', summary.format(**sensor), warnings)


def floor_note(name: str, rows: Array, fit: Fit) -> list[str]:
    """Return a note if many readings are more noise than signal, and otherwise none."""
    floor = fit.model.floors(fit.posterior.best)[0]
    if (share := np.mean(fit.predict(rows).signals < floor)) < _WORTH_A_NOTE:
        return []
    return [
        f"beacon {name}: {share:.0%} of the readings seem to sit on the receiver's noise floor, "
        f'near {floor:.0f} dBm; the fit allows for that'
    ]
