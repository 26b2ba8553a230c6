"""Chooses the search for a three-index core."""

from swarmlang.problem.cores import AxialAssignment, Quadratic3dAssignment
from swarmlang.problem.problem import Problem
from swarmlang.runtime.searcher import Searcher

from .axial import AxialSearch
from .quadratic import QuadraticSearch


def handles(problem: Problem) -> bool:
    assert problem.core
    return not problem.core.extra


def searcher(problem: Problem, seed: int) -> Searcher:
    if isinstance(problem.core, AxialAssignment):
        return AxialSearch(problem.core, seed)
    assert isinstance(problem.core, Quadratic3dAssignment)
    return QuadraticSearch(problem.core, seed)
