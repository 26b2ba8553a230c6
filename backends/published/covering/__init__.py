"""Crawford and Castro, "Ant Colonies using Arc Consistency Techniques for the Set Partitioning Problem"."""

from dataclasses import dataclass
from enum import IntEnum
from functools import partial
from typing import ClassVar, Literal

from swarmlang.problem.cores import SetCovering, SetPartitioning
from swarmlang.problem.problem import Problem
from swarmlang.solving.backend import Backend, setting
from swarmlang.solving.run import Run

from ..columns.remainder import set_refusal, settle
from ..method import run_method


class Lookahead(IntEnum):
    """An ant notices an open row that has fewer columns left than this."""

    NONE = 0
    FORWARD_CHECKING = 1
    ARC_CONSISTENCY = 2


@dataclass(frozen=True)
class AntSettings:
    ants: int = setting(120, "ants in an iteration", low=1, high=10**9)
    evaporation: float = setting(0.4, "share of the pheromone that an iteration removes", low=0, high=1)
    alpha: float = setting(1.0, "influence of the pheromone", low=0, high=10)
    beta: float = setting(0.5, "influence of the heuristic, new rows / cost", low=0, high=10)
    pheromone: float | None = setting(
        None, "pheromone on each column at the start; unset, 1, or 1 / columns with update=best", low=1e-12, high=1e12
    )


@dataclass(frozen=True)
class ColonySettings(AntSettings):
    q0: float = setting(0.5, "chance of taking the most attractive column outright", low=0, high=1)
    candidates: int = setting(500, "columns on the candidate list, which only covering uses", low=1)
    update: Literal["frequency", "best"] | None = setting(
        None,
        "which columns earn pheromone: all by frequency (unset, in covering) or the best solution's (partitioning)",
    )
    local_evaporation: float = setting(0.1, "with update=best, the rate of each ant's local update", low=0, high=1)


@dataclass(frozen=True)
class BacktrackingSettings(ColonySettings):
    backtracks: int = setting(1000, "backtracks after which an ant gives up", low=0, high=10**18)


class AntSystem(Backend):
    summary = "Crawford and Castro's Ant System; an iteration is one walk by each ant."
    accepts = "set covering and set partitioning"
    Settings: ClassVar[type] = AntSettings
    lookahead: ClassVar[Lookahead] = Lookahead.NONE

    def refusal(self, problem: Problem) -> str | None:
        return set_refusal(problem, SetCovering, SetPartitioning)

    def solve(self, problem: Problem, settings: AntSettings, run: Run) -> None:
        from .searcher import CoveringAnts

        if remainder := settle(problem, run):
            run_method(partial(CoveringAnts, remainder, settings, self.lookahead), run)
            statistics = run.findings.statistics
            if statistics.get("ants"):
                statistics["feasible_share"] = statistics["feasible_ants"] / statistics["ants"]


class AntColonySystem(AntSystem):
    summary = "Crawford and Castro's Ant Colony System; an iteration is one walk by each ant."
    Settings = ColonySettings


class AntSystemFc(AntSystem):
    summary = "Crawford and Castro's Ant System with forward checking."
    lookahead = Lookahead.FORWARD_CHECKING


class AntColonySystemFc(AntColonySystem):
    summary = "Crawford and Castro's Ant Colony System with forward checking."
    lookahead = Lookahead.FORWARD_CHECKING


class AcoAc(AntColonySystem):
    summary = "Crawford and Castro's Ant Colony System with full arc consistency and backtracking."
    Settings = BacktrackingSettings
    lookahead = Lookahead.ARC_CONSISTENCY
