"""A test of the assumed height of a target.

A wrong height is the commonest modelling error, and a horizontal shift of the estimate absorbs most
of it. The remaining residual has a known pattern, so a score test for that pattern detects it first.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from sensor_game_planner.arrays import Array
from sensor_game_planner.estimation.belief import Belief
from sensor_game_planner.estimation.likelihood import Likelihood
from sensor_game_planner.estimation.measurement import MeasurementModel
from sensor_game_planner.sensors.sensor import Sensor

_NOTICED = 3.6  # deviations of the test
_MOST_HIDDEN = 1 / 3  # of the UAVs' altitude: a greater error of height is taken to be obvious
_SLOPE = 10.0  # metres by which ground that was taken for flat may well be higher or lower
_SECANT = 0.01  # metres


class HeightCheck(NamedTuple):
    """The outcome of a score test of the height."""

    chance: float = 1.0  # the p-value, under the hypothesis that the height is right
    hidden_shift: float = 0.0  # metres by which an error too small to notice would move the answer
    risk: float = 0.0  # the same, for an error of up to `_SLOPE`


def check_height(
    model: MeasurementModel, belief: Belief, likelihood: Likelihood, scores: Array
) -> HeightCheck:
    """Regress the (n,) normalised residuals `scores` on the readings' slopes, for a static target.

    With g the part of the slope in z that the other unknowns cannot explain, (g . scores) / |g| is a
    standard normal, and a height error of one metre adds |g| to it.
    """
    readings = likelihood.readings
    altitudes = np.abs(readings.positions[:, 2] - belief.cloud.height)[readings.heard]
    if model.space.height_sigma or not altitudes.any():
        return HeightCheck()
    x, y = belief.estimate[0]
    place = np.array([[x, y, z := model.space.height_at(x, y)]])
    incline = (model.space.height_at(*(place[:, :2] + _SECANT * np.eye(2)).T) - z) / _SECANT

    def slopes(sensor: Sensor, own: Array) -> Array:
        poses, names = readings.poses[own], model.space.unknowns
        columns = np.zeros((len(poses), 3 + len(names)))
        columns[:, :3] = sensor.slopes(poses, place, _SECANT)[..., 0].T
        columns[:, :2] += columns[:, 2:3] * incline  # a target that lies on a slope moves along it
        if names:  # the first copy of the place has none nudged
            nudges = dict(zip(names, np.eye(1 + len(names))[1:], strict=True))
            values = sensor.expect(poses, place.repeat(1 + len(names), axis=0), nudges).values
            columns[:, 3:] = values[:, 1:] - values[:, :1]
        return columns

    columns = likelihood.standardised(model.by_sensor(readings, slopes) * readings.heard[:, None])
    upwards, others = columns[:, 2], np.delete(columns, 2, axis=1)
    coefficients = np.linalg.lstsq(others, upwards, rcond=None)[0]
    left = upwards - others @ coefficients
    sensitivity = max(float(np.linalg.norm(left)), 1e-9)
    unnoticed = min(_NOTICED / sensitivity, _MOST_HIDDEN * altitudes.mean())
    chance = chdtrc(1, (left @ scores / sensitivity) ** 2)
    shift = float(np.hypot(*coefficients[:2]))  # per metre of height
    return HeightCheck(
        float(chance), float(unnoticed * shift), min(_NOTICED / sensitivity, _SLOPE) * shift
    )
