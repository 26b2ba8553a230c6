"""The quickest way to a proof, for `auto` to run beside a search.

That is CP-SAT: with all rows in its LP, it beat SCIP on covering, partitioning and every kind of assignment.
"""

import math
from contextlib import suppress

import numpy as np

from swarmlang.problem.problem import Problem
from swarmlang.runtime.run import Run

from ..formulation.builder import SIZE_LIMIT, Unsuitable
from ..formulation.linearise import Encoding
from ..restating import formulate

# What a second of proving can cope with.
SIZE_PER_SECOND = 200_000
ROWS_PER_SECOND = 5_000
CYCLES_PER_SECOND = 20_000
PRODUCTS_PER_SECOND = 300


def prove(problem: Problem, run: Run) -> None:
    """Work towards a proof until the run stops. Returns at once if the problem is too large to linearise."""
    with suppress(Unsuitable):
        _solve(problem, formulate(problem), run)


def try_to_prove(problem: Problem, run: Run, seconds: float) -> None:
    """Work towards a proof for so long, if it has a fair chance. Loading the solver is not counted in the time."""
    with suppress(Unsuitable):
        encoding = formulate(problem, int(min(SIZE_PER_SECOND * seconds, SIZE_LIMIT)))
        if _has_a_chance(problem, encoding, seconds):
            _solve(problem, encoding, run, seconds)


def _has_a_chance(problem: Problem, encoding: Encoding, seconds: float) -> bool:
    # Products that share slots leave a wide gap above the LP bound; those of an axial assignment do not.
    slots = np.concatenate([[], *(products.slots.ravel() for products in problem.objective.sums.products)])
    products = sum(count for name, count in encoding.column_blocks if name == "product")
    return (
        all(name != "share" for name, _ in encoding.column_blocks)
        and (products <= PRODUCTS_PER_SECOND * seconds or len(np.unique(slots)) == len(slots))
        and encoding.program.height <= ROWS_PER_SECOND * seconds
        and sum(order.cycle_count for order in encoding.orders) <= CYCLES_PER_SECOND * seconds
    )


def _solve(problem: Problem, encoding: Encoding, run: Run, seconds: float = math.inf) -> None:
    from ..solvers.column_selection import optimise_with_lp
    from ..solvers.cpsat import CPSAT

    optimise_with_lp(problem, encoding, CPSAT, run.part(seconds=seconds))
