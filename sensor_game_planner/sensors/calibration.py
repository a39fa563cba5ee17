"""A sensor fitted to a table of ranges measured at known distances."""

from pathlib import Path
from typing import Any

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.inputs.columns import Column, Layout
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.lazy import optimize

_COLUMNS = {
    'true_distance': Column(
        ('true distance', 'true range', 'truth', 'actual distance'), length=True
    ),
    'range': Column(('range', 'measured range', 'measured', 'reading'), length=True),
}
MAD_TO_SIGMA = 1.4826  # a Gaussian's deviation over its median absolute one
_FEWEST_ROWS = 30
_MOST_FITTED = 20_000
_OUTLIER_PROBABILITY = 0.002  # the chance of an error unlike any in the table


def read_calibration(path: Path) -> tuple[Array, Array]:
    """Return true distances and ranges. Rows with a blank or an infinity are left out."""
    layout = Layout(path, _COLUMNS)
    rows = []
    for line, cells in layout.table.rows():
        try:
            rows.append(layout.lengths(cells))
        except InputError as error:
            raise InputError(f'{path}, line {line}: {error}') from None
    values = np.reshape(rows, (-1, 2))
    values = values[(np.abs(values) < 1e9).all(axis=1)]
    if len(values) < _FEWEST_ROWS:
        raise InputError(f'{path}: {len(values)} usable rows; a calibration needs {_FEWEST_ROWS}')
    distances, ranges = values.T
    if not 0.5 * np.median(distances) < np.median(ranges) < 2 * np.median(distances):
        raise InputError(
            f"{path}: the ranges are far from the distances; name units like 'range (mm)'"
        )
    return distances, ranges


def fitted_settings(path: Path) -> dict[str, Any]:
    """Return `RangeSensor` arguments, rounded so that teammates' fits agree to the last digit."""
    distances, ranges = read_calibration(path)
    stride = 1 + len(ranges) // _MOST_FITTED
    scale = _scale(distances[::stride], ranges[::stride])
    errors = (ranges - scale * distances)[::stride]
    fits = [_mixture(errors, size) for size in range(1, 5)]
    _, weights, means, sigmas = min(fits, key=lambda fit: fit[0])
    core = int(np.argmax(weights / sigmas))
    tails = [
        [(1 - _OUTLIER_PROBABILITY) * weights[k], means[k] - means[core], sigmas[k]]
        for k in range(len(weights))
        if k != core and weights[k] > 1e-4
    ]
    tails.append([_OUTLIER_PROBABILITY, 0, max(np.ptp(errors), 10 * sigmas[core])])
    return {
        'scale': _rounded(scale),
        'offset': _rounded(means[core]),
        'sigma': _rounded(sigmas[core]),
        'tails': [[_rounded(value) for value in tail] for tail in tails],
    }


def robust_deviation(values: Array) -> float:
    """Estimate the standard deviation from the median absolute deviation."""
    return MAD_TO_SIGMA * float(np.median(np.abs(values - np.median(values))))


def _scale(distances: Array, ranges: Array) -> float:
    """Return the fitted slope if it halves the errors, or else 1: flights extrapolate most tables."""
    plain = robust_deviation(ranges - distances)
    if plain == 0:
        return 1.0
    start = [1, np.median(ranges - distances)]
    line = optimize.least_squares(
        lambda p: p[0] * distances + p[1] - ranges, start, loss='cauchy', f_scale=plain
    )
    return line.x[0] if robust_deviation(line.fun) < plain / 2 and 0.5 < line.x[0] < 2 else 1.0


def _mixture(errors: Array, size: int) -> tuple[float, Array, Array, Array]:
    """Fit `size` Gaussians by expectation-maximisation. Return the BIC, weights, means and sigmas."""
    spread = max(robust_deviation(errors), errors.std() / 10, 1e-3)
    # Tables repeat readings at each spot, and such clumps must not become spikes.
    floor = spread / 2
    weights, means = np.full(size, 1 / size), np.full(size, np.median(errors))
    sigmas = spread * 2.5 ** (np.arange(size) - 0.5)
    for _ in range(60):
        offsets = errors - means[:, None]
        densities = (weights / sigmas)[:, None] * np.exp(
            -0.5 * (offsets / sigmas[:, None]) ** 2
        ) + 1e-300
        shares = densities / densities.sum(axis=0)
        counts = shares.sum(axis=1) + 1e-300
        weights, means = counts / len(errors), shares @ errors / counts
        sigmas = np.sqrt((shares * (errors - means[:, None]) ** 2).sum(axis=1) / counts).clip(floor)
    criterion = 3 * size * np.log(len(errors)) - 2 * np.log(densities.sum(axis=0)).sum()
    return criterion, weights, means, sigmas


def _rounded(value: float) -> float:
    return round(float(value), 4) + 0.0
