"""Finds the square of a sum among the pairs into which the compiler has multiplied it out.

6 a b + 10 a c + 30 b c   ->  (a + 3 b + 5 c) ** 2, less the terms a a, 9 b b and 25 c c
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from swarmlang.base.arrays import Ints

LARGEST_TOTAL = 2**30  # of a square's amounts


class Square(NamedTuple):
    """Each two of the `nodes` weigh `scale`, which is positive, times the product of their `amounts`."""

    nodes: Ints
    amounts: Ints
    scale: Fraction


def find_squares(pairs: csr_array, slots: Ints) -> Iterator[Square]:
    """The components of a symmetric matrix of weights that are squares of three or more slots.

    Two nodes of the same slot are never on together, and so must have no weight.
    """
    count, component = connected_components(pairs, directed=False)
    sizes, places = np.bincount(component), component.astype(np.int64) * (slots.max(initial=0) + 1) + slots
    _, example, rivals = np.unique(places, return_index=True, return_counts=True)
    complete = sizes**2 - np.bincount(component[example], rivals**2, count)
    is_complete = np.bincount(component, np.diff(pairs.indptr), count) == complete
    order, starts = np.argsort(component, kind="stable"), np.append(0, np.cumsum(sizes))
    for number in np.flatnonzero(is_complete & (np.bincount(component[example], minlength=count) >= 3)):
        nodes = order[starts[number] : starts[number + 1]]
        if found := _factorised(pairs[nodes][:, nodes].toarray(), slots[nodes]):
            yield Square(nodes, *found)


def _factorised(weights: Ints, slots: Ints) -> tuple[Ints, Fraction] | None:
    a, b, c = np.unique(slots, return_index=True)[1][:3].tolist()
    with_a, with_b = weights[a].tolist(), weights[b].tolist()
    # Both rows are multiples of the amounts, and their entries at c give the ratio between them.
    amounts = [x * with_b[c] if x else y * with_a[c] for x, y in zip(with_a, with_b, strict=True)]
    divisor = math.gcd(*amounts)
    if not all(amounts) or sum(map(abs, amounts)) > LARGEST_TOTAL * divisor:
        return None
    least = np.array([amount // divisor for amount in amounts])
    scale = Fraction(with_a[b], int(least[a] * least[b]))
    products = np.outer(least, least) * (slots[:, None] != slots)
    if scale <= 0 or (products % scale.denominator).any() or (weights % scale.numerator).any():
        return None
    is_square = np.array_equal(products // scale.denominator, weights // scale.numerator)
    return (least * np.sign(least.sum() or 1), scale) if is_square else None
