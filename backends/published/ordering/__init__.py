"""Pintea, Chira and Dumitrescu, "New results of ant algorithms for the Linear Ordering Problem"."""

from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar, Literal

from swarmlang.problem.cores import Core, LinearAssignment, LinearOrdering
from swarmlang.problem.problem import Kind, Problem
from swarmlang.solving.backend import Backend, setting
from swarmlang.solving.run import Run

from ..method import core_refusal, run_method


@dataclass(frozen=True)
class OrderingSettings:
    ants: int = setting(10, "ants in an iteration (m)", low=1, high=10**6)
    alpha: float = setting(1.0, "influence of the pheromone", low=0, high=10)
    beta: float = setting(2.0, "influence of the heuristic", low=0, high=10)
    pheromone: float = setting(0.1, "pheromone on each edge at the start (tau0)", low=1e-12, high=1e12)
    evaporation: float = setting(0.1, "rate of the local and the global update (rho)", low=0, high=1)
    q0: float = setting(0.5, "chance of taking the most attractive edge outright", low=0, high=1)
    deposit: Literal["corrected", "printed"] = setting(
        "corrected", "whether a better tour deposits more, or 1 / C as the paper's equation 5 has it"
    )


@dataclass(frozen=True)
class StepBackSettings(OrderingSettings):
    sensitivity: float | None = setting(
        None, "every ant's pheromone sensitivity level (PSL); unset, each draws its own", low=0, high=1
    )
    step_backs: int = setting(1, "how often an ant may step back from each position of its tour", low=0, high=1000)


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
