"""The linear relaxation. Its prices say what each row's room is worth, and so which items are in doubt."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import diags_array

from swarmlang.base.arrays import Bools, Floats, Ints
from swarmlang.problem.linear_rows import by_row

from .rows import Knapsack

NOISE = 0.5  # by which reduced costs are blurred, so that cores differ
REVISITED = 0.9  # the share of a choice's departures from the relaxation that come first in its core
FLOOR = 0.5  # as a share of the mean price


@dataclass(frozen=True, eq=False)
class Relaxation:
    shares: Floats  # of each item that are taken
    prices: Floats  # for a unit of each row
    doubts: Floats  # by item: the size of its reduced cost, which is what it costs at least to go against its share

    @property
    def split(self) -> int:
        """The number of items that are taken in part."""
        return int(np.count_nonzero(np.minimum(self.shares, 1 - self.shares) > 1e-6))

    def core(self, size: int, taken: Bools, random: np.random.Generator) -> Ints:
        """The items that are most in doubt: those where `taken` departs from the shares, and as many in as out."""
        blurred = self.doubts * np.exp(NOISE * random.standard_normal(len(taken)))
        departs = (np.abs(self.shares - taken) > 1e-6) & (random.random(len(taken)) < REVISITED)
        order = np.argsort(np.where(departs, 0, blurred) + 1e-6 * random.random(len(taken)))
        rank = np.where(taken[order], np.cumsum(taken[order]), np.cumsum(~taken[order]))
        return order[np.argsort(rank, kind="stable")[:size]]

    def rates(self, knapsack: Knapsack) -> Floats:
        """The fine for a unit of excess: the price, and a floor. A row that is no resource has that of all of those."""
        weights, is_resource = _typical_weights(knapsack), knapsack.is_resource
        worth = (self.prices * weights)[is_resource].sum() or _typical_cost(knapsack)
        return self.prices + FLOOR * worth / np.where(is_resource, is_resource.sum(), 1) / weights


def _typical_cost(knapsack: Knapsack) -> float:
    return -float(np.median(knapsack.cost[knapsack.cost < 0])) if knapsack.cost.any() else 1.0


def _typical_weights(knapsack: Knapsack) -> Floats:
    use = knapsack.use
    return (by_row(np.add, np.abs(use.data, dtype=float), use.indptr) / np.diff(use.indptr).clip(1)).clip(1)


def relax(knapsack: Knapsack) -> Relaxation | None:
    """None if it has no solution."""
    from scipy.optimize import linprog

    weights, unit = _typical_weights(knapsack), _typical_cost(knapsack)
    rows = diags_array(1 / weights) @ knapsack.use, knapsack.room / weights
    # The simplex method takes over ten times as long for 100,000 items.
    found = linprog(knapsack.cost / unit, *rows, bounds=(0, 1), method="highs-ipm", options={"presolve": False})
    if not found.success:
        return None
    prices = (-found.ineqlin.marginals).clip(0) * unit / weights
    reduced = np.abs(knapsack.cost + prices @ knapsack.use)
    return Relaxation(found.x, prices, np.where(reduced < 1e-9 * unit, 0, reduced))
