"""Pintea, Chira and Dumitrescu, "New results of ant algorithms for the Linear Ordering Problem"."""

from functools import partial
from typing import ClassVar

from swarmlang.problem.cores import Core, LinearAssignment, LinearOrdering
from swarmlang.problem.problem import Kind, Problem
from swarmlang.runtime.backend import Backend
from swarmlang.runtime.run import Run

from ...ordering.precedence import precedences
from ..method import run_method, structure_refusal
from .settings import OrderingSettings, StepBackSettings


class AcsIm(Backend):
    summary = "Pintea, Chira and Dumitrescu's Ant Colony System with insert moves; an iteration is a tour by each ant."
    accepts = "linear ordering, with pins, forbidden positions and precedences"
    paper = "Pintea, Chira and Dumitrescu"
    Settings: ClassVar[type] = OrderingSettings

    def refusal(self, problem: Problem) -> str | None:
        core = _with_pairs(problem)
        if reason := structure_refusal(core, LinearOrdering):
            return reason
        extra = core.extra if core else ()
        if not extra or precedences(extra, problem.slot_count) is not None:
            return None
        rule = next((rows for rows in extra if precedences([rows], problem.slot_count) is None), extra[-1])
        return f"it takes only pins and precedences that form no cycle, and cannot keep the rule on line {rule.line}"

    def is_extended_for(self, problem: Problem) -> bool:
        return bool(problem.core and problem.core.extra) or not problem.allowed.all()

    def solve(self, problem: Problem, settings: OrderingSettings, run: Run) -> None:
        from .restrictions import make_restrictions
        from .searcher import OrderingAnts

        core, restrictions = _with_pairs(problem), None
        assert isinstance(core, LinearOrdering)
        if self.is_extended_for(problem):
            before = precedences(core.extra, problem.slot_count)
            assert before is not None
            if not (restrictions := make_restrictions(problem.allowed.reshape(before.shape), before)):
                return run.prove_infeasible()
        return run_method(partial(OrderingAnts, core, problem.objective.unit, settings, restrictions=restrictions), run)


class SbSam(AcsIm):
    summary = "Pintea, Chira and Dumitrescu's step-back sensitive ants; an iteration is a tour by each ant."
    Settings = StepBackSettings


def _with_pairs(problem: Problem) -> Core | None:
    """An ordering of one item, or with no weights, is recognised as an assignment that costs nothing."""
    core = problem.core
    if isinstance(core, LinearAssignment) and problem.decisions[0].kind is Kind.ORDERING and not core.cost.any():
        return LinearOrdering(core.cost, offset=core.offset, extra=core.extra)
    return core
