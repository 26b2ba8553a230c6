"""Ait Abderrahim and Loukil, "Hybrid PSO-TS Approach for solving the Quadratic Three-Dimensional Assignment
Problem" (2020).
"""

from dataclasses import dataclass
from functools import partial
from typing import ClassVar

from swarmlang.problem.cores import Quadratic3dAssignment, QuadraticAssignment
from swarmlang.problem.problem import Problem
from swarmlang.solving.backend import Backend, setting
from swarmlang.solving.run import Run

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
        return core_refusal(problem, Quadratic3dAssignment, QuadraticAssignment)

    def solve(self, problem: Problem, settings: SwarmSettings, run: Run) -> None:
        from .costs import make_costs
        from .searcher import Particles

        assert isinstance(problem.core, Quadratic3dAssignment | QuadraticAssignment)
        run_method(partial(Particles, problem.core, make_costs(problem.core), settings), run)


class PsoTs(Pso):
    summary = "Ait Abderrahim and Loukil's swarm with tabu search; an iteration moves and improves every particle."
    Settings = HybridSettings
