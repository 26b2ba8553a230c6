"""The bound of the linear form's LP relaxation."""

from contextlib import suppress

from swarmlang.problem.problem import Problem
from swarmlang.runtime.run import Run

from ..formulation.builder import SIZE_LIMIT, Unsuitable
from ..formulation.linearise import linearise

SIZE_PER_SECOND = 1_000_000  # of a linear form that is worth building and relaxing
ROWS_PER_SECOND = 12_000  # an LP that is not solved to the end gives no bound
JOINT_CELLS_PER_SECOND = 1_500  # the strong form of products makes a slow LP


def bound(problem: Problem, run: Run) -> None:
    """Report it, if the LP can be solved in the time."""
    seconds = min(run.remaining, SIZE_LIMIT / SIZE_PER_SECOND)
    with suppress(Unsuitable):
        if not run.stopped:
            encoding = linearise(problem, int(SIZE_PER_SECOND * seconds), int(JOINT_CELLS_PER_SECOND * seconds))
            if encoding.program.height <= ROWS_PER_SECOND * run.remaining:
                from ..solvers.lp import relax

                relax(problem, encoding, run)
