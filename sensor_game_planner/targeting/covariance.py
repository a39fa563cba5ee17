"""Covariance estimation from few samples (shrinkage) or with missing values (EM imputation)."""

from typing import NamedTuple

import numpy as np

from sensor_game_planner.arrays import Array

_ENOUGH_MEMBERS_PER_POINT = 5  # from this, the sample covariance is used without shrinkage
_LEAST_SHRINKAGE = 0.01
_LEAST_RIDGE = 1e-4  # keeps the covariance invertible while gaps are filled
_MOST_ROUNDS, _FEWEST_ROUNDS, _MOST_WORK = 40, 3, 1e11  # the last in multiplications
_SETTLED = 1e-3  # deviations, by which a round moves the typical filled value
_TINY = 1e-30  # in place of a zero divisor


class Completed(NamedTuple):
    """Samples with missing values imputed by their means, and the imputation's residual covariance."""

    values: Array  # (members, points)
    unexplained: Array | float = 0.0  # (points, points)

    def covariance(self, shrinkage: float) -> Array:
        """Scale the correlations by 1 - `shrinkage`. Variances stay."""
        covariance = np.atleast_2d(np.cov(self.values, rowvar=False)) + self.unexplained
        variances = np.diag(covariance).copy()
        covariance *= 1 - shrinkage
        np.fill_diagonal(covariance, variances)
        return covariance


def standardised(values: Array) -> Array:
    return (values - np.nanmean(values, axis=0)) / np.nanstd(values, axis=0).clip(_TINY)


def shrinkage_for(values: Array) -> float:
    """Return Schäfer and Strimmer's shrinkage intensity, 0 to 1, for (members, points) values.

    With r the sample correlations, it is sum Var(r_ij) / sum r_ij^2, both over i != j.
    """
    members, points = values.shape
    if members >= _ENOUGH_MEMBERS_PER_POINT * points:
        return 0.0
    z_scores = standardised(values)
    gram = z_scores @ z_scores.T if members < points else z_scores.T @ z_scores
    squared_correlations = np.square(gram).sum() / members**2 - points
    squares = np.square(z_scores)
    squared_products = (np.square(squares.sum(axis=1)).sum() - np.square(squares).sum()) / members
    variance = (squared_products - squared_correlations) / (members - 1)
    return float(np.clip(variance / max(squared_correlations, _TINY), _LEAST_SHRINKAGE, 1))


def completed(values: Array) -> Completed:
    """Fill the gaps of (members, points) values by expectation maximisation, for a Gaussian.

    With Q the inverse of the shrunk covariance, a member's missing part m, given the rest o, has
    covariance inv(Q_mm) and mean mu_m - inv(Q_mm) Q_mo (x_o - mu_o). Unlike a covariance taken pair by
    pair, the result is positive semi-definite, and right where the gaps depend on other points' values.
    """
    if not (gaps := np.isnan(values)).any():
        return Completed(values)
    members, points = values.shape
    centre, scale = np.nanmean(values, axis=0), np.nanstd(values, axis=0).clip(_TINY)
    filled = Completed(np.nan_to_num((values - centre) / scale), np.diag(gaps.mean(axis=0)))
    ridge = max(shrinkage_for(filled.values), _LEAST_RIDGE)
    patterns = [
        (rows, np.flatnonzero(gaps[rows[0]]))
        for rows in rows_by_pattern(gaps)
        if gaps[rows[0]].any()
    ]
    work = points**3 + members * points**2 + sum(len(missing) ** 3 for _, missing in patterns)
    for _ in range(int(np.clip(_MOST_WORK / work, _FEWEST_ROUNDS, _MOST_ROUNDS))):
        precision = np.linalg.inv(filled.covariance(ridge) + _LEAST_RIDGE**2 * np.eye(points))
        pulls = (filled.values - filled.values.mean(axis=0)) @ precision
        changes, unexplained = np.zeros_like(values), np.zeros((points, points))
        for rows, missing in patterns:
            block = np.ix_(missing, missing)
            conditional = np.linalg.inv(precision[block])
            changes[np.ix_(rows, missing)] = -pulls[np.ix_(rows, missing)] @ conditional
            unexplained[block] += len(rows) / (members - 1) * conditional
        filled = Completed(filled.values + changes, (unexplained + unexplained.T) / 2)
        if np.abs(changes[gaps]).mean() < _SETTLED:
            break
    return Completed(centre + scale * filled.values, filled.unexplained * np.outer(scale, scale))


def rows_by_pattern(gaps: Array) -> list[Array]:
    """Return the groups of rows that have the same gaps."""
    groups: dict[bytes, list[int]] = {}
    for row, pattern in enumerate(np.packbits(gaps, axis=1)):
        groups.setdefault(pattern.tobytes(), []).append(row)
    return [np.array(rows) for rows in groups.values()]
