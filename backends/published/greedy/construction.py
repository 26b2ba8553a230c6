"""The greedy rule is an ant that has no pheromone and always takes the most attractive column."""

import numpy as np

from swarmlang.base.arrays import Bools
from swarmlang.runtime.run import Run

from ...jit import kernel
from ..columns.remainder import Remainder
from ..columns.walk import Walk, extend, make_walk, start_walk
from ..method import SLICE_WORK


def construct(remainder: Remainder, run: Run) -> None:
    """Cover by the most new rows for the cost, or pack by the most gain. Ties go to the earlier column."""
    packing = remainder.disjoint
    if packing:
        walk = make_walk(remainder, -remainder.cost.astype(float), beta=0, seed=0)
    else:
        walk = make_walk(remainder, 1 / remainder.prices(), beta=1, seed=0)
    offered, finished = np.ones(len(remainder.cost), bool), False
    while not finished and not run.stopped:
        finished = _advance(walk, offered)
    if finished or packing:  # part of a packing is a packing
        run.offer(*remainder.solution(walk.chosen[: walk.now.length]))
    run.count(int(finished))


@kernel
def _advance(walk: Walk, offered: Bools) -> bool:
    if walk.now.length == 0:
        start_walk(walk, offered)
    walk.now.work = 0
    while walk.now.work < SLICE_WORK:
        if not extend(walk, 1.0):
            return True
    return False
