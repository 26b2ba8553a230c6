"""The memetic search for orderings. An iteration is one descent to a local optimum."""

import math
from collections.abc import Generator, Iterator

import numpy as np

from swarmlang.base.arrays import Bools, Ints
from swarmlang.problem.cores import LinearOrdering
from swarmlang.problem.problem import Problem
from swarmlang.runtime.searcher import Searcher

from ..common.pacing import Epoch, PacedSearcher
from ..common.rng import random_state
from ..flow.matching import match
from .descent import descend, make_scratch
from .landscape import build_landscape, find_pins
from .population import breed, survivors
from .precedence import precedences

CELLS_PER_SLICE = 30_000_000
PLACED_EFFORT = 4  # how many times longer a sweep takes where positions are limited
FIRST_EPOCH = 1500  # descents
LARGEST_POPULATION = 400


def handles(problem: Problem) -> bool:
    """Precedences, pins and windows are kept. Positions forbidden here and there would block most insert moves."""
    assert problem.core
    n = problem.slot_count
    window_edges = int(np.diff(find_pins(problem.allowed.reshape(n, n)).allowed).sum())
    return window_edges <= 4 * n and precedences(problem.core.extra, n) is not None


def searcher(problem: Problem, seed: int) -> Searcher:
    assert isinstance(problem.core, LinearOrdering)
    return MemeticOrdering(problem.core, problem.allowed.reshape(problem.core.cost.shape), seed)


class MemeticOrdering(PacedSearcher):
    def __init__(self, core: LinearOrdering, allowed: Bools, seed: int) -> None:
        super().__init__()
        before = precedences(core.extra, len(allowed))
        assert before is not None
        self._core, self._allowed, self._precedences = core, allowed, np.nonzero(before)
        self._pins = find_pins(allowed)
        self._landscape = build_landscape(core.cost, before, self._pins)
        self._scratch = make_scratch(self._landscape)
        self._random, self._generator = random_state(seed), np.random.default_rng(seed)
        self._n = len(self._pins.free)
        self._lowest = math.inf  # of the costs in the landscape

    def work(self) -> Iterator[None]:
        start = self._first_order()
        if start is None:
            self.infeasible = True
            return
        self._report(start)
        yield
        if self._n > 1:
            for epoch in self.epochs(FIRST_EPOCH):
                yield from self._evolve(epoch, start)
                start = self._generator.permutation(self._n)

    def _first_order(self) -> Ints | None:
        """Items by their net preference, around those whose positions are limited. None if these cannot all fit."""
        limited = self._pins.limited
        positions = match(self._pins.allowed[limited])
        if (positions < 0).any():
            return None
        preferred, order = np.argsort(self._landscape.ahead.sum(axis=1), kind="stable"), np.full(self._n, -1)
        order[positions] = np.flatnonzero(limited)
        order[order < 0] = preferred[~limited[preferred]]
        return order

    def _evolve(self, epoch: Epoch, start: Ints) -> Iterator[None]:
        """Evolve a new population, whose diversity falls to nothing as the epoch passes."""
        orders, costs = yield from self._joined(np.zeros((0, self._n), np.uint32), np.zeros(0, np.int64), start)
        while len(orders) < np.clip(math.sqrt(epoch.length) / 3.5, 4, LARGEST_POPULATION):
            orders, costs = yield from self._joined(orders, costs, self._generator.permutation(self._n))
        size = len(orders)
        spread = np.abs(np.diff(np.argsort(orders), axis=0)).sum(axis=1).mean()
        while not epoch.over:
            kept = survivors(orders, costs, size, int(spread * epoch.left))
            orders, costs, children = orders[kept], costs[kept], np.empty_like(orders[:size])
            breed(orders, children, self._random)
            orders, costs = yield from self._joined(orders, costs, children)

    def _joined(self, orders: Ints, costs: Ints, starts: Ints) -> Generator[None, None, tuple[Ints, Ints]]:
        """The population, and the local optima below any arrivals and `starts`."""
        arrived = [np.argsort(solution.values[self._pins.free]) for solution in self.arrivals]
        self.arrivals.clear()
        fresh = np.vstack([*arrived, starts]).astype(np.uint32)
        fresh_costs = np.zeros(len(fresh), np.int64)
        cells = (self._n + 50) ** 2 * (PLACED_EFFORT if len(self._landscape.place) else 1)
        sweeps, done = max(1, CELLS_PER_SLICE // cells), 0
        while done < len(fresh):
            batch = slice(done, done + min(self.limit, len(fresh)))
            count = descend(self._landscape, self._scratch, fresh[batch], fresh_costs[batch], sweeps, self._random)
            self.done += count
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
            self.keep(ranks, self._core.offset + int(np.einsum("ab,ab", self._core.cost, ranks[:, None] < ranks)))
        else:
            self.closest = ranks
