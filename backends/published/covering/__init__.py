"""Crawford and Castro, "Ant Colonies using Arc Consistency Techniques for the Set Partitioning Problem"."""

from functools import partial
from typing import ClassVar

from swarmlang.problem.cores import SetCovering, SetPartitioning
from swarmlang.problem.problem import Problem
from swarmlang.runtime.backend import Backend
from swarmlang.runtime.run import Run

from ..columns.remainder import set_refusal, settle
from ..method import run_method
from .settings import AntSettings, ColonySettings, Lookahead


class AntSystem(Backend):
    summary = "Crawford and Castro's Ant System; an iteration is one walk by each ant."
    accepts = "set covering and set partitioning"
    paper = "Crawford and Castro"
    Settings: ClassVar[type] = AntSettings
    lookahead: ClassVar[Lookahead] = Lookahead.NONE

    def refusal(self, problem: Problem) -> str | None:
        return set_refusal(problem, SetCovering, SetPartitioning)

    def solve(self, problem: Problem, settings: AntSettings, run: Run) -> None:
        from .searcher import CoveringAnts

        if remainder := settle(problem, run):
            run_method(partial(CoveringAnts, remainder, settings, self.lookahead), run)
            note_feasible_share(run)


class AntColonySystem(AntSystem):
    summary = "Crawford and Castro's Ant Colony System; an iteration is one walk by each ant."
    Settings = ColonySettings


class AntSystemFc(AntSystem):
    summary = "Crawford and Castro's Ant System with forward checking."
    lookahead = Lookahead.FORWARD_CHECKING


class AntColonySystemFc(AntColonySystem):
    summary = "Crawford and Castro's Ant Colony System with forward checking."
    lookahead = Lookahead.FORWARD_CHECKING


def note_feasible_share(run: Run) -> None:
    statistics = run.findings.statistics
    if statistics.get("ants"):
        statistics["feasible_share"] = statistics["feasible_ants"] / statistics["ants"]
