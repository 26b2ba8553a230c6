"""Alkallak, "A Hybrid Ant Colony Optimization Algorithm to Solve Assignment Problem by Hungarian Method" (2008)."""

import numpy as np

from swarmlang.problem.cores import LinearAssignment
from swarmlang.problem.problem import Problem
from swarmlang.runtime.backend import Backend
from swarmlang.runtime.run import Run

from ..method import core_refusal
from .settings import HungarianSettings

# A reduced cost is at most three times the sum of the rows' ranges, and must fit in 64 bits.
WIDEST_SPREAD = 2.0**61


class AcoHungarian(Backend):
    summary = "Alkallak's hybrid of ant pheromone and the Hungarian method; it always runs to the optimum."
    accepts = "linear assignment"
    paper = "Alkallak"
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
