"""Bounds that take a moment. Read `terms` first."""

from swarmlang.problem.problem import Problem
from swarmlang.runtime.run import Run

from ...common.per_problem import once_per_problem
from ...common.values_in_use import find_values_in_use
from .terms import least
from .values_needed import cost_of_using, values_needed


def bound(problem: Problem, run: Run) -> None:
    if (cost := _least_cost(problem)) is None:
        run.prove_infeasible()
    else:
        run.raise_bound(cost)


@once_per_problem
def _least_cost(problem: Problem) -> int | None:
    cost = least(problem, problem.objective.sums)
    if (pattern := find_values_in_use(problem)) is None:
        return cost
    by_count = cost_of_using(problem, pattern, values_needed(pattern))
    return None if by_count is None else max(cost, by_count)
