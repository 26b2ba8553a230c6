"""Chooses the searches for the patterns that a problem has."""

from swarmlang.problem.problem import Problem
from swarmlang.runtime.searcher import Searcher

from ..structures.depots import find_depots
from ..structures.values_in_use import find_values_in_use
from .depots.search import Siting
from .emptying.search import Emptying
from .partnership import MakeLeader, Partnership


def searcher(problem: Problem, seed: int) -> Searcher:
    makers: list[tuple[object, MakeLeader]] = [(find_values_in_use(problem), Emptying), (find_depots(problem), Siting)]
    return Partnership([make for pattern, make in makers if pattern], problem, seed)
