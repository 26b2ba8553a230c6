"""Quadratic assignment. Its core comes in, and assignments and bounds go out.

Read `search` first: it drives the walks in `tabu/` with the parts in `memetic/`. `bound` and `proof` serve `auto`.
This file has the `tabu` backend.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from swarmlang.problem.cores import Core, LinearAssignment, QuadraticAssignment
from swarmlang.problem.problem import Problem
from swarmlang.runtime.backend import Backend, setting
from swarmlang.runtime.run import Run


@dataclass(frozen=True)
class TabuSettings:
    tenure: float = setting(
        0.25, "mean iterations for which a facility may not return to a site, as a multiple of n", low=0, high=1000
    )
    aspiration: float = setting(
        5.0,
        "iterations, as a multiple of n * n, after which an untried placement is forced; 0 is never",
        low=0,
        high=1e6,
    )


class Tabu(Backend):
    summary = "Taillard's robust tabu search; an iteration scans all swaps and makes one"
    accepts = "quadratic assignment, with pins and forbidden pairs but no other rules"
    Settings = TabuSettings

    def refusal(self, problem: Problem) -> str | None:
        if not isinstance(problem.core, QuadraticAssignment | LinearAssignment):
            return f"it takes only quadratic assignment, and this model is {problem.structure}"
        if problem.core.extra:
            rows = problem.core.extra[0]
            return f"it takes no rules but pins and forbidden pairs, and line {rows.line} has the rule {rows.name}"
        return None

    def solve(self, problem: Problem, settings: TabuSettings, run: Run) -> None:
        from .allowed_sites import has_assignment
        from .tabu.robust import RobustTabu

        core = as_quadratic(problem.core)
        if has_assignment(core.allowed):
            run.search(partial(RobustTabu, core, settings.tenure, settings.aspiration))
        else:
            run.prove_infeasible()


def as_quadratic(core: Core | None) -> QuadraticAssignment:
    """A quadratic model whose flows are all zero, or that has one facility, is recognised as linear."""
    if isinstance(core, LinearAssignment):
        flow, distance = (np.zeros((0, size, size), np.int64) for size in core.cost.shape)
        return QuadraticAssignment(flow, distance, core.cost, core.allowed, offset=core.offset, extra=core.extra)
    assert isinstance(core, QuadraticAssignment)
    return core
