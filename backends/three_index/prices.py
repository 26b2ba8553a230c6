"""The linear relaxation of an axial assignment: with a price on each value, every item takes its cheapest pair."""

from collections.abc import Iterator

import numpy as np

from swarmlang.base.arrays import Floats

from ..common.dual_ascent import ROUNDING, ascend
from ..common.regrets import typical_regret, worst_total
from ..jit import kernel, unsigned


def value_prices(regret: Floats, patience: float) -> Iterator[tuple[float, Floats]]:
    """Rising bounds on the total regret, each with its prices for the first decision's values, then the second's."""
    n, m1, m2 = regret.shape
    floor = np.repeat([-np.inf if m == n else 0.0 for m in (m1, m2)], (m1, m2))  # spare values make an inequality

    def relax(prices: Floats) -> tuple[float, Floats]:
        demand = np.full(m1 + m2, -1.0)
        paid = _choose_pairs(regret, prices, demand)
        if paid == np.inf:
            return paid, demand
        return paid - prices.sum() - ROUNDING * (abs(paid) + n * np.abs(prices).sum()), demand

    return ascend(relax, np.zeros(m1 + m2), typical_regret(regret), worst_total(regret), floor, patience)


def reduced_costs(regret: Floats, prices: Floats) -> Floats:
    m1 = regret.shape[1]
    priced = regret + (prices[:m1, None] + prices[m1:])
    priced -= priced.min(axis=(1, 2), keepdims=True)
    return priced


@kernel
def _choose_pairs(regret: Floats, prices: Floats, demand: Floats) -> float:
    """What the items pay in all. Each value chosen is counted into `demand`."""
    n, m1, m2 = regret.shape
    total, second_prices, least = 0.0, prices[m1:], np.empty(m2)
    for item in range(n):
        for k in range(m2):
            least[k] = np.inf
        for j in range(m1):
            for k in range(unsigned(m2)):  # minima by column vectorise, where one running minimum would not
                least[k] = min(least[k], regret[item, j, k] + prices[j])
        first = second = 0
        for k in range(m2):
            if least[k] + second_prices[k] < least[second] + second_prices[second]:
                second = k
        for j in range(m1):
            if regret[item, j, second] + prices[j] == least[second]:
                first = j
        total += least[second] + second_prices[second]
        demand[first] += 1
        demand[m1 + second] += 1
    return total
