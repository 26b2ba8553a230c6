"""Chooses the searches for the patterns that a problem has."""

from swarmlang.problem.problem import Problem
from swarmlang.runtime.searcher import Searcher

from ..common.depots import find_depots
from ..common.values_in_use import find_values_in_use
from ..general.starts import is_small
from .partnership import MakeLeader, Partnership


def handles(problem: Problem) -> bool:
    """The general search enumerates a small problem, which proves its answer."""
    return bool(find_depots(problem) or find_values_in_use(problem)) and not is_small(problem)


def searcher(problem: Problem, seed: int) -> Searcher:
    from .depots.search import Siting  # only now, as they load numba
    from .emptying.search import Emptying

    makers: list[tuple[object, MakeLeader]] = [(find_values_in_use(problem), Emptying), (find_depots(problem), Siting)]
    return Partnership([make for pattern, make in makers if pattern], problem, seed)
