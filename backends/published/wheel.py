"""How every ant chooses: a roulette wheel that also knows its heaviest option.

It is a binary tree, in which node k has children 2k and 2k + 1 and the second half of the nodes are the options.
"""

from typing import NamedTuple

import numpy as np

from swarmlang.base.arrays import Array, Floats

from ..common.rng import uniform
from ..jit import helper

ONE, TWO = np.uint64(1), np.uint64(2)  # unsigned indices spare a wraparound check at each level


class Wheel(NamedTuple):
    total: Floats  # the sum of the weights under a node
    peak: Floats  # the largest of them
    first: int  # the node of option 0


def make_wheel(options: int) -> Wheel:
    first = 1 << (options - 1).bit_length()
    return Wheel(np.zeros(2 * first), np.zeros(2 * first), first)


@helper
def weight_of(wheel: Wheel, option: int) -> float:
    return wheel.total[wheel.first + option]


@helper
def is_empty(wheel: Wheel) -> bool:
    return wheel.total[1] == 0


@helper
def stage(wheel: Wheel, option: int, weight: float) -> None:
    """Set one of many weights, to be followed by `rebuild`."""
    node = np.uint64(wheel.first + option)
    wheel.total[node] = wheel.peak[node] = weight


@helper
def _join(wheel: Wheel, node: np.uint64) -> None:
    left = TWO * node
    wheel.total[node] = wheel.total[left] + wheel.total[left + ONE]
    wheel.peak[node] = max(wheel.peak[left], wheel.peak[left + ONE])


@helper
def rebuild(wheel: Wheel) -> None:
    for node in range(wheel.first - 1, 0, -1):
        _join(wheel, np.uint64(node))


@helper
def reweigh(wheel: Wheel, option: int, weight: float) -> None:
    stage(wheel, option, weight)
    node = np.uint64(wheel.first + option)
    while node > ONE:
        node >>= ONE
        _join(wheel, node)


@helper
def pick(wheel: Wheel, random: Array, exploit: bool) -> int:
    """From a wheel that is not empty: the first of the heaviest options, or one drawn in proportion to its weight."""
    total, peak, first = wheel
    node = np.uint64(1)
    mark = uniform(random) * total[1]
    while node < np.uint64(first):
        left = TWO * node
        if exploit:
            right = peak[left + ONE] > peak[left]
        else:
            right = (mark >= total[left]) & (total[left + ONE] > 0)  # rounding must not lead to a weight of zero
            mark -= total[left] * right
        node = left + np.uint64(right)
    return int(node) - first
