"""`aco-ac` on any model, which no paper has: ants that give the slots their values one at a time.

Read `colony` first. `wiring` lays the problem out as sums, `propagation` strikes out the values that the rules forbid,
`partial_plan` scores the slots that are placed so far, and `choices` draws what an ant tries next.
"""

from functools import partial

from swarmlang.problem.problem import Problem
from swarmlang.runtime.run import Run

from ..covering import AntColonySystem, note_feasible_share
from ..covering.settings import AntSettings, BacktrackingSettings, Lookahead
from ..method import run_method


class AcoAc(AntColonySystem):
    summary = "Crawford and Castro's Ant Colony System with propagation and backtracking, extended to any model."
    accepts = "any model"
    Settings = BacktrackingSettings
    lookahead = Lookahead.ARC_CONSISTENCY

    def refusal(self, problem: Problem) -> str | None:
        return None

    def is_extended_for(self, problem: Problem) -> bool:
        return super().refusal(problem) is not None

    def solve(self, problem: Problem, settings: AntSettings, run: Run) -> None:
        if self.is_extended_for(problem):
            from .searcher import AssigningAnts

            assert isinstance(settings, BacktrackingSettings)
            run_method(partial(AssigningAnts, problem, settings), run)
            note_feasible_share(run)
        else:
            super().solve(problem, settings, run)
