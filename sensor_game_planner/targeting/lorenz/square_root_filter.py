"""The ensemble square-root filter of Whitaker and Hamill, with all readings at once."""

import numpy as np

from sensor_game_planner.arrays import Array


def assimilate(
    ensemble: Array, sites: Array, readings: Array, sigma: float, inflation: float = 1.0
) -> Array:
    """Return the (variables, members) analysis, given direct readings of the `sites`."""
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
