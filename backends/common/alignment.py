"""Arrays laid out for vector instructions."""

from typing import Any

import numpy as np

from swarmlang.base.arrays import Array

LANES = 16


def aligned(shape: tuple[int, ...], dtype: Any) -> Array:
    """Zeros that start on a cache line, so that no load straddles two."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    memory = np.zeros(size + 64, np.uint8)
    start = -memory.ctypes.data % 64
    return memory[start : start + size].view(dtype).reshape(shape)


def whole_lanes(count: int) -> int:
    return -(-count // LANES) * LANES
