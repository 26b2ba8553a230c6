"""What decimals mean in the language: 13 significant digits, so that `0.1 + 0.2 == 0.3` as it is on paper.

A whole number is exact even where it is written as a decimal, so `1e15 + 1 > 1e15`.
"""

import numpy as np

from swarmlang.base.arrays import Array, Bools, Floats

DIGITS = 13
EXACT = 2.0**53  # doubles hold every whole number below this


def is_whole(numbers: Array) -> Bools:
    return (np.rint(numbers) == numbers) & (np.abs(numbers) < EXACT)


def settle(total: Floats, magnitude: Floats, summands: Array | int) -> Floats:
    """A sum without its binary rounding noise, given the sum of its summands' sizes."""
    with np.errstate(all="ignore"):
        places = DIGITS - np.ceil(np.log10(magnitude))
        shift = 10.0 ** np.abs(places)
        rounded = np.where(places >= 0, np.rint(total * shift) / shift, np.rint(total / shift) * shift)
        is_noise = np.abs(rounded - total) <= (summands + 2) * np.finfo(float).eps * magnitude
    return np.where(is_noise & ~is_whole(total), rounded, total) + 0.0  # adding zero turns -0.0 into 0.0


def difference(left: Array, right: Array) -> Floats:
    """`left - right`, and exactly zero where they count as equal."""
    gap = np.subtract(left, right, dtype=float)
    near = np.abs(gap) <= 10.0**-DIGITS * np.maximum(np.abs(left), np.abs(right))
    return np.where(near & ~(is_whole(left) & is_whole(right)), 0.0, gap)
