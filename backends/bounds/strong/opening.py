"""Which depots to open: branch and bound on the Lagrangian relaxation of Cornuéjols, Fisher and Nemhauser (1977).

Each customer offers a price for being served. A depot then earns what the prices exceed its costs by, and it is best to
open those that earn most. The prices, less those earnings, are a bound, and subgradient steps raise it. Capacities and
further rules are left out.
"""

import heapq
from itertools import count
from typing import NamedTuple

import numpy as np

from swarmlang.base.arrays import Bools, Ints
from swarmlang.problem.problem import Problem
from swarmlang.runtime.run import Run

from ...structures.depots import Depots
from ..quick.terms import least
from .fixed_point import NEVER, FixedPoint
from .prices import FREE, OPEN, SHUT, Pricer

MOST_PAIRS = 20_000_000  # of a customer and a depot; with more, its sorted lists take too much memory
MOST_BYTES = 200_000_000  # of branches that wait
ROOT_PATIENCE, PATIENCE = 30, 6  # steps without a better bound, after which they get shorter


class _Branch(NamedTuple):
    bound: int
    number: int
    status: Ints  # by depot
    prices: Ints


def bound(problem: Problem, depots: Depots, run: Run) -> None:
    if depots.cost.size > MOST_PAIRS:
        cheapest = int(depots.cost.min(axis=1).sum()) + int(depots.fees.clip(max=0).sum())
        run.raise_bound(depots.offset + least(problem, depots.others) + cheapest)
    elif depots.fewest <= depots.most and depots.allowed.any(axis=1).all():
        _Tree(problem, depots, run).explore()


class _Tree:
    def __init__(self, problem: Problem, depots: Depots, run: Run) -> None:
        self._depots, self._run = depots, run
        self._unit = FixedPoint.for_sums(4 * sum(depots.cost.shape), depots.cost, depots.fees)
        self._offset = depots.offset + least(problem, depots.others)
        costs, fees = self._unit.scaled(depots.cost), self._unit.scaled(depots.fees)
        costs[~depots.allowed] = NEVER
        self._pricer = Pricer(costs, fees, depots.fewest, depots.most, self._unit.step)

    def explore(self) -> None:
        """The branch with the lowest bound comes first, so that the bound on them all keeps rising."""
        depots, numbers = self._depots, count(1)
        status: Ints = np.where(depots.must_open, OPEN, np.where(depots.may_open, FREE, SHUT)).astype(np.int8)
        waiting = [_Branch(-NEVER, 0, status, self._pricer.first_prices)]
        while waiting and len(waiting) * self._pricer.first_prices.nbytes < MOST_BYTES and not self._run.stopped:
            branch = heapq.heappop(waiting)
            for bound, status, prices in self._split(branch):
                heapq.heappush(waiting, _Branch(bound, next(numbers), status, prices))
            if waiting and self._is_hopeless(waiting[0].bound):
                waiting.clear()
            self._report(waiting[0].bound if waiting else NEVER)

    def _split(self, branch: _Branch) -> list[tuple[int, Ints, Ints]]:
        pricer, status, bound = self._pricer, branch.status.copy(), branch.bound
        opened, possible = np.count_nonzero(status == OPEN), np.count_nonzero(status != SHUT)
        if opened > self._depots.most or possible < self._depots.fewest:
            return []
        pricer.start(status, branch.prices, PATIENCE if branch.number else ROOT_PATIENCE)
        while True:
            is_done, bound = pricer.ascend(self._cutoff()), max(bound, pricer.bound)
            if self._is_hopeless(bound):
                return []
            if is_done or self._run.stopped:
                break
            if not branch.number:
                self._report(bound)
        if not (status == FREE).any():
            return []  # the pricer has seen its only solution
        is_open, if_flipped = pricer.flips()
        settled = (status == FREE) & self._is_hopeless(if_flipped)
        status[settled] = np.where(is_open, OPEN, SHUT)[settled]
        prices, free = pricer.best_prices.copy(), np.flatnonzero(status == FREE)
        if not len(free):
            return [(bound, status, prices)]
        depot = free[np.argmin(abs(pricer.share_open[free] - 0.5))]
        flipped = status.copy()
        status[depot], flipped[depot] = (OPEN, SHUT) if is_open[depot] else (SHUT, OPEN)
        return [(bound, status, prices), (max(bound, int(if_flipped[depot])), flipped, prices)]

    def _cutoff(self) -> int:
        """A scaled cost that no branch needs to reach. It never rises."""
        best, own = self._run.best, self._pricer.lowest_cost
        return min(own, self._unit.at_least(best.cost - self._offset)) if best else own

    def _is_hopeless(self, bound: Ints | int) -> Bools | bool:
        return bound > self._cutoff() - self._unit.step

    def _report(self, bound: int) -> None:
        if -NEVER < (bound := min(bound, self._cutoff())) < NEVER:
            self._run.raise_bound(self._offset + self._unit.unscaled(bound))
