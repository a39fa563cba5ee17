"""Array type aliases. Shapes are given in docstrings."""

from typing import Any, TypeAlias

import numpy as np

Array: TypeAlias = 'np.ndarray[Any, np.dtype[Any]]'
Point: TypeAlias = tuple[float, float, float]
