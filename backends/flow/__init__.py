"""Problems that have polynomial algorithms: linear assignment, network flows, and their bottleneck forms."""

from swarmlang.arrays import Ints
from swarmlang.problem.cores import LinearAssignment, SetSystem
from swarmlang.problem.problem import Problem
from swarmlang.solving.run import Run


def solve(problem: Problem, run: Run) -> bool:
    """Report the optimum or infeasibility and return True, or return False quickly if the problem is not a flow.

    If the run stops first, the result is False.
    """
    if isinstance(problem.core, LinearAssignment) and not problem.core.extra:
        from .assignment import assign

        values = assign(problem.core, bool(problem.objective.error), run)
        if values is not None:
            _report(values, problem.core.offset + int(problem.core.cost[range(len(values)), values].sum()), run)
    elif _may_be_network(problem) and problem.objective.sums.is_linear:
        from .network import route

        if (values := route(problem, run)) is not None:
            _report(values, problem.cost(values), run)
    elif _may_be_network(problem) and problem.objective.sums.maxima:
        from .bottleneck import lower_the_worst

        lower_the_worst(problem, run)
    return run.findings.proved


def _may_be_network(problem: Problem) -> bool:
    # A large set system is turned away before it is copied. Its columns can be arcs only if they have two ends.
    if isinstance(problem.core, SetSystem) and problem.core.covers.nnz > 2 * problem.slot_count:
        return False
    return all(rows.sums.is_linear for rows in problem.rules)


def _report(values: Ints, cost: int, run: Run) -> None:
    run.offer(values, cost)
    run.raise_bound(cost)
