"""Pintea, Chira and Dumitrescu, "New results of ant algorithms for the Linear Ordering Problem"."""

from dataclasses import replace
from functools import partial
from typing import ClassVar

from swarmlang.problem.cores import Core, LinearAssignment, LinearOrdering
from swarmlang.problem.problem import Kind, Problem
from swarmlang.runtime.backend import Backend
from swarmlang.runtime.run import Run

from ..method import core_refusal, run_method
from .settings import OrderingSettings, StepBackSettings


class AcsIm(Backend):
    summary = "Pintea, Chira and Dumitrescu's Ant Colony System with insert moves; an iteration is a tour by each ant."
    accepts = "linear ordering"
    Settings: ClassVar[type] = OrderingSettings

    def refusal(self, problem: Problem) -> str | None:
        pinned = None if problem.allowed.all() else "its insert moves cannot keep pinned or forbidden positions"
        return core_refusal(replace(problem, core=_with_pairs(problem)), LinearOrdering) or pinned

    def solve(self, problem: Problem, settings: OrderingSettings, run: Run) -> None:
        from .searcher import OrderingAnts

        core = _with_pairs(problem)
        assert isinstance(core, LinearOrdering)
        run_method(partial(OrderingAnts, core, problem.objective.unit, settings), run)


class SbSam(AcsIm):
    summary = "Pintea, Chira and Dumitrescu's step-back sensitive ants; an iteration is a tour by each ant."
    Settings = StepBackSettings


def _with_pairs(problem: Problem) -> Core | None:
    """An ordering of one item, or with no weights, is recognised as an assignment that costs nothing."""
    core = problem.core
    if isinstance(core, LinearAssignment) and problem.decisions[0].kind is Kind.ORDERING and not core.cost.any():
        return LinearOrdering(core.cost, offset=core.offset, extra=core.extra)
    return core
