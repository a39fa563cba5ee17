"""Covariances of candidate sites, without and with the verification variables known.

In the paper's backward scheme, readings Z tell the verification variables V

    I(V; Z) = (log det P(Z) - log det P(Z | V)) / 2.

Every step treats the two covariances alike, so they are stacked along a first axis of length 2.
"""

from dataclasses import dataclass

import numpy as np

from sensor_game_planner.arrays import Array

Sites = tuple[int, ...]
LEAST_VARIANCE = 1e-300  # keeps a constant variable from dividing by zero
_SINGULAR = 1e-12  # eigenvalues below this share of the largest are rounding error


def both_covariances(covariance: Array, sites: Array, verification: Array) -> Array:
    """Return (2, n, n): the sites' covariance P_ss, and P_ss - P_sv pinv(P_vv) P_vs."""
    # On the scale of correlations, so that units do not decide what counts as singular.
    scale = np.sqrt(np.diag(covariance)[verification].clip(LEAST_VARIANCE))
    variances, axes = np.linalg.eigh(
        covariance[np.ix_(verification, verification)] / scale / scale[:, None]
    )
    kept = variances > _SINGULAR * max(variances[-1], 1)
    explained = (
        covariance[np.ix_(sites, verification)] / scale @ (axes[:, kept] / np.sqrt(variances[kept]))
    )
    both = np.empty((2, len(sites), len(sites)))
    both[:] = covariance[np.ix_(sites, sites)]
    both[1] -= explained @ explained.T
    return both


def information(blocks: Array) -> Array:
    """Return I(V; Z) in nats, (...), from (2, ..., p, p) covariances of p noisy readings."""
    logs = np.log(blocks[..., 0, 0]) if blocks.shape[-1] == 1 else np.linalg.slogdet(blocks)[1]
    return 0.5 * (logs[0] - logs[1])


@dataclass(frozen=True, eq=False)
class SitePrior:
    """The prior covariances of all n candidate sites, and each site's noise variance."""

    both: Array  # P, (2, n, n)
    noise: Array  # variances, (n,); R is their diagonal matrix

    def block(self, rows: Array, columns: Array) -> Array:
        """Return P[:, rows][:, :, columns]. Flat indices are faster, and keep it contiguous."""
        return self.both.reshape(2, -1).take(rows[:, None] * len(self.noise) + columns, axis=1)

    def readings(self, sites: Array) -> Array:
        """Return P_ss + R_ss, (2, s, s), for one reading at each of `sites`, which may repeat."""
        return self.block(sites, sites) + np.diag(self.noise[sites])

    def given(self, read: Sites) -> 'SitePosterior':
        sites = np.array(read, int)
        return SitePosterior(self, sites, np.linalg.inv(self.readings(sites)))


@dataclass(frozen=True, eq=False)
class SitePosterior:
    """The covariances conditioned on r readings. It caches the costly inverse of their covariance."""

    prior: SitePrior
    read: Array  # sites, (r,)
    precision: Array  # inv(P_rr + R_rr), (2, r, r)

    def covariances(self, sites: Array, also_read: Sites) -> Array:
        """Return (2, s, s) for `sites`, without noise, given a few more readings as well.

        Over the sites s and those also read, a, C = P - P_.r inv(P_rr + R_rr) P_r. holds the first
        readings. The result is C_ss - C_sa inv(C_aa + R_aa) C_as.
        """
        extra, count = np.array(also_read, int), len(also_read)
        points = np.concatenate([extra, sites])
        cross = self.prior.block(self.read, points)
        joint = self.prior.block(points, points) - _explained(cross, self.precision)
        precision = np.linalg.inv(joint[:, :count, :count] + np.diag(self.prior.noise[extra]))
        return joint[:, count:, count:] - _explained(joint[:, :count, count:], precision)


def _explained(cross: Array, precision: Array) -> Array:
    return cross.transpose(0, 2, 1) @ (precision @ cross)
