"""Array type aliases. Shapes are given in docstrings."""

from typing import TypeAlias

import numpy as np

Array: TypeAlias = np.ndarray
Point: TypeAlias = tuple[float, float, float]


def between(start: Point, end: Point, share: float) -> Point:
    """Return the point `share` of the way from `start` to `end`."""
    (x, y, z), (end_x, end_y, end_z) = start, end
    return x + share * (end_x - x), y + share * (end_y - y), z + share * (end_z - z)
