"""Distances between sensors and targets."""

import numpy as np

from sensor_game_planner.arrays import Array

_LARGE = 10_000  # table entries, above which it pays to check for targets of equal height


def slant_ranges(positions: Array, targets: Array) -> Array:
    """Return (P, T) distances from (P, 3) positions to (T, 3) targets."""
    # In place throughout: for large tables, fresh memory costs more than the arithmetic.
    squares = positions[:, :1] - targets[:, 0]
    squares *= squares
    part = positions[:, 1:2] - targets[:, 1]
    part *= part
    squares += part
    heights = targets[:, 2]
    if part.size > _LARGE and heights.min() == heights.max():
        squares += np.square(positions[:, 2:3] - heights[0])
    else:
        np.subtract(positions[:, 2:3], heights, out=part)
        part *= part
        squares += part
    return np.sqrt(squares, out=squares)


def angles_from_nose(poses: Array, targets: Array) -> Array:
    """Return (P, T) degrees anticlockwise, from (P, 4) poses to (T, 3) targets. They are not wrapped."""
    angles = np.arctan2(targets[:, 1] - poses[:, 1:2], targets[:, 0] - poses[:, :1])
    angles *= 180 / np.pi
    angles -= poses[:, 3:]
    return angles


def reach_on_ground(slant_range: float, height: float) -> float:
    """Return the radius at which a sphere about a UAV meets the ground, `height` below it."""
    return max(slant_range**2 - height**2, 0) ** 0.5


def circle(count: int) -> Array:
    """Return (count + 1, 2) unit vectors, anticlockwise from +x and back to it."""
    angles = np.linspace(0, 2 * np.pi, count + 1)
    return np.column_stack([np.cos(angles), np.sin(angles)])
