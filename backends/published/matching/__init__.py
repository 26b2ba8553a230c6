"""Schiff, "An ant colony optimisation algorithm for the triple matching problem" (2018)."""

from dataclasses import dataclass
from functools import partial
from typing import Literal

from swarmlang.problem.cores import SetPacking
from swarmlang.problem.problem import Problem
from swarmlang.solving.backend import Backend, setting
from swarmlang.solving.run import Run

from ..columns.remainder import set_refusal, settle
from ..method import run_method


@dataclass(frozen=True)
class MatchingSettings:
    ants: int = setting(30, "ants in a cycle (lm)", low=1, high=10**9)
    persistence: float = setting(0.998, "share of the pheromone that a cycle leaves (r)", low=0, high=1)
    pheromone: float = setting(10.0, "pheromone on each triple at the start (tmax)", low=1e-12, high=1e12)
    deposit: Literal["corrected", "printed"] = setting(
        "corrected", "whether a worse cycle deposits less, or more as the paper's line 37 has it"
    )


class AntMatching(Backend):
    summary = "Schiff's ant algorithm for triple matching; an iteration is one cycle of all ants."
    accepts = "triple matching, and any other set packing"
    Settings = MatchingSettings

    def refusal(self, problem: Problem) -> str | None:
        return set_refusal(problem, SetPacking)

    def solve(self, problem: Problem, settings: MatchingSettings, run: Run) -> None:
        from .colony import MatchingAnts

        if remainder := settle(problem, run):
            run_method(partial(MatchingAnts, remainder, settings), run)
