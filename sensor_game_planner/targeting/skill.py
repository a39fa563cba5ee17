"""The skill of a set of sites: the fraction of the verification variance that they remove.

Readings z at sites s give the estimate mu_v + K (z - mu_s), with K = P_vs inv(P_ss + sigma^2 I).
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.targeting.covariance import completed, rows_by_pattern, shrinkage_for
from sensor_game_planner.targeting.identities import codes_of
from sensor_game_planner.targeting.problem import Problem

FOLDS = 5
_FEWEST_VALUES = 3  # of a point, in the samples that it is fitted to


class Model(NamedTuple):
    """A Gaussian over a problem's points, and the noise of a reading."""

    mean: Array
    covariance: Array
    verified: Array
    sigma: float

    def gain(self, sites: Array) -> Array:
        """Return K, transposed: (sites, verified)."""
        readings = self.covariance[np.ix_(sites, sites)] + self.sigma**2 * np.eye(len(sites))
        return np.linalg.lstsq(readings, self.covariance[np.ix_(sites, self.verified)], rcond=None)[
            0
        ]

    def share_removed(self, sites: Array) -> float:
        """Return trace(K P_sv) / trace(P_vv)."""
        removed = (self.gain(sites) * self.covariance[np.ix_(sites, self.verified)]).sum()
        return float(removed / np.diag(self.covariance)[self.verified].sum())

    def squared_errors(self, sites: Sequence[int] | Array, values: Array) -> Array:
        """Return (samples,), summed over the verified points, with what the readings' noise would add.

        A site with a gap is not read in that sample, and a verified point with one is not scored.
        """
        sites, anomalies = np.asarray(sites, int), values - self.mean
        errors = np.square(anomalies[:, self.verified])
        for rows in rows_by_pattern(np.isnan(values[:, sites])) if len(sites) else ():
            if len(read := sites[~np.isnan(values[rows[0], sites])]):
                gain, own = self.gain(read), anomalies[rows]
                errors[rows] = np.square(own[:, self.verified] - own[:, read] @ gain)
                errors[rows] += self.sigma**2 * np.square(gain).sum(axis=0)
        return np.nansum(errors, axis=1)


def folds(
    problem: Problem, sigma: float, least_shrinkage: float = 0
) -> Iterator[tuple[Model, Array]]:
    """Yield each cross-validation fold's fitted model and its held-out (samples, points) values.

    A fold is a contiguous block of time with all its members, since nearby samples are correlated.
    """
    count = len(problem.values)
    times = codes_of([key for key in problem.source.search.keys if key.is_time], count)
    order = times if times.max() + 1 >= FOLDS else np.arange(count)
    for fold in range(FOLDS):
        is_held = order * FOLDS // (order.max() + 1) == fold
        training = problem.values[~is_held]
        # A point that is hardly seen outside this fold says nothing, and is not scored.
        is_unseen = (~np.isnan(training)).sum(axis=0) < _FEWEST_VALUES
        filled = completed(np.where(is_unseen, 0, training))
        covariance = filled.covariance(max(shrinkage_for(filled.values), least_shrinkage))
        model = Model(filled.values.mean(axis=0), covariance, problem.verified, sigma)
        yield model, np.where(is_unseen, np.nan, problem.values[is_held])


def random_sites(regions: Sequence[Array], picks: int, rng: np.random.Generator) -> Array:
    return np.concatenate([rng.choice(region, picks, replace=False) for region in regions])
