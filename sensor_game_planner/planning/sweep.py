"""The average performance of a directional sensor while the vehicle yaws.

Routes are evaluated minutes ahead, where the yaw is not planned yet. So a reading there is
averaged over the angle a between the nose and the target.
"""

from functools import cache

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.planning.route_tasks import detection_chances
from sensor_game_planner.sensors.noise import Prediction
from sensor_game_planner.sensors.sensor import Sensor

_ANGLES = np.arange(-177.5, 180, 5)
_LEVELS = 64  # of the table, over the predictions at which some directions are heard and some not
_FOCUS = 1.0  # extra weight for angles of steep gain, which planned yaws favour


def azimuth_gains(sensor: Sensor) -> Array:
    """Return the gain at evenly spaced angles; just one zero if the sensor is not directional."""
    return (
        sensor.gain_towards(_ANGLES[None].copy(), {})[0] if sensor.is_directional else np.zeros(1)
    )


def usable_chances(sensor: Sensor, peak: Prediction) -> tuple[Array, Array]:
    """Return the means of u(a) and of u(a) (d gain / d a)^2, with a in radians.

    u is the chance of a reading that is heard and not saturated. `peak` is the prediction with no gain.
    """
    if not sensor.is_directional:
        return detection_chances(sensor, peak) * sensor.noise.below_ceiling(peak.values), np.zeros(
            1
        )
    levels, chances, steepness = _table(sensor)
    heard = detection_chances(sensor, peak._replace(values=np.array(np.inf)))
    return heard * np.interp(peak.values, levels, chances), heard * np.interp(
        peak.values, levels, steepness
    )


@cache
def _table(sensor: Sensor) -> tuple[Array, Array, Array]:
    gains, noise = azimuth_gains(sensor), sensor.noise
    slopes = (np.roll(gains, -1) - np.roll(gains, 1)) / np.radians(2 * (_ANGLES[1] - _ANGLES[0]))
    squares = np.square(slopes)
    shares = 1 + _FOCUS * squares / max(squares.mean(), 1e-30)
    shares /= shares.sum()
    around = np.linspace(-gains.max() - 4 * sensor.sigma, -gains.min() + 4 * sensor.sigma, _LEVELS)
    edges = [edge for edge in (noise.floor, sensor.saturated_reading) if edge is not None] or [0.0]
    levels = np.sort(np.concatenate([edge + around for edge in edges]))
    predicted = levels[:, None] + gains
    usable = noise.above_floor(predicted) + noise.below_ceiling(predicted) - np.ones_like(predicted)
    return levels, usable @ shares, usable @ (shares * squares)
