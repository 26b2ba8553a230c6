"""A bound for orderings: each pair at its cheaper order, raised by Lagrangian prices on 3-cycles.

With `x[a, b]` for "a precedes b", every a < b < c has `0 <= x[a, b] + x[b, c] - x[a, c] <= 1`. The prices come from
coordinate steps on an augmented Lagrangian of that linear program. Any prices give a valid bound.
"""

import math
from typing import NamedTuple

import numpy as np

from swarmlang.base.arrays import Array, Floats
from swarmlang.problem.cores import LinearOrdering
from swarmlang.problem.problem import Problem
from swarmlang.runtime.run import Run

from ..jit import helper, kernel

MOST_TRIANGLES = 6_000_000  # beyond this, an even sample of them is priced
MOST_PASSES = 2000
ROWS_PER_SLICE = 64
STEP = 1.0  # how far a typical difference in cost pulls x in one pass


class Relaxation(NamedTuple):
    pulled: Floats  # x, less each pair's reduced cost, before clipping to 0..1
    prices: Array  # one a triangle: positive on its upper limit, negative on its lower
    stride: int  # the triangles are those whose a + b + c is a multiple of it


def bound(problem: Problem, run: Run) -> None:
    core = problem.core
    assert isinstance(core, LinearOrdering)
    cheapest = core.offset + int(np.triu(np.minimum(core.cost, core.cost.T)).sum())
    run.raise_bound(cheapest)
    n, ahead = len(core.cost), np.triu(core.cost - core.cost.T).astype(float)
    if n < 3 or not ahead.any() or run.stopped:
        return
    total = np.abs(ahead).sum()
    unit = total / np.count_nonzero(ahead) / STEP
    stride = -(-math.comb(n, 3) // MOST_TRIANGLES)
    ahead /= unit
    centre, floor = np.triu(np.full((n, n), 0.5), 1), np.minimum(ahead, 0).sum()
    relaxation = Relaxation(centre - ahead, np.zeros(math.comb(n, 3) // stride + n * n, np.float32), stride)
    for _ in range(MOST_PASSES):
        triangle = 0
        for first in range(0, n, ROWS_PER_SLICE):
            if not run.stopped:
                triangle = _reprice(relaxation, first, min(n, first + ROWS_PER_SLICE), triangle)
        gained = _recentre(relaxation.pulled, centre) - np.maximum(relaxation.prices, 0).sum(dtype=float) - floor
        run.raise_bound(cheapest + math.ceil(gained * unit - 1e-10 * total))  # the margin covers rounding
        if run.stopped:
            return


@kernel
def _reprice(relaxation: Relaxation, first: int, last: int, triangle: int) -> int:
    """Step each price whose triangle starts in `first..last`. `triangle` numbers the first; the next is returned."""
    pulled, prices, stride = relaxation
    n = len(pulled)
    for a in range(first, last):
        for b in range(a + 1, n):
            for c in range(b + 1 + -(a + 2 * b + 1) % stride, n, stride):
                old = np.float64(prices[triangle])
                cycle = _clip(pulled[a, b]) + _clip(pulled[b, c]) - _clip(pulled[a, c]) + 3 * old
                if old != 0 or abs(cycle - 0.5) > 0.5:
                    prices[triangle] = (cycle - _clip(cycle)) / 3
                    change = prices[triangle] - old
                    pulled[a, b] -= change
                    pulled[b, c] -= change
                    pulled[a, c] += change
                triangle += 1
    return triangle


@kernel
def _recentre(pulled: Floats, centre: Floats) -> float:
    """Take the current x as the next pass's centre, and return the sum of the negative reduced costs."""
    total = 0.0
    for a in range(len(pulled)):
        row = 0.0
        for b in range(a + 1, len(pulled)):
            reduced = centre[a, b] - pulled[a, b]
            row += min(reduced, 0.0)
            centre[a, b] = _clip(pulled[a, b])
            pulled[a, b] = centre[a, b] - reduced
        total += row
    return total


@helper
def _clip(share: float) -> float:
    return min(max(share, 0.0), 1.0)
