"""Distances between sensors and targets."""

import numpy as np

from sensor_game_planner.arrays import Array


def slant_ranges(positions: Array, targets: Array) -> Array:
    """Return (P, T) distances from (P, 3) positions to (T, 3) targets."""
    squares = np.square(positions[:, :1] - targets[:, 0])
    squares += np.square(positions[:, 1:2] - targets[:, 1])
    squares += np.square(positions[:, 2:] - targets[:, 2])
    return np.sqrt(squares, out=squares)


def reach_on_ground(slant_range: float, height: float) -> float:
    """Return the radius at which a sphere about a UAV meets the ground, `height` below it."""
    return max(slant_range**2 - height**2, 0) ** 0.5


def circle(count: int) -> Array:
    """Return (count + 1, 2) unit vectors, anticlockwise from +x and back to it."""
    angles = np.linspace(0, 2 * np.pi, count + 1)
    return np.column_stack([np.cos(angles), np.sin(angles)])
