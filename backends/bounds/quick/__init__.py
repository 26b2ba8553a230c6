"""Bounds that take a moment. Read `terms` first."""

from swarmlang.problem.problem import Problem
from swarmlang.runtime.run import Run

from ...common.per_problem import once_per_problem
from ...structures.depots import find_depots
from ...structures.values_in_use import find_values_in_use
from .terms import least
from .values_needed import cost_of_using, values_needed

MOST_TERMS = 10_000_000  # term by term, more would take gigabytes, so a pattern's bound then stands alone


def bound(problem: Problem, run: Run) -> None:
    if problem.size > MOST_TERMS and find_depots(problem):
        return  # they have a bound of their own
    if (cost := _least_cost(problem)) is None:
        run.prove_infeasible()
    else:
        run.raise_bound(cost)


@once_per_problem
def _least_cost(problem: Problem) -> int | None:
    if (pattern := find_values_in_use(problem)) is None:
        return least(problem, problem.objective.sums)
    by_count = cost_of_using(problem, pattern, values_needed(pattern))
    if by_count is None or problem.size > MOST_TERMS:
        return by_count
    return max(least(problem, problem.objective.sums), by_count)
