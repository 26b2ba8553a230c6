"""A native kernel must do what its source does as plain Python."""

import math
from typing import NamedTuple

import numpy as np
import pytest

from swarmlang.backends.common.records import record_type, records
from swarmlang.backends.jit.native import LANES, NativeKernel, lanes, lowest_bit

ITEM = record_type(small="i2", unsigned="u4", weight="f8", flag="?")


@pytest.fixture(autouse=True)
def fresh_cache(monkeypatch, tmp_path):
    """The cache does not know that these kernels depend on the emitter."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))


class Shelves(NamedTuple):
    items: np.ndarray
    grid: np.ndarray
    floats: np.ndarray
    offset: int


def halves(number):
    if number < 0:
        return -number, True
    return number // 2, number % 3 == 1


def arithmetic(shelves, last):
    total = 0
    for item in shelves.items:
        half, odd = halves(int(item.small))
        total += (half << 2 ^ ~last) * odd - (int(item.small) >> 1) + int(item.unsigned)
        item.weight = math.sqrt(abs(item.weight)) / (1 + half) + min(half, 2.5, last) ** 2
        item.flag = not item.flag or (-3 < item.small <= shelves.offset and half != 1)
        total += lowest_bit(8 * half + 2**40) + int(item.weight)
    return total


def control(shelves, last):
    total = 0
    for row in range(shelves.grid.shape[0] - 1, -1, -2):
        line, place = shelves.grid[row][1:], 0
        while place < len(line):
            place += 1
            if line[place - 1] < 0:
                continue
            if line[place - 1] > 40 + last:
                break
            for factor, step in ((2, 1), (-1, 3)):
                shelves.grid[row, place] += factor * step
            total, last = total + (last if place & 1 else line[place - 1]), total & 7
    return total


def vectors(shelves, last):
    total = 0 * lanes(shelves.floats, 0)
    for start in range(0, len(shelves.floats), LANES):
        total += lanes(shelves.floats, start) * (lanes(shelves.floats, 0) - last)
    return int(sum(total))


def shelves(seed):
    random = np.random.default_rng(seed)
    small, unsigned = random.integers(-20, 20, 30), random.integers(2**31, 2**32, 30)
    items = records(ITEM, 30, small=small, unsigned=unsigned, weight=random.normal(0, 50, 30), flag=small % 2)
    floats = random.integers(-9, 9, 3 * LANES).astype(np.float32)
    return Shelves(items, random.integers(-10, 50, (7, 9)), floats, seed)


@pytest.mark.parametrize("function", [arithmetic, control, vectors])
def test_a_kernel_returns_and_writes_what_python_does(function):
    kernel = NativeKernel(function)
    for seed in range(10):
        native, plain = shelves(seed), shelves(seed)
        assert kernel.bind(native)(seed) == function(plain._replace(items=plain.items.view(np.recarray)), seed)
        assert native.items.tolist() == plain.items.tolist()
        assert (native.grid == plain.grid).all()


def reads(numbers, index):
    return numbers[index]


def test_a_checked_kernel_reports_a_read_outside_its_array():
    kernel = NativeKernel(reads)
    kernel.checked = True
    read = kernel.bind(np.arange(10, 13))
    assert read(2) == 12
    for index in (3, -1):
        with pytest.raises(IndexError, match="reads"):
            read(index)


def narrows(numbers, last):
    total = 0
    total += numbers[0] / 2
    return last


def test_a_whole_variable_is_never_silently_given_a_fraction():
    with pytest.raises(TypeError, match="total"):
        NativeKernel(narrows).bind(np.arange(3))
