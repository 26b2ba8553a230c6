"""The linear relaxation, solved by pricing each agent's capacity."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from swarmlang.base.arrays import Array, Floats, Ints
from swarmlang.problem.cores import GeneralizedAssignment

from ..common.dual_ascent import ROUNDING, ascend
from ..common.regrets import regrets, typical_regret, worst_total
from ..common.rng import random_state
from .balance import rebalance

MOST_STEPS = 1000
STIFFNESSES = np.geomspace(30, 0.03, 24)  # stiff prices move far, and soft ones settle


class Relaxation:
    """The problem in regrets: a solution costs `base` plus those of its jobs."""

    def __init__(self, core: GeneralizedAssignment) -> None:
        fits = core.allowed & (core.use <= core.capacity)
        self.hopeless = not fits.any(axis=1).all() or bool((core.capacity < 0).any())
        cheapest, self.regret = regrets(core.cost, fits)
        self.base = core.offset + cheapest
        self.worst, self.typical_regret = worst_total(self.regret), typical_regret(self.regret)
        self.use = np.where(fits, core.use, 0).astype(np.int64, order="C")
        self.capacity = np.minimum(core.capacity, self.use.sum(axis=0)).astype(np.int64)
        self.typical_use = np.maximum(self.use.sum(axis=0) / np.maximum(fits.sum(axis=0), 1), 1)

    def rebalance(self, prices: Floats, agents: Ints, stiffness: float, random: Array) -> None:
        """One round of choices, in which a typical job raises the cost of the next by `stiffness` typical regrets."""
        scaled = stiffness * self.typical_regret / self.typical_use**2
        rebalance(self.regret, self.use, self.capacity, scaled, prices, agents, random)

    def capacity_prices(self) -> Iterator[tuple[float, Floats]]:
        """Rising bounds on the total regret, each with its price for a unit of each agent's capacity."""
        use, capacity = self.use / self.typical_use, self.capacity / self.typical_use  # agents may differ in units
        jobs = np.arange(len(use))

        def relax(prices: Floats) -> tuple[float, Floats]:
            priced = self.regret + use * prices
            agents = priced.argmin(axis=1)
            paid, refund = priced[jobs, agents].sum(), prices @ capacity
            loads = np.bincount(agents, use[jobs, agents], len(prices))
            return paid - refund - ROUNDING * (paid + refund), loads - capacity

        guess, agents, random = np.zeros(len(capacity)), self.regret.argmin(axis=1), random_state(0)
        for stiffness in STIFFNESSES:
            yield 0.0, guess
            self.rebalance(guess, agents, stiffness, random)
        steps = ascend(relax, guess * self.typical_use, self.typical_regret, self.worst, floor=0.0)
        for value, prices in islice(steps, MOST_STEPS):
            yield max(value, 0.0), prices / self.typical_use
