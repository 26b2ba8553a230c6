"""Brings a very long comparison to normal form a stretch of rows at a time, so that only the result fills memory.

The loads of 10,000 items in 5,000 bins are 50 million terms, and a rule and an objective may each read them all.
Where there are decimals, each stretch finds its own unit.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any
from weakref import WeakValueDictionary

import numpy as np
from scipy.sparse import csr_array

from swarmlang.base.arrays import Array, Ints
from swarmlang.compiler.lowering.formula import Comparison, Formula
from swarmlang.problem.sums import Products, Sums

Limited = tuple[Sums, Ints, Ints]  # with their lower and upper limits

LONG, STRETCH = 8_000_000, 1_000_000  # terms

_matrices: WeakValueDictionary[tuple[int, ...], csr_array] = WeakValueDictionary()  # by shape and count of entries


def is_long(formula: Formula) -> bool:
    return len(formula) > 1 and not formula.is_nested and sum(len(block.owner) for block in formula.blocks) > LONG


def in_stretches(limited: Callable[[Comparison], Limited], comparison: Comparison) -> Limited:
    literals, weights = np.zeros(0, np.int32), np.zeros(0, np.int64)
    starts, lowers, uppers, products = [np.zeros(1, np.int32)], [], [], []
    for first, stretch in _stretches(comparison):
        sums, lower, upper = limited(stretch)
        starts.append(sums.linear.indptr[1:] + np.int32(len(literals)))
        _extend(literals, sums.linear.indices)
        _extend(weights, sums.linear.data)
        products += [_moved(block, first) for block in sums.products]
        lowers.append(lower)
        uppers.append(upper)
    rows = len(comparison.difference)
    linear = csr_array((weights, literals, np.concatenate(starts)), shape=(rows, sums.linear.shape[1]))
    whole = Sums(np.zeros(rows, np.int64), _shared(linear), tuple(products))
    return whole, np.concatenate(lowers), np.concatenate(uppers)


def _stretches(comparison: Comparison) -> Iterator[tuple[int, Comparison]]:
    formula, size = comparison.difference, comparison.size
    terms = np.cumsum(sum(np.bincount(block.owner, minlength=len(formula)) for block in formula.blocks))
    cuts = np.unique([0, *(np.searchsorted(terms, np.arange(STRETCH, terms[-1], STRETCH)) + 1), len(formula)])
    spans = [(int(block.owner.min()), int(block.owner.max())) for block in formula.blocks]
    for start, stop in pairwise(cuts.tolist()):
        blocks = []
        for block, (low, high) in zip(formula.blocks, spans, strict=True):
            if low < stop and high >= start:
                owner = block.owner.astype(np.int32) - start
                inside: Any = slice(None) if start <= low and high < stop else (owner >= 0) & (owner < stop - start)
                blocks.append(block.take(inside, owner[inside]))
        part = Formula(formula.constant[start:stop], tuple(blocks))
        yield start, Comparison(part, comparison.operator, None if size is None else size[start:stop])


def _extend(array: Array, more: Array) -> None:
    """In place, since joining the pieces at the end would need room for two copies."""
    array.resize(len(array) + len(more), refcheck=False)
    array[len(array) - len(more) :] = more


def _moved(block: Products, first: int) -> Products:
    """To its own rows, and with indices of half the width."""
    factors = tuple(f if f.which.strides == (0,) else replace(f, which=f.which.astype(np.int32)) for f in block.factors)
    return replace(block, owner=(block.owner + first).astype(np.int32), factors=factors)


def _shared(matrix: csr_array) -> csr_array:
    """An earlier one, if it is the same."""
    earlier = _matrices.setdefault((*matrix.shape, matrix.nnz), matrix)
    parts = ("indptr", "indices", "data")
    return earlier if all(np.array_equal(getattr(earlier, part), getattr(matrix, part)) for part in parts) else matrix
