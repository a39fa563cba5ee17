"""Parts of SciPy that are loaded on first use. Each costs a node megabytes, and many flights need none."""

import importlib
from typing import Any


class _Module:
    def __init__(self, name: str) -> None:
        self._name = name

    def __getattr__(self, attribute: str) -> Any:
        return getattr(importlib.import_module(self._name), attribute)


csgraph = _Module('scipy.sparse.csgraph')
linalg = _Module('scipy.linalg')
ndimage = _Module('scipy.ndimage')
optimize = _Module('scipy.optimize')
sparse = _Module('scipy.sparse')
