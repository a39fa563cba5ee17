"""One reading as a discrete channel, whose information is one matrix product."""

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.tracking.sensor import (
    RangeSensor,
    components,
    log_likelihood,
    resolution,
)

LOG_FLOOR = -30.0  # products of two such numbers stay clear of float32's slow denormals
_MARGIN = 4.5  # deviations of noise that the grid covers beyond the possible ranges
_TAIL_GROWTH = 1.2


class Channel:
    """P(reading | atom) for each option, on a grid of readings one deviation apart.

    On such a grid the trapezoid rule integrates a Gaussian to eight digits.
    """

    def __init__(self, sensor: RangeSensor, distances: Array) -> None:
        """`distances` is (options, atoms)."""
        nearest = distances.min(axis=1, keepdims=True)
        beyond = (distances - nearest).astype(np.float32)
        grid, log_widths = _reading_grid(sensor, float(beyond.max()))
        table = log_likelihood(sensor, grid[:, None], beyond[:, None, :])
        if sensor.tails:
            table += log_widths[:, None]
        np.maximum(table, LOG_FLOOR, out=table)
        chances = np.exp(table)
        totals = chances.sum(axis=1)
        self._noise_entropy = np.log(totals) - np.einsum('ogk,ogk->ok', chances, table) / totals
        chances /= totals[:, None, :]
        self._chances = chances.reshape(-1, distances.shape[1])

    def information(self, posteriors: Array) -> Array:
        """Return each option's H(Z) - H(Z | V), averaged over (samples, atoms) beliefs."""
        predicted = (self._chances @ posteriors.T).reshape(len(self._noise_entropy), -1)
        entropy = -(predicted * np.log(predicted)).sum(axis=1).astype(float)
        return np.maximum(entropy - self._noise_entropy @ posteriors.sum(axis=0), 0) / len(
            posteriors
        )


def _reading_grid(sensor: RangeSensor, span: float) -> tuple[Array, Array]:
    """Return readings that cover ranges from 0 to `span`, and the log of each one's width."""
    spacing = resolution(sensor)
    below, above = (_outskirts(sensor, side, spacing) for side in (-1, 1))
    inside = spacing * np.arange(np.ceil(span / spacing) + 1)
    grid = np.concatenate([-below[::-1], inside, inside[-1] + above])
    return grid.astype(np.float32), np.log(np.gradient(grid)).astype(np.float32)


def _outskirts(sensor: RangeSensor, side: int, spacing: float) -> Array:
    """Return steps outwards, which widen as soon as only wide components are left."""
    reach = [(side * mean + _MARGIN * sigma, sigma) for _, mean, sigma in components(sensor)]
    offsets = [spacing]
    while widths := [sigma for end, sigma in reach if end > offsets[-1]]:
        # The floor bounds the grid where a narrow component lies absurdly far out.
        spacing = max(min(spacing * _TAIL_GROWTH, *widths), offsets[-1] / 64)
        offsets.append(offsets[-1] + spacing)
    return np.array(offsets)
