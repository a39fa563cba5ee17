"""Distances between sensors and targets."""

import numpy as np

from sensor_game_planner.arrays import Array


def slant_ranges(points: Array, targets: Array) -> Array:
    """Return (P, T) distances from (P, 3) points to (T, 3) targets, or (T, 2) on the ground."""
    squares = np.square(points[:, :1] - targets[:, 0])
    squares += np.square(points[:, 1:2] - targets[:, 1])
    squares += np.square(points[:, 2:] - targets[:, 2] if targets.shape[1] == 3 else points[:, 2:])
    return np.sqrt(squares, out=squares)
