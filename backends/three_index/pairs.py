"""What two placed items cost together in a quadratic three-index assignment, in both directions at once.

A *cell* is a pair of values, `first * n + second`. Cells that share a value cost nothing together, as no solution
holds both.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from swarmlang.base.arrays import Array, Ints
from swarmlang.problem.cores import FactoredPairs, Quadratic3dAssignment


class Pairs(NamedTuple):
    """Layers of factors, or a dense table; the other is empty."""

    factors: Ints  # (layers, 3, n, n): flow, first and second
    dense: Ints  # (n, cells, n, cells)


def fold_pairs(core: Quadratic3dAssignment) -> Generator[None, None, Pairs]:
    """Yields now and then, since a dense table is large. Numbers are int32 where one item's costs fit that."""
    n, pairs = len(core.linear), core.pairs
    own = _largest(core.linear)
    if isinstance(pairs, FactoredPairs):
        factors = _layers(pairs)
        most = sum(np.abs(f).sum(axis=1, dtype=float).max() * _largest(a) * _largest(b) for f, a, b in factors)
        number = _number(own + most)
        return Pairs(factors.astype(number), np.zeros((0, 0, 0, 0), number))
    number = _number(own + 2 * n * _largest(pairs))
    dense: Ints = np.empty((n, n * n, n, n * n), number)
    for item in range(n):
        dense[item] = folded_row(pairs, item).reshape(dense.shape[1:])
        yield
    return Pairs(np.zeros((0, 3, n, n), number), dense)


def folded_row(pairs: Ints, item: int) -> Ints:
    """By the item's two values, then the other item and its two."""
    row = pairs[item] + pairs[:, :, :, item].transpose(3, 4, 0, 1, 2)
    values = np.arange(len(pairs))
    row[values, :, :, values] = row[:, values, :, :, values] = 0
    return row


def _layers(pairs: FactoredPairs) -> Ints:
    """One layer where two of the factors are symmetric, and otherwise one for each direction."""
    factors = np.array([pairs.flow, pairs.first, pairs.second], np.int64)
    reverse = factors.transpose(0, 2, 1)
    symmetric = (factors == reverse).all(axis=(1, 2))
    if symmetric.sum() < 2:
        return np.array([factors, reverse])
    folded = symmetric.argmin()
    factors[folded] = factors[folded] + reverse[folded]
    return factors[None]


def _largest(numbers: Array) -> float:
    return max(float(numbers.max()), -float(numbers.min()), 1.0)


def _number(largest: float) -> type:
    return np.int32 if largest < 2**30 else np.int64
