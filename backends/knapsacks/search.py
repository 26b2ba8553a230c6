"""Searches one core after another, from a rounding of the relaxation or from the best choice so far."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from swarmlang.base.arrays import Bools, Floats, Ints
from swarmlang.problem.problem import Problem
from swarmlang.problem.rows import UNBOUNDED
from swarmlang.runtime.searcher import MakeSearcher, Searcher

from ..common.per_problem import once_per_problem
from ..common.portfolio import Member, Portfolio
from ..general import search as general
from ..general.starts import is_small
from .exchanges import exchange, new_core
from .relaxation import Relaxation, relax
from .rows import find_knapsack

SMALLEST, LARGEST = 32, 62  # items in a core, at first
GROWTH, UTMOST = 100_000, 150  # iterations for each further item that a core may have, and the most that it may
FROM_BEST = 0.5  # the share of the cores that set out from the best choice
SLICE = 300_000_000  # work: a step takes the square of the core's size for each row
OFFERS_A_SLICE = 30
SLOW_RELAXATION = 300_000  # weights
PATIENCE = 20_000  # iterations without any choice that fits


def searcher(problem: Problem, otherwise: MakeSearcher, seed: int) -> Searcher:
    """`otherwise` makes the search that the problem would get if it were no knapsack."""
    if is_small(problem):
        return general.searcher(problem, seed)
    return Portfolio(Exchanging(problem, seed), [partial(otherwise, seed)])


@once_per_problem
def _relaxation_of(problem: Problem) -> Relaxation | None:
    knapsack = find_knapsack(problem)
    assert knapsack
    return relax(knapsack)


class Exchanging(Member):
    def __init__(self, problem: Problem, seed: int) -> None:
        super().__init__()
        knapsack = find_knapsack(problem)
        assert knapsack
        self._problem, self._knapsack, self._random = problem, knapsack, np.random.default_rng(seed)
        self._by_item = knapsack.use.T.tocsr()
        self._offset = problem.cost(knapsack.empty)
        self.suffices = True

    def work(self) -> Iterator[None]:
        knapsack, random = self._knapsack, self._random
        if knapsack.use.nnz > SLOW_RELAXATION:  # any plan, in case time runs out
            self._offer(np.zeros(len(knapsack.cost), bool))
            yield
        if not (relaxation := _relaxation_of(self._problem)):
            return
        self._offer(relaxation.shares > 1 - 1e-6)
        is_telling = relaxation.prices[knapsack.is_resource].any() and relaxation.split <= LARGEST
        if not knapsack.is_plain and not is_telling:
            return  # the other rows are what matters
        rates = relaxation.rates(knapsack)
        while True:
            taken = random.random(len(knapsack.cost)) < relaxation.shares
            if self.best and random.random() < FROM_BEST:
                taken = knapsack.taken(self.best.values)
            size = int(random.integers(SMALLEST, min(LARGEST + self.done // GROWTH, UTMOST), endpoint=True))
            yield from self._search(relaxation.core(size, taken, random), taken, rates)
            self.suffices &= knapsack.is_plain and (self.best is not None or self.done < PATIENCE)

    def _search(self, items: Ints, taken: Bools, rates: Floats) -> Iterator[None]:
        knapsack, use = self._knapsack, self._by_item[items].toarray()
        excess, start = knapsack.use @ taken - knapsack.room, self._offset + int(knapsack.cost @ taken)
        rows = np.flatnonzero(excess + np.where(taken[items, None], -use, use).clip(0).sum(axis=0) > 0)
        core = new_core(knapsack.cost[items], use[:, rows], excess[rows], rates[rows], taken[items], self._random)
        step, end = exchange.bind(core), self.done + len(items) ** 2
        while self.done < end:
            stop = min(end, self.done + min(self.limit, SLICE // (len(items) ** 2 * (len(rows) + 4)) + 1))
            for _ in range(OFFERS_A_SLICE):
                least = core.now.least = self.best.cost - start if self.best else UNBOUNDED
                self.done += step(stop - self.done)
                if core.now.least == least:
                    break
                taken[items] = core.taken[:-1]
                self.suffices &= self._offer(taken)
            yield

    def _offer(self, taken: Bools) -> bool:
        """Whether it keeps every rule, those that are not linear included."""
        values = self._knapsack.values(taken)
        if is_feasible := self._problem.is_feasible(values):
            self.keep(values, self._offset + int(self._knapsack.cost @ taken))
        elif self.best is None:
            self.closest = values
        return is_feasible
