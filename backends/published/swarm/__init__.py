"""Ait Abderrahim and Loukil, "Hybrid PSO-TS Approach for solving the Quadratic Three-Dimensional Assignment
Problem" (2020).
"""

from dataclasses import replace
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
from ..method import core_refusal, run_method
from .settings import HybridSettings, SwarmSettings


class Pso(Backend):
    summary = "Ait Abderrahim and Loukil's particle swarm; an iteration moves every particle once."
    accepts = "quadratic three-dimensional assignment and quadratic assignment"
    Settings: ClassVar[type] = SwarmSettings

    def refusal(self, problem: Problem) -> str | None:
        return core_refusal(
            replace(problem, core=_with_pairs(problem.core)), Quadratic3dAssignment, QuadraticAssignment
        )

    def solve(self, problem: Problem, settings: SwarmSettings, run: Run) -> None:
        from .costs import make_costs
        from .searcher import Particles

        core = _with_pairs(problem.core)
        assert isinstance(core, Quadratic3dAssignment | QuadraticAssignment)
        run_method(partial(Particles, core, make_costs(core), settings), run)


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
