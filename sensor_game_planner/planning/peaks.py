"""The mode of a belief that may be ring-shaped or multimodal, for the route planner."""

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.estimation.cloud import Cloud
from sensor_game_planner.estimation.resampling import systematic

RIVALS = 3
_BANDWIDTH = 0.55  # spreads. Under 0.7, the peaks of a ring lie on it and not at its centre
_POINTS, _STARTS, _SHIFTS = 400, 6, 5
_HYSTERESIS = 3.0  # how much higher another peak must be, to replace the last one


def peak_and_rivals(cloud: Cloud, last_peak: complex | None) -> Cloud:
    """Return the mode, found by mean shift, followed by `RIVALS` alternative particles.

    Those are drawn in proportion to weight times squared distance from the mode, from all directions.
    """
    cloud = cloud.thinned(_POINTS)
    places, width = cloud.places[:, :2] @ [1, 1j], _BANDWIDTH * cloud.spread + 1e-9
    peaks = np.append(
        places.mean() if last_peak is None else last_peak, places[:: len(places) // _STARTS]
    )
    for _ in range(_SHIFTS):
        kernels = np.exp(-np.minimum(np.square(np.abs(peaks[:, None] - places) / width) / 2, 50))
        peaks = kernels @ places / kernels.sum(axis=1)
    heights = kernels.sum(axis=1)
    heights[0] *= _HYSTERESIS
    offsets = places - peaks[best := heights.argmax()]
    order = np.argsort(np.angle(offsets))
    rivals = order[systematic(np.square(np.abs(offsets[order])) + 1e-12, RIVALS)]

    def with_peak(values: Array) -> Array:
        return np.concatenate([[kernels[best] @ values / kernels[best].sum()], values[rivals]])

    unknowns = {name: with_peak(values) for name, values in cloud.unknowns.items()}
    return Cloud(with_peak(cloud.places), np.full(1 + RIVALS, 1 / (1 + RIVALS)), unknowns)
