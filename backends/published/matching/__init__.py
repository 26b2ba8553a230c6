"""Schiff, "An ant colony optimisation algorithm for the triple matching problem" (2018)."""

from functools import partial

from swarmlang.problem.cores import SetPacking
from swarmlang.problem.problem import Problem
from swarmlang.runtime.backend import Backend
from swarmlang.runtime.run import Run

from ..columns.remainder import set_refusal, settle
from ..method import run_method
from .settings import MatchingSettings


class AntMatching(Backend):
    summary = "Schiff's ant algorithm for triple matching; an iteration is one cycle of all ants."
    accepts = "triple matching, and any other set packing"
    paper = "Schiff"
    Settings = MatchingSettings

    def refusal(self, problem: Problem) -> str | None:
        return set_refusal(problem, SetPacking)

    def solve(self, problem: Problem, settings: MatchingSettings, run: Run) -> None:
        from .colony import MatchingAnts

        if remainder := settle(problem, run):
            run_method(partial(MatchingAnts, remainder, settings), run)
