"""Ait Abderrahim and Loukil, "Hybrid PSO-TS Approach for solving the Quadratic Three-Dimensional Assignment
Problem" (2020).
"""

from functools import partial
from typing import ClassVar

import numpy as np

from swarmlang.problem.cores import (
    AxialAssignment,
    Core,
    FactoredPairs,
    LinearAssignment,
    Quadratic3dAssignment,
    QuadraticAssignment,
)
from swarmlang.problem.problem import Problem
from swarmlang.runtime.backend import Backend
from swarmlang.runtime.run import Run

from ...qap import as_quadratic
from ..method import run_method, structure_refusal
from .settings import HybridSettings, SwarmSettings


class Pso(Backend):
    summary = "Ait Abderrahim and Loukil's particle swarm; an iteration moves every particle once."
    accepts = "quadratic three-dimensional assignment and quadratic assignment, with any extra rules"
    paper = "Ait Abderrahim and Loukil"
    Settings: ClassVar[type] = SwarmSettings

    def refusal(self, problem: Problem) -> str | None:
        return structure_refusal(_with_pairs(problem.core), Quadratic3dAssignment, QuadraticAssignment)

    def is_extended_for(self, problem: Problem) -> bool:
        return bool(problem.core and problem.core.extra)

    def solve(self, problem: Problem, settings: SwarmSettings, run: Run) -> None:
        from .costs import make_costs
        from .searcher import Particles

        core = _with_pairs(problem.core)
        assert isinstance(core, Quadratic3dAssignment | QuadraticAssignment)
        run_method(partial(Particles, core, make_costs(core), settings, ruled=problem if core.extra else None), run)


class PsoTs(Pso):
    summary = "Ait Abderrahim and Loukil's swarm with tabu search; an iteration moves and improves every particle."
    Settings = HybridSettings


def _with_pairs(core: Core | None) -> Core | None:
    """A quadratic model with one item, or with no flow, is recognised as linear. This gives it back its empty pairs."""
    if isinstance(core, LinearAssignment):
        return as_quadratic(core)
    if isinstance(core, AxialAssignment) and len(set(core.cost.shape)) == 1:
        zeros = np.zeros(core.cost.shape[1:], np.int64)
        pairs = FactoredPairs(zeros, zeros, zeros)
        return Quadratic3dAssignment(pairs, core.cost, core.allowed, offset=core.offset, extra=core.extra)
    return core
