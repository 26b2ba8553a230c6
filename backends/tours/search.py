"""Chooses the searchers that a sequence needs."""

from functools import partial

from swarmlang.problem.problem import Problem
from swarmlang.runtime.searcher import MakeSearcher, Searcher

from ..common.portfolio import Portfolio
from ..general import search as general
from ..general.starts import is_small
from .annealing import Annealing
from .kicking import Kicking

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
