"""What decimals mean in the language: 13 significant digits, so that `0.1 + 0.2 == 0.3` as it is on paper."""

import numpy as np

from swarmlang.arrays import Array, Floats

DIGITS = 13


def settle(total: Floats, magnitude: Floats, summands: Array | int) -> Floats:
    """A sum without its binary rounding noise, given the sum of its summands' sizes."""
    with np.errstate(all="ignore"):
        places = DIGITS - np.ceil(np.log10(magnitude))
        shift = 10.0 ** np.abs(places)
        rounded = np.where(places >= 0, np.rint(total * shift) / shift, np.rint(total / shift) * shift)
        is_noise = np.abs(rounded - total) <= (summands + 2) * np.finfo(float).eps * magnitude
    return np.where(is_noise, rounded, total) + 0.0  # adding zero turns -0.0 into 0.0


def difference(left: Array, right: Array) -> Floats:
    """`left - right`, and exactly zero where they count as equal."""
    gap = np.subtract(left, right, dtype=float)
    return np.where(np.abs(gap) <= 10.0**-DIGITS * np.maximum(np.abs(left), np.abs(right)), 0.0, gap)
