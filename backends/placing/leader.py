"""A search of the part of a problem that a pattern describes."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence

import numpy as np

from swarmlang.base.arrays import Ints
from swarmlang.problem.problem import Problem
from swarmlang.problem.rows import Rows
from swarmlang.runtime.searcher import Solution

from ..common.pacing import PacedSearcher

ITERATION = 2**14  # units of work, each about a nanosecond, as in the general search
SLICE = 1000  # iterations


class Leader(PacedSearcher):
    """Its `best` is only a *draft*: it may break the rules in `rest`, and its cost leaves out other terms.

    One that is not `afresh` builds nothing of its own, and starts from the first solution that it is given.
    """

    rest: tuple[Rows, ...]
    is_whole: bool  # a draft's cost is the problem's

    def __init__(self, problem: Problem, seed: int, afresh: bool) -> None:
        super().__init__()
        self.afresh, self.random = afresh, np.random.default_rng(seed)
        self._problem = problem
        self._blank: Ints | None = None

    @abstractmethod
    def cost_of(self, values: Ints) -> int:
        """The pattern's part of the cost."""

    def welcome(self, solutions: Sequence[Solution]) -> None:
        for values, _ in solutions:
            self.keep(values, self.cost_of(values))

    def renamings(self, values: Ints) -> Iterator[Ints]:
        """Drafts that the pattern cannot tell from this one, though the other rules may. It need never end."""
        return iter(())

    def blank(self) -> Ints:
        """Values to write a draft over, so that the decisions that it knows nothing of are valid."""
        if self.best:
            return self.best.values.copy()
        if self._blank is None:
            self._blank = _first_allowed(self._problem)
        return self._blank.copy()

    def seed(self) -> int:
        return int(self.random.integers(2**32))

    def allowance(self) -> int:
        """The work that a kernel may do in this slice."""
        return min(self.limit, SLICE) * ITERATION

    def spend(self, work: int) -> None:
        self.done += max(1, min(work // ITERATION, self.limit))


def _first_allowed(problem: Problem) -> Ints:
    values = np.zeros(problem.slot_count, np.int32)
    for decision in problem.decisions:
        first = problem.offsets[decision.start]
        allowed = problem.allowed[first : first + decision.count * decision.size].reshape(-1, decision.size)
        values[decision.slots] = np.arange(decision.count) if decision.distinct else allowed.argmax(axis=1)
    return values
