"""`search`: the strongest jitted search for the model."""

from functools import partial

from swarmlang.problem.problem import Problem
from swarmlang.solving.backend import Backend, NoSettings
from swarmlang.solving.run import Run
from swarmlang.solving.searcher import MakeSearcher

from . import flow
from .families import specialist


class Search(Backend):
    summary = "The strongest jitted search for the model's structure, with no CP-SAT or MIP solve."
    accepts = "every model"

    def refusal(self, problem: Problem) -> None:
        return None

    def solve(self, problem: Problem, settings: NoSettings, run: Run) -> None:
        if not flow.solve(problem, run):
            run.search(strongest(problem))

    def compile_kernels(self) -> None:
        """Those of every built-in backend, as they share many."""
        from .warming import warm_up_all

        warm_up_all()


def strongest(problem: Problem) -> MakeSearcher:
    family = specialist(problem, "search")
    if family and family.handles(problem):
        return partial(family.searcher, problem)
    if family:
        from .general.guarded import guarded

        return partial(guarded, family.searcher, problem)
    from .general.search import searcher

    return partial(searcher, problem)
