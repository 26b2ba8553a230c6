"""Whether a problem has any solution at all."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from swarmlang.compiler.presolve.reductions import presolve
from swarmlang.problem.problem import Objective, Problem
from swarmlang.problem.rows import UNBOUNDED
from swarmlang.problem.sums import Sums
from swarmlang.runtime.run import Run

from ... import flow
from .prove import prove


def find_start(problem: Problem, run: Run, conflicts: int | None = None) -> None:
    """Offer `run` some solution or prove that there is none, unless it stops or CP-SAT meets too many conflicts."""
    trial = Run(seconds=run.remaining, iterations=conflicts, seed=run.seed)
    waiting = run.part()
    waiting.target = UNBOUNDED  # any solution that another thread finds will do
    with waiting.on_stop(trial.stop):
        satisfy(problem, trial)
    if trial.best:
        run.offer(trial.best.values, problem.cost(trial.best.values))
    elif trial.findings.infeasible:
        run.prove_infeasible()


def satisfy(problem: Problem, run: Run) -> None:
    """Offer `run` some solution, at cost 0, or prove that there is none, unless the problem is too large."""
    nothing = Objective(Sums(np.zeros(1, np.int64), csr_array((1, len(problem.allowed)), dtype=np.int64)))
    problem = replace(problem, objective=nothing, core=None)
    run.raise_bound(0)
    if (simplified := presolve(problem)) is None:
        run.prove_infeasible()
    elif not flow.solve(simplified, run):
        prove(simplified, run)
