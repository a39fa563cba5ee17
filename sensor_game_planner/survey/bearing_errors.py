"""Errors of bearings that do not average out, and how far they move a beacon.

    error = bias + bend(direction) + noise

The bias is the whole log's: a declination, or a sensor that is mounted askew. The bend is the beacon's
own: echoes, slopes and errors in the observer's pose turn the bearings from one side alike. A fit takes
up most of both by moving the beacon, so the residuals hardly show them.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sensor_game_planner.arrays import Array

FREEDOM = 4  # of the noise's Student law
_BIAS = 3.0  # degrees: its deviation before the readings are seen
_LEAST_BEND_SHARE = 0.5  # the least share of sigma squared that is the bend's
_CLIP = 3.0  # sigmas
_LOBE = 25.0  # degrees over which the bend is alike


class Sightings(NamedTuple):
    """One beacon's bearings, linearised at its place."""

    directions: Array  # (readings,) radians
    residuals: Array  # (readings,) degrees
    precisions: Array  # (readings,) W, per square degree
    slopes: Array  # (readings, 2) J, degrees per metre
    covariance: Array  # (2, 2) inv(J' W J)
    gain: Array  # (2, readings) G = inv(J' W J) J' W, metres per degree of error


def sightings(offsets: Array, residuals: Array, sigma: float, count: float) -> Sightings:
    """`offsets` are (readings, 2) from the observer to the beacon. All are worth `count` readings."""
    squares = np.square(offsets).sum(axis=1, keepdims=True)
    # Next to the beacon, a bearing is no longer linear in its place.
    slopes = np.degrees(offsets[:, ::-1] * [-1, 1] / (squares + squares.mean() / 1e4))
    precisions = count / len(offsets) * (FREEDOM + 1) / (FREEDOM * sigma**2 + residuals**2)
    weighted = slopes.T * precisions
    # Whatever the path, a beacon is about as far as it seems.
    covariance = np.linalg.inv(weighted @ slopes + np.eye(2) / squares.mean())
    directions = np.arctan2(offsets[:, 1], offsets[:, 0])
    return Sightings(directions, residuals, precisions, slopes, covariance, covariance @ weighted)


def bias_square(beacons: Sequence[Sightings]) -> float:
    """Return the bias's posterior mean square.

    Moving a beacon absorbs part of a unit bias, and leaves the residuals q = 1 - J G 1. So the bias
    has the precision 1 / prior^2 + sum q' W q, and the mean sum q' W residuals / precision.
    """
    precision, pull = _BIAS**-2, 0.0
    for each in beacons:
        left = 1 - each.slopes @ each.gain.sum(axis=1)
        precision += each.precisions @ left**2
        pull += each.precisions @ (left * each.residuals)
    return (pull / precision) ** 2 + 1 / precision


def bend_variance_of(residuals: Array, sigma: float) -> float:
    """Return the bend's variance: what each residual shares with the next, or more if that is usual."""
    clipped = residuals.clip(-_CLIP * sigma, _CLIP * sigma)
    return max(float(np.mean(clipped[1:] * clipped[:-1])), _LEAST_BEND_SHARE * sigma**2)


def shift_covariance(beacon: Sightings, bias_square: float, bend_variance: float) -> Array:
    """Return (2, 2) G C G', where C is the covariance of the bias and the bend.

    Half of the bend is alike in all directions. Its variance is already in sigma, so only what
    different readings share is added, and that never narrows the ellipse.
    """
    apart = beacon.directions[:, None] - beacon.directions
    alike = (1 + np.exp((np.cos(apart) - 1) / np.radians(_LOBE) ** 2)) / 2 - np.eye(len(apart))
    variances, axes = np.linalg.eigh(
        beacon.gain @ (bias_square + bend_variance * alike) @ beacon.gain.T
    )
    return axes * variances.clip(0) @ axes.T
