"""Covariances of candidate sites, without and with the verification variables known.

The information of a set of readings is half the gap between its two log-determinants: the paper's
backward scheme.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from sensor_game_planner.arrays import Array

Sites = tuple[int, ...]


def both_covariances(covariance: Array, sites: Array, verification: Array) -> Array:
    """Return (2, n, n): the sites' covariance, and the same given the verification variables."""
    # On the scale of correlations, so that units do not decide what counts as singular.
    scale = np.sqrt(np.diag(covariance)[verification].clip(1e-300))
    variances, axes = np.linalg.eigh(
        covariance[np.ix_(verification, verification)] / scale / scale[:, None]
    )
    real = variances > 1e-12 * max(variances[-1], 1)
    explained = (
        covariance[np.ix_(sites, verification)] / scale @ (axes[:, real] / np.sqrt(variances[real]))
    )
    both = np.empty((2, len(sites), len(sites)))
    both[:] = covariance[np.ix_(sites, sites)]
    both[1] -= explained @ explained.T
    return both


def information(blocks: Array) -> Array:
    """Return nats from (2, ..., p, p) covariances of readings, noise included."""
    logs = np.log(blocks[..., 0, 0]) if blocks.shape[-1] == 1 else np.linalg.slogdet(blocks)[1]
    return 0.5 * (logs[0] - logs[1])


class Conditioner:
    """Conditions both covariances on players' readings.

    Within a stage, each player asks about all the others. So one inverse for the whole team is
    kept, and the askers' own readings are taken out of it again by a small update.
    """

    def __init__(self, both: Array, noise: Array) -> None:
        self.both, self.noise = both, noise
        self._factorise({})

    def readings(self, sites: Array) -> Array:
        """Return (2, n, n) for one reading at each of `sites`, which may repeat."""
        return self.both[:, sites[:, None], sites] + np.diag(self.noise[sites])

    def given(self, sites: Array, readings: Mapping[int, Sites], askers: Sequence[int]) -> Array:
        """Return the covariances of `sites`, without noise, given each player's `readings`."""
        if not (
            readings.items() <= self._held.items()
            and self._held.keys() - readings.keys() <= set(askers)
        ):
            self._factorise({**readings, **{a: self._held[a] for a in askers if a in self._held}})
        cross = self.both[:, self._sites[:, None], sites]
        gains = self._precision @ cross
        result = self.both[:, sites[:, None], sites] - cross.transpose(0, 2, 1) @ gains
        own = np.flatnonzero((self._owners[:, None] == askers).any(axis=1))
        if len(own):
            block = self._precision[:, own[:, None], own]
            result += gains[:, own].transpose(0, 2, 1) @ np.linalg.solve(block, gains[:, own])
        return result

    def _factorise(self, readings: Mapping[int, Sites]) -> None:
        self._held = readings
        self._sites = np.array([site for sites in readings.values() for site in sites], int)
        self._owners = np.array([player for player, sites in readings.items() for _ in sites], int)
        self._precision = np.linalg.inv(self.readings(self._sites))
