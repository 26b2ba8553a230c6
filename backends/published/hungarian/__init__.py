"""Alkallak, "A Hybrid Ant Colony Optimization Algorithm to Solve Assignment Problem by Hungarian Method" (2008)."""

from dataclasses import dataclass

import numpy as np

from swarmlang.problem.cores import LinearAssignment
from swarmlang.problem.problem import Problem
from swarmlang.solving.backend import Backend, setting
from swarmlang.solving.run import Run

from ..method import core_refusal

# A reduced cost is at most three times the sum of the rows' ranges, and must fit in 64 bits.
WIDEST_SPREAD = 2.0**61


@dataclass(frozen=True)
class HungarianSettings:
    pheromone: float = setting(1.0, "pheromone at the start (ph)", low=0, high=1e12)
    deposit: float = setting(0.5, "pheromone added for each zero of a table (Q)", low=0, high=1e12)
    evaporation: float = setting(0.6, "factor on the pheromone when there are too few lines (p)", low=0, high=1)
    reward: float = setting(2.0, "factor on the pheromone once the assignment is complete", low=0, high=1e12)
    trace: bool = setting(False, "print each step's table")


class AcoHungarian(Backend):
    summary = "Alkallak's hybrid of ant pheromone and the Hungarian method; it always runs to the optimum."
    accepts = "linear assignment"
    exact = True
    Settings = HungarianSettings

    def refusal(self, problem: Problem) -> str | None:
        core = problem.core
        if isinstance(core, LinearAssignment):
            highest = core.cost.max(axis=1, where=core.allowed, initial=core.cost.min())
            lowest = core.cost.min(axis=1, where=core.allowed, initial=core.cost.max())
            if np.sum(highest.astype(float) - lowest) > WIDEST_SPREAD:
                return "the costs are too far apart for its 64-bit tables"
        return core_refusal(problem, LinearAssignment)

    def solve(self, problem: Problem, settings: HungarianSettings, run: Run) -> None:
        from .hybrid import solve

        solve(problem, settings, run)
