"""A discretised noise model: the probability of each reading on a grid, for each prediction.

With readings about one sigma apart, the trapezoid rule integrates a Gaussian to many digits.
"""

import math
from functools import lru_cache

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.sensors.noise import Noise

LOG_FLOOR = -30.0  # products of two such numbers stay clear of float32's slow denormals
MARGIN = 4.0  # deviations of noise that the grid covers beyond the predictions
_COARSE = 1.5  # deviations; its ripple averages out over a belief that is wider than the noise
_FINE = 0.4  # for a noise that a floor cuts off, which is not smooth
_TAIL_GROWTH = 1.2  # of the spacing, from one reading to the next
_FEWEST_ON_A_CIRCLE, _MOST_ON_A_CIRCLE = 16, 400
_ROWS_PER_DEVIATION, _FEWEST_ROWS, _MOST_ROWS = 16, 512, 4096


@lru_cache(maxsize=64)
def reading_table(noise: Noise, start: float, span: float) -> tuple[Array, Array]:
    """Return (rows, readings) chances and their (rows,) entropies, in float32.

    Rows are for predictions evenly spaced from `start` to `start + span` deviations, and then one
    for a target out of range. If the sensor can miss, the last reading is "heard nothing".
    """
    count = min(max(math.ceil(_ROWS_PER_DEVIATION * span), _FEWEST_ROWS), _MOST_ROWS)
    predicted = noise.from_deviations(start + np.linspace(0, span, count))[:, None]
    grid = _readings(noise, start, span)
    logs = noise.log_density(grid, predicted) + np.log(np.gradient(grid))
    chances = np.exp(np.maximum(logs, LOG_FLOOR))
    chances /= chances.sum(axis=1, keepdims=True)
    chances = np.vstack([chances, chances[-1]])
    if noise.can_miss:
        heard = np.zeros((count + 1, 1))
        heard[:-1] = noise.detection_probability * noise.above_floor(predicted)
        chances = np.hstack([heard * chances, 1 - heard]).clip(math.exp(LOG_FLOOR))
    entropies = -(chances * np.log(chances)).sum(axis=1)
    return chances.astype(np.float32), entropies.astype(np.float32)


def _readings(noise: Noise, start: float, span: float) -> Array:
    spacing = _COARSE if span > 2 and not noise.growth else 1
    if noise.floor is not None:
        spacing = _FINE
    inside = noise.from_deviations(start + np.arange(0, span + spacing / 2, spacing))
    below = inside[0] - _tail_offsets(noise, inside[0], -1, spacing)[::-1]
    grid = np.concatenate(
        [below, inside, inside[-1] + _tail_offsets(noise, inside[-1], 1, spacing)]
    )
    step = spacing * noise.resolution
    if noise.floor is not None:  # put the floor midway between two readings, and keep those above
        grid += (noise.floor + step / 2 - inside[0]) % step
        lowest = noise.floor + step * np.array([0.5, 1.5] if grid[0] < noise.floor else [])
        return np.append(lowest, grid[grid > noise.floor + step * len(lowest)])
    if noise.period and np.ptp(grid) > noise.period:
        count = max(math.ceil(noise.period / step), _FEWEST_ON_A_CIRCLE)
        if count <= _MOST_ON_A_CIRCLE:
            return np.linspace(0, noise.period, count, endpoint=False)
        return grid[np.abs(grid - inside.mean()) < noise.period / 2]
    return grid


def _tail_offsets(noise: Noise, edge: float, side: int, spacing: float) -> Array:
    """Return grid offsets outwards from `edge`, spaced more widely where only wide components remain."""
    widening = float(noise.widening(edge))
    extents = [
        (side * mean + MARGIN * (sigma + widening), spacing * (sigma + widening))
        for _, mean, sigma in noise.components
    ]
    step = spacing * (noise.resolution + widening)
    offsets = [step]
    while widths := [width for end, width in extents if end > 1.001 * offsets[-1]]:
        # The lower bound limits the grid where a narrow component lies absurdly far out.
        step = max(min(step * _TAIL_GROWTH, *widths), offsets[-1] / 64)
        offsets.append(offsets[-1] + step)
    return np.array(offsets)
