"""The ensemble square-root filter of Whitaker and Hamill, with all readings at once."""

import numpy as np

from sensor_game_planner.arrays import Array


def assimilate(
    ensemble: Array, sites: Array, readings: Array, sigma: float, inflation: float = 1.0
) -> Array:
    """Return the (variables, members) analysis, given direct readings z of the `sites`.

    With P the inflated ensemble's covariance, H the choice of sites and S = H P H' + sigma^2 I,

        mean      += P H' inv(S) (z - H mean)
        anomalies -= P H' inv(S + sigma sqrt(S)) H anomalies
    """
    mean = ensemble.mean(axis=1)
    anomalies = inflation * (ensemble - mean[:, None])
    observed = anomalies[sites]
    cross = anomalies @ observed.T / (ensemble.shape[1] - 1)
    variances, axes = np.linalg.eigh(cross[sites] + sigma**2 * np.eye(len(sites)))
    rotated = cross @ axes
    mean = mean + rotated @ (axes.T @ (readings - mean[sites]) / variances)
    # A reduced gain gives the anomalies the Kalman covariance without perturbing the readings.
    reduced_gain = rotated / (variances + sigma * np.sqrt(variances)) @ axes.T
    return mean[:, None] + anomalies - reduced_gain @ observed
