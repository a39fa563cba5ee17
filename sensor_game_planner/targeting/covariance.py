"""A usable covariance from few samples."""

import numpy as np

from sensor_game_planner.arrays import Array

_PLENTY = 5  # members per point, from which the sample covariance is used as it is
_LEAST_SHRINKAGE = 0.01
_TINY = 1e-30  # in place of a zero divisor


def shrinkage_for(values: Array) -> float:
    """Return Schäfer and Strimmer's estimate for (members, points) values.

    With r the sample correlations, it is sum Var(r_ij) / sum r_ij^2, both over i != j.
    """
    members, points = values.shape
    if members >= _PLENTY * points:
        return 0.0
    z_scores = (values - values.mean(axis=0)) / values.std(axis=0)
    gram = z_scores @ z_scores.T if members < points else z_scores.T @ z_scores
    squared_correlations = np.square(gram).sum() / members**2 - points
    squares = np.square(z_scores)
    squared_products = (np.square(squares.sum(axis=1)).sum() - np.square(squares).sum()) / members
    variance = (squared_products - squared_correlations) / (members - 1)
    return float(np.clip(variance / max(squared_correlations, _TINY), _LEAST_SHRINKAGE, 1))


def shrunk_covariance(values: Array, shrinkage: float) -> Array:
    """Scale the correlations of (members, points) values by 1 - `shrinkage`. Variances stay."""
    covariance = np.atleast_2d(np.cov(values, rowvar=False))
    variances = np.diag(covariance).copy()
    covariance *= 1 - shrinkage
    np.fill_diagonal(covariance, variances)
    return covariance


def joined(search: Array, verification: Array) -> tuple[Array, list[int]]:
    """Return both sets of columns, and the verification's indices. A point in both stays one."""
    index = {column.tobytes(): number for number, column in enumerate(search.T)}
    new = [column for column in verification.T if column.tobytes() not in index]
    index.update((column.tobytes(), search.shape[1] + n) for n, column in enumerate(new))
    verified = sorted({index[column.tobytes()] for column in verification.T})
    return np.column_stack([search, *new]), verified
