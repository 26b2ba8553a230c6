"""What a heuristic is: a state that the driver advances in short slices, one for each thread or cluster worker."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import NamedTuple

from swarmlang.base.arrays import Ints


class Solution(NamedTuple):
    """A feasible value for every slot, never changed once made, and its cost: the problem's, offset included."""

    values: Ints
    cost: int


class Searcher(ABC):
    """It reads no clock and has its own random state, so that the same calls give the same answer."""

    best: Solution | None = None
    bound: int | None = None  # a proved lower bound on the cost, where the search yields one
    closest: Ints | None = None  # while `best` is None: the attempt that came nearest to feasible
    finished: bool = False  # it has nothing more to try
    infeasible: bool = False  # it has proved that there is no solution

    @abstractmethod
    def advance(self, limit: int, progress: float) -> int:
        """Work for some 5 to 50 ms, but at most `limit` iterations, and return the number of iterations finished.

        `progress` is the share of the budget that is spent, from 0 to 1.
        """

    def emigrants(self) -> list[Solution]:
        """What to send to the other searchers after a round."""
        return [self.best] if self.best else []

    def welcome(self, solutions: Sequence[Solution]) -> None:  # noqa: B027 (a searcher may ignore the others)
        """Take in other searchers' emigrants or, before the first slice, the solution to start from."""


class Hopeless(Searcher):
    """For a problem that turned out infeasible while its search was being set up."""

    finished = infeasible = True

    def advance(self, limit: int, progress: float) -> int:
        return 0


# Makes a searcher from a seed below 2**32. It must pickle, as `functools.partial(SomeSearcher, core)` does.
MakeSearcher = Callable[[int], Searcher]
