"""Names for the array types that pass between stages, and the numbering of a table's cells."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Ints = NDArray[np.integer[Any]]
Floats = NDArray[np.floating[Any]]
Bools = NDArray[np.bool_]


def ravel(items: Sequence[Ints], shape: Sequence[int]) -> Ints:
    """The row-major number of each cell. Unlike NumPy's, this and `unravel` take a table with no cells."""
    cells = items[0]
    for column, size in zip(items[1:], shape[1:], strict=True):
        cells = cells * np.int64(size) + column
    return cells


def unravel(cells: Ints, shape: tuple[int, ...]) -> tuple[Ints, ...]:
    return np.unravel_index(cells, shape) if math.prod(shape) else (cells,) * len(shape)
