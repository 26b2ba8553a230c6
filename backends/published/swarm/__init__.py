"""Ait Abderrahim and Loukil, "Hybrid PSO-TS Approach for solving the Quadratic Three-Dimensional Assignment
Problem" (2020).
"""

from dataclasses import dataclass, replace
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
from swarmlang.solving.backend import Backend, setting
from swarmlang.solving.run import Run

from ...qap import as_quadratic
from ..method import core_refusal, run_method


@dataclass(frozen=True)
class SwarmSettings:
    particles: int = setting(80, "size of the swarm (m)", low=1, high=100_000)
    c1: float = setting(2.0, "pull towards a particle's own best position", low=0, high=1e6)
    c2: float = setting(2.0, "pull towards the swarm's best position", low=0, high=1e6)
    inertia: float = setting(1.0, "inertia weight at the start (omega)", low=0, high=1e6)
    damping: float = setting(0.99, "factor on the inertia weight at each iteration (alpha)", low=0, high=1)
    x_max: float = setting(4.0, "positions start between 0 and this", low=1e-6, high=1e6)
    v_max: float = setting(4.0, "velocities start, and stay, within plus or minus this", low=0, high=1e6)


@dataclass(frozen=True)
class HybridSettings(SwarmSettings):
    tabu_iterations: int = setting(100, "moves in each particle's tabu search", low=1, high=10**7)
    tabu_size: int | None = setting(
        None, "length of the tabu list; unset, a quarter of the moves: (n (n - 1))^2 / 16 for Q3AP", low=0
    )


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
