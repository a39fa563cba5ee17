"""Whether to draw a belief as an ellipse, and a kernel density estimate for when not."""

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.estimation.density import Box
from sensor_game_planner.report.measures import ellipse

_TINY = 0.01  # of the area's diagonal: a belief this small is always drawn as an ellipse
_UNLIKE_A_GAUSSIAN = 0.25  # the Kolmogorov distance; a ring has 0.6, and two peaks 0.4
_NEIGHBOUR = 6  # the distance to this nearest neighbour sets the bandwidth
_GRID_SIDE = 80


def suits_an_ellipse(points: Array, mean: Array, covariance: Array, area: Box) -> bool:
    """Return whether the 95% ellipse represents these (n, 2) equally weighted particles well."""
    outline, slack = ellipse(mean, covariance), _TINY * np.linalg.norm(area.high - area.low)
    if np.ptp(outline, axis=0).max() < 2 * slack:
        return True
    if (outline < area.low - slack).any() or (outline > area.high + slack).any():
        return False
    squares = np.einsum('ni,ij,nj->n', points - mean, np.linalg.pinv(covariance), points - mean)
    expected = 1 - np.exp(-np.sort(squares) / 2)  # the chi-square law, for a Gaussian
    return bool(np.abs(expected - np.linspace(0, 1, len(points))).max() < _UNLIKE_A_GAUSSIAN)


def blur_for(points: Array) -> float:
    """Return the kernel bandwidth in metres: about the particles' spacing, and at least a grid cell."""
    distances = np.sort(np.linalg.norm(points[:, None] - points, axis=-1), axis=1)
    spacing = np.median(distances[:, min(_NEIGHBOUR, len(points) - 1)])
    return float(max(spacing, np.ptp(points, axis=0).max() / _GRID_SIDE, 1e-3))


def probability_grid(points: Array, area: Box) -> tuple[Array, Array, Array]:
    """Return x, y, and a (y, x) kernel density estimate."""
    blur = blur_for(points)
    low = np.maximum(points.min(axis=0) - 3 * blur, area.low)
    x, y = np.linspace(low, np.minimum(points.max(axis=0) + 3 * blur, area.high), _GRID_SIDE).T
    across, up = (
        np.exp(-np.square((axis[:, None] - own) / blur) / 2)
        for axis, own in zip((x, y), points.T, strict=True)
    )
    return x, y, up @ across.T
