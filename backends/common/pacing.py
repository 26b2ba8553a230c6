"""Searchers written as generators, which fit their populations to the length of the run."""

import math
from abc import abstractmethod
from collections.abc import Iterator, Sequence

from swarmlang.base.arrays import Ints
from swarmlang.runtime.searcher import Searcher, Solution

EPOCH_GROWTH = 8


class PacedSearcher(Searcher):
    def __init__(self) -> None:
        self.done = 0  # iterations
        self.limit = 0  # the most iterations that this slice may add
        self.progress = 0.0
        self.arrivals: list[Solution] = []
        self._slices = self.work()

    @abstractmethod
    def work(self) -> Iterator[None]:
        """Search, yielding after each slice. Ending means that there is nothing more to try."""

    def advance(self, limit: int, progress: float) -> int:
        self.limit, self.progress, before = limit, progress, self.done
        try:
            next(self._slices)
        except StopIteration:
            self.finished = True
        return self.done - before

    def welcome(self, solutions: Sequence[Solution]) -> None:
        self.arrivals += solutions
        for solution in solutions:
            self.keep(*solution)

    def keep(self, values: Ints, cost: int) -> None:
        if self.best is None or cost < self.best.cost:
            self.best = Solution(values.copy(), cost)

    def affordable(self) -> float:
        """How many more iterations the run is likely to make."""
        return self.done * (1 - self.progress) / self.progress if self.progress and self.done else math.inf

    def epochs(self, budget: float) -> Iterator["Epoch"]:
        """Ever longer fresh starts, so that easy instances are solved early. The last takes the rest of the run."""
        while True:
            yield Epoch(self, budget)
            budget *= EPOCH_GROWTH
            if self.affordable() < EPOCH_GROWTH * budget:
                budget = math.inf
            if self.best:
                self.arrivals.append(self.best)


class Epoch:
    """It lasts for `budget` iterations or to the end of the run, whichever is sooner."""

    def __init__(self, searcher: PacedSearcher, budget: float) -> None:
        self._searcher, self._budget = searcher, budget
        self._first_iteration, self._first_progress = searcher.done, searcher.progress

    @property
    def length(self) -> float:
        """An estimate, in iterations, which improves as the run goes on."""
        return min(self._budget, self._searcher.affordable())

    @property
    def over(self) -> bool:
        return self._searcher.done - self._first_iteration >= self._budget

    @property
    def remaining(self) -> int:
        """The iterations that its budget still has, and at least one."""
        return max(1, math.ceil(min(self._budget, 2**62)) - (self._searcher.done - self._first_iteration))

    @property
    def left(self) -> float:
        """The share still to come."""
        of_budget = 1 - (self._searcher.done - self._first_iteration) / self._budget
        of_run = (1 - self._searcher.progress) / max(1 - self._first_progress, 1e-9)
        return max(0.0, min(of_budget, of_run))
