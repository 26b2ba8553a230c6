"""The memetic search for orderings. An iteration is one descent to a local optimum."""

import math
from collections.abc import Generator, Iterator, Sequence

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

from swarmlang.arrays import Bools, Ints
from swarmlang.problem.cores import LinearOrdering
from swarmlang.problem.problem import Problem
from swarmlang.solving.searcher import Searcher, Solution

from ..rng import random_state
from .descent import descend, make_scratch
from .landscape import build_landscape, find_pins
from .population import breed, survivors
from .precedence import precedences

CELLS_PER_SLICE = 30_000_000
FIRST_EPOCH = 1500  # descents; short epochs come first so that easy instances are solved early in a long run
EPOCH_GROWTH = 8
LARGEST_POPULATION = 400


def handles(problem: Problem) -> bool:
    """Precedences, pins and windows are kept. Positions forbidden here and there would block most insert moves."""
    assert problem.core
    n = problem.slot_count
    allowed = problem.allowed.reshape(n, n)
    pins = find_pins(allowed)
    edges = np.count_nonzero(np.diff(allowed[pins.free][:, pins.open]))
    return edges <= 4 * n and precedences(problem.core.extra, n) is not None


def searcher(problem: Problem, seed: int) -> Searcher:
    assert isinstance(problem.core, LinearOrdering)
    return MemeticOrdering(problem.core, problem.allowed.reshape(problem.core.cost.shape), seed)


class MemeticOrdering(Searcher):
    def __init__(self, core: LinearOrdering, allowed: Bools, seed: int) -> None:
        before = precedences(core.extra, len(allowed))
        assert before is not None
        self._core, self._allowed, self._precedences = core, allowed, np.nonzero(before)
        self._pins = find_pins(allowed)
        self._landscape = build_landscape(core.cost, before, allowed, self._pins)
        self._scratch = make_scratch(self._landscape)
        self._random, self._generator = random_state(seed), np.random.default_rng(seed)
        self._n = len(self._pins.free)
        self._arrivals = [self._first_order()]
        self._lowest = math.inf
        self._descents, self._limit, self._progress = 0, 0, 0.0
        self._slices = self._evolve()
        self._report(self._arrivals[0])
        self.finished = self._n < 2

    def advance(self, limit: int, progress: float) -> int:
        self._limit, self._progress, before = limit, progress, self._descents
        if not self.finished:
            next(self._slices)
        return self._descents - before

    def welcome(self, solutions: Sequence[Solution]) -> None:
        for solution in solutions:
            self._arrivals.append(np.argsort(solution.values[self._pins.free]))
            if self.best is None or solution.cost < self.best.cost:
                self.best = solution

    def _first_order(self) -> Ints:
        """Items by their net preference or, where positions are limited, any order within the limits."""
        if len(self._landscape.place):
            fits = csr_array(self._allowed[self._pins.free][:, self._pins.open])
            order = maximum_bipartite_matching(fits, perm_type="row")
            if (order >= 0).all():
                return order
        return np.argsort(self._landscape.ahead.sum(axis=1), kind="stable")

    def _evolve(self) -> Iterator[None]:
        budget: float = FIRST_EPOCH
        while True:
            yield from self._epoch(budget)
            budget *= EPOCH_GROWTH
            if self._affordable() < EPOCH_GROWTH * budget:
                budget = math.inf
            if self.best:
                self.welcome([self.best])

    def _affordable(self) -> float:
        """How many more descents the run is likely to make."""
        return self._descents * (1 - self._progress) / self._progress if self._progress else math.inf

    def _epoch(self, budget: float) -> Iterator[None]:
        """Evolve a new population, whose diversity falls to nothing as the budget, or else the run, is spent."""
        first_descent, first_progress = self._descents, self._progress
        orders, costs = yield from self._founders(budget)
        size = len(orders)
        spread = np.abs(np.diff(np.argsort(orders), axis=0)).sum(axis=1).mean()
        while (spent := (self._descents - first_descent) / budget) < 1:
            spent = max(spent, (self._progress - first_progress) / max(1 - first_progress, 1e-9))
            children = np.empty_like(orders)
            breed(orders, children, self._random)
            orders, costs = yield from self._joined(orders, costs, children)
            kept = survivors(orders, costs, size, int(spread * max(0, 1 - spent)))
            orders, costs = orders[kept], costs[kept]

    def _founders(self, budget: float) -> Generator[None, None, tuple[Ints, Ints]]:
        orders: Ints = np.zeros((0, self._n), np.uint32)
        costs: Ints = np.zeros(0, np.int64)
        while len(orders) < np.clip(math.sqrt(min(budget, self._affordable())) / 3.5, 4, LARGEST_POPULATION):
            orders, costs = yield from self._joined(orders, costs, self._generator.permutation(self._n)[None])
        ranking = np.argsort(costs, kind="stable")
        return orders[ranking], costs[ranking]

    def _joined(self, orders: Ints, costs: Ints, starts: Ints) -> Generator[None, None, tuple[Ints, Ints]]:
        """The population, and the local optima below any arrivals and `starts`."""
        fresh = np.vstack([*self._arrivals, starts]).astype(np.uint32)
        fresh_costs = np.zeros(len(fresh), np.int64)
        self._arrivals = []
        sweeps, done = max(1, CELLS_PER_SLICE // self._n**2), 0
        while done < len(fresh):
            batch = slice(done, done + min(self._limit, len(fresh)))
            count = descend(self._landscape, self._scratch, fresh[batch], fresh_costs[batch], sweeps, self._random)
            self._descents += count
            done += count
            if count and fresh_costs[best := fresh_costs[:done].argmin()] < self._lowest:
                self._lowest = fresh_costs[best]
                self._report(fresh[best])
            yield
        return np.vstack([orders, fresh]), np.concatenate([costs, fresh_costs])

    def _report(self, order: Ints) -> None:
        ranks = self._pins.complete(order)
        first, second = self._precedences
        if self._allowed[np.arange(len(ranks)), ranks].all() and (ranks[first] < ranks[second]).all():
            cost = self._core.offset + int(np.einsum("ab,ab", self._core.cost, ranks[:, None] < ranks))
            if self.best is None or cost < self.best.cost:
                self.best = Solution(ranks, cost)
        else:
            self.closest = ranks
