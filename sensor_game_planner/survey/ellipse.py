"""The ellipse that is reported for a posterior that need not be Gaussian."""

import numpy as np

from sensor_game_planner.arrays import Array

_CHI_SQUARE_95 = 5.991
_BULK, _ROUNDS = 0.97, 3
_MEDIAN_STEPS = 30


def spatial_median(places: Array, weights: Array) -> Array:
    """Return the (2,) point with the least weighted sum of distances to the (n, 2) places.

    Weiszfeld's iteration: the mean, with each weight divided by its distance from the last point.
    """
    point = weights @ places / weights.sum()
    for _ in range(_MEDIAN_STEPS):
        pulls = weights / (np.hypot(*(places - point).T) + 1e-12)
        point = pulls @ places / pulls.sum()
    return point


def covariance_holding(offsets: Array, weights: Array, least: Array) -> Array:
    """Return the (2, 2) covariance whose 95% ellipse holds at least 95% of the weight.

    `offsets` are (places, 2) from the answer, and each is spread by the covariance `least`. The shape
    is that of the bulk, so that a far and unlikely peak does not set it.
    """
    held = weights
    for _ in range(_ROUNDS):
        shape = (offsets.T * held) @ offsets / held.sum() + least
        squares = (offsets @ np.linalg.inv(shape) * offsets).sum(axis=1)
        order = np.argsort(squares)
        shares = weights[order].cumsum() / weights.sum()
        edge, bulk = squares[order][np.searchsorted(shares, [0.95, _BULK])]
        held = weights * (squares <= bulk)
    return shape * max(edge / _CHI_SQUARE_95, 1)


def student_widening(freedom: float) -> float:
    """Return 2 F(0.95; 2, freedom) / chi^2: what a covariance grows by if sigma was estimated."""
    return float(freedom * (0.05 ** (-2 / freedom) - 1) / _CHI_SQUARE_95)
