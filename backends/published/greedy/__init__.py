"""One constructive pass: the baseline for the ant methods."""

from swarmlang.problem.cores import SetCovering, SetPacking
from swarmlang.problem.problem import Problem
from swarmlang.runtime.backend import Backend, NoSettings
from swarmlang.runtime.run import Run

from ..columns.remainder import set_refusal, settle


class Greedy(Backend):
    summary = "One constructive pass: the baseline for the ant methods."
    accepts = "matching, set packing and set covering"

    def refusal(self, problem: Problem) -> str | None:
        return set_refusal(problem, SetPacking, SetCovering)

    def solve(self, problem: Problem, settings: NoSettings, run: Run) -> None:
        from .construction import construct

        if remainder := settle(problem, run):
            construct(remainder, run)
