"""Problems that have polynomial algorithms: linear assignment, network flows, and their bottleneck forms.

Any problem comes in, and its optimum goes out if it is one of those. Read `solve`, below, first.
"""

import threading
from concurrent.futures import Future, wait

from swarmlang.base.arrays import Ints
from swarmlang.problem.cores import LinearAssignment, SetSystem
from swarmlang.problem.problem import Problem
from swarmlang.runtime import background
from swarmlang.runtime.run import Run

from .process import SMALL

HEAD_START = 0.5  # the share of the time in which a large problem has the machine to itself
LEAST_HEAD_START = 1.5  # in seconds; a search would hardly have loaded any sooner


def solve(problem: Problem, run: Run) -> bool:
    """Report the optimum or infeasibility and return True, or return False quickly if the problem is not a flow.

    These methods have no plan until they have the best one, and a hard problem may not get that far in the time. So
    after a head start the result is False, and the caller searches while the method goes on in the background.
    """
    if problem.allowed.sum() <= SMALL or run.iterations is not None:
        _solve(problem, run)
        return run.findings.proved
    outcome: Future[None] = Future()

    def attempt() -> None:
        try:
            _solve(problem, run)
            outcome.set_result(None)
        except Exception as error:
            outcome.set_exception(error)

    background.start(attempt, run)
    if wait([outcome], min(max(LEAST_HEAD_START, HEAD_START * run.remaining), threading.TIMEOUT_MAX)).done:
        outcome.result()
    return run.findings.proved


def _solve(problem: Problem, run: Run) -> None:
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


def _may_be_network(problem: Problem) -> bool:
    # A large set system is turned away before it is copied. Its columns can be arcs only if they have two ends.
    if isinstance(problem.core, SetSystem) and problem.core.covers.nnz > 2 * problem.slot_count:
        return False
    return all(rows.sums.is_linear for rows in problem.rules)


def _report(values: Ints, cost: int, run: Run) -> None:
    run.offer(values, cost)
    run.raise_bound(cost)
