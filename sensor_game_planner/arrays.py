"""Array type aliases. Shapes are given in docstrings."""

from typing import TypeAlias

import numpy as np

Array: TypeAlias = np.ndarray
Point: TypeAlias = tuple[float, float, float]
