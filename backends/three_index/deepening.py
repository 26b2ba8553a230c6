"""Solves a small axial assignment exactly, by searching under ever higher ceilings on its cost."""

import math
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from swarmlang.base.arrays import Bools, Ints

from ..common.dual_ascent import ROUNDING
from ..common.regrets import cheapest_choices, regrets, worst_total
from .prices import reduced_costs, value_prices
from .tree import explore, plant

EFFORT_PER_SLICE = 1_000_000
CEILING_GROWTH = 1.25


class Finding(NamedTuple):
    pairs: Ints | None  # (2, n): the best solution that this search has found
    bound: int


def deepen(
    cost: Ints, allowed: Bools, to_beat: int | None, pricing_steps: int, generator: np.random.Generator
) -> Iterator[Finding]:
    """Yields after each slice. It ends once nothing can be cheaper than its own best, or than `to_beat`."""
    base, regret = regrets(cost, allowed)
    worst = worst_total(regret)
    *_, (floor, prices) = islice(value_prices(regret, 1 - 20 / pricing_steps), pricing_steps)
    if floor > worst:
        return
    floor -= ROUNDING * len(cost) * (abs(floor) + np.abs(prices).sum())  # for the tree's own rounding
    order = generator.permutation(len(cost))  # so that threads search in different orders
    reduced = reduced_costs(regret, prices)[order]
    above = np.ascontiguousarray((cost - cheapest_choices(cost, allowed))[order], np.int64)
    best = min(math.floor(worst) + 1, 2**63 - 1) if to_beat is None else to_beat - base
    proved, pairs, effort = max(0, math.ceil(floor)), None, EFFORT_PER_SLICE
    room = np.partition(reduced.ravel(), min(3 * len(cost), reduced.size - 1))[: 3 * len(cost)].max()
    while proved < best:
        ceiling = min(max(proved, math.floor(min(floor + room, worst))), best - 1)
        tree = plant(above, reduced, floor, ceiling - floor, best)
        effort -= reduced.size
        while not tree.exhausted:
            effort = explore(tree, effort)
            if tree.state["best_cost"][0] < best:
                best, pairs = int(tree.state["best_cost"][0]), tree.best[:, np.argsort(order)]
            if effort <= 0 and not (tree.exhausted and ceiling + 1 >= best):
                effort = EFFORT_PER_SLICE
                yield Finding(pairs, base + proved)
        proved, room = min(ceiling + 1, best), (ceiling - floor) * CEILING_GROWTH
    yield Finding(pairs, base + best)
