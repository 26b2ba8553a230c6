"""Robust tabu search (Taillard 1991): one endless walk."""

from collections.abc import Sequence

from swarmlang.problem.cores import QuadraticAssignment
from swarmlang.solving.searcher import Solution

from .matching import random_assignment
from .walk import NEVER, Style, new_batch
from .walker import Slices, WalkingSearcher


class RobustTabu(WalkingSearcher):
    def __init__(self, core: QuadraticAssignment, tenure: float, aspiration: float, seed: int) -> None:
        super().__init__(core, seed)
        size = self.instance.size
        self._style = Style(float(tenure * size), int(aspiration * size**2) or NEVER, patience=NEVER)
        self._start = random_assignment(self.instance.allowed, self.random)

    def welcome(self, solutions: Sequence[Solution]) -> None:
        """Only a start is of use: walks on other threads stay independent."""
        self._start = self.instance.sites_of(min(solutions, key=lambda solution: solution.cost).values)

    def plan(self) -> Slices:
        start = self._start
        self.consider(start, 0, self.instance.cost(start))
        yield from self.begin(start)
        yield from self.improve(new_batch(start[None]), self._style)
