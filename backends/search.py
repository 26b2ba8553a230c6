"""`search`: the strongest jitted search for the model."""

from functools import partial

from swarmlang.errors import UsageError
from swarmlang.problem.problem import Problem
from swarmlang.runtime.backend import Backend, NoSettings
from swarmlang.runtime.run import Run
from swarmlang.runtime.searcher import MakeSearcher

from . import flow, lines, placing
from .families import specialist
from .knapsacks.rows import find_knapsack
from .structures.sequences import find_sequence
from .tours.twins import find_twins


class Search(Backend):
    summary = "The strongest jitted search for the model's structure, with no CP-SAT or MIP solve."
    accepts = "every model"

    def refusal(self, problem: Problem) -> None:
        return None

    def solve(self, problem: Problem, settings: NoSettings, run: Run) -> None:
        if problem.is_vast or not flow.solve(problem, run):
            run.search(strongest(problem))

    def patterns(self, problem: Problem) -> list[str]:
        """For `swarmlang check`."""
        from .patterns import patterns_in

        return list(patterns_in(problem))

    def compile_kernels(self) -> None:
        """Those of every built-in backend, as they share many."""
        from .warming import warm_up_all

        warm_up_all()


def strongest(problem: Problem) -> MakeSearcher:
    if find_sequence(problem):
        from .tours.search import searcher

        return partial(searcher, problem, _by_structure(problem))
    if find_twins(problem):
        from .tours.search import twin_searcher

        return partial(twin_searcher, problem, _by_structure(problem))
    if problem.is_vast:
        raise UsageError("a permutation this long can only be searched if every leg has the same formula for its cost")
    if find_knapsack(problem):
        from .knapsacks.search import searcher as among_items

        return partial(among_items, problem, _by_structure(problem))
    return _by_structure(problem)


def _by_structure(problem: Problem) -> MakeSearcher:
    family = specialist(problem, "search")
    if family and family.handles(problem):
        return partial(family.searcher, problem)
    if lines.suit(problem):
        from .lines.search import searcher as along_lines

        return partial(along_lines, problem)
    if family:
        from .general.side_constraints import with_side_constraints

        return partial(with_side_constraints, family.searcher, problem)
    if placing.handles(problem):
        from .placing.search import searcher as by_placing

        return partial(by_placing, problem)
    from .general.search import searcher

    return partial(searcher, problem)
