"""Chooses the searchers that a sequence needs."""

from collections.abc import Iterator
from functools import partial

from swarmlang.problem.problem import Problem
from swarmlang.runtime.searcher import MakeSearcher, Searcher, Solution

from ..common.portfolio import Member, Portfolio
from ..general import search as general
from ..general.starts import is_small
from .annealing import Annealing
from .kicking import Kicking
from .twins import find_twins

FEW_ITEMS = 250  # up to which a search that prices every swap is worth its turns


def searcher(problem: Problem, otherwise: MakeSearcher, seed: int) -> Searcher:
    """`otherwise` makes the search that the problem would get if it were no sequence."""
    kicking = Kicking(problem, seed)
    groundwork, others = kicking.groundwork, list[MakeSearcher]()
    if groundwork.is_listed and is_small(problem):
        return general.searcher(problem, seed)
    if len(groundwork.rules.precedences) or (
        groundwork.is_listed and (groundwork.has_windows or groundwork.has_placings)
    ):
        others.append(partial(Annealing, problem))
    if groundwork.is_listed and groundwork.sequence.rest and groundwork.count <= FEW_ITEMS:
        others.append(otherwise)
    elif groundwork.is_listed and (groundwork.sequence.rest or groundwork.rules.rest or groundwork.has_windows):
        others.append(partial(general.searcher, problem))
    return Portfolio(kicking, [partial(make, seed) for make in others])


def twin_searcher(problem: Problem, otherwise: MakeSearcher, seed: int) -> Searcher:
    return Portfolio(_Restated(problem, seed), [partial(otherwise, seed)])


class _Restated(Member):
    """Searches one of two permutations that are tied together. It suffices until the model turns a plan down."""

    def __init__(self, problem: Problem, seed: int) -> None:
        super().__init__()
        twins = find_twins(problem)
        assert twins
        self._problem, self._twins, self.suffices = problem, twins, True
        self._inner = searcher(twins.alone, partial(general.searcher, twins.alone), seed)

    def work(self) -> Iterator[None]:
        inner, twins, seen = self._inner, self._twins, None
        while not inner.finished:
            starts, self.arrivals = [solution.values[twins.main.slots] for solution in self.arrivals], []
            inner.welcome([Solution(each, twins.alone.cost(each)) for each in starts if twins.alone.is_feasible(each)])
            self.done += inner.advance(self.limit, self.progress)
            if inner.best is not seen and (seen := inner.best):
                if self._problem.is_feasible(values := twins.both(seen.values)):
                    self.keep(values, self._problem.cost(values))
                else:
                    self.suffices = False
            yield
