"""The quickest way to a proof, for `auto` to run beside a search."""

from contextlib import suppress

import numpy as np

from swarmlang.problem.problem import Problem
from swarmlang.solving.run import Run

from .builder import SIZE_LIMIT, Unsuitable
from .linearise import linearise

# What a second of proving can cope with.
SIZE_PER_SECOND = 200_000
ROWS_PER_SECOND = 5_000
CYCLES_PER_SECOND = 20_000
PRODUCTS_PER_SECOND = 300


def worthwhile(problem: Problem, seconds: float) -> bool:
    """Whether `prove` has a fair chance to finish in this time."""
    try:
        encoding = linearise(problem, int(min(SIZE_PER_SECOND * seconds, SIZE_LIMIT)))
    except Unsuitable:
        return False
    # Products that share slots leave a wide gap above the LP bound; those of an axial assignment do not.
    slots = np.concatenate([[], *(products.slots.ravel() for products in problem.objective.sums.products)])
    products = sum(count for name, count in encoding.column_names if name == "product")
    return (
        all(name != "share" for name, _ in encoding.column_names)
        and (products <= PRODUCTS_PER_SECOND * seconds or len(np.unique(slots)) == len(slots))
        and encoding.program.height <= ROWS_PER_SECOND * seconds
        and sum(order.cycle_count for order in encoding.orders) <= CYCLES_PER_SECOND * seconds
    )


def prove(problem: Problem, run: Run) -> None:
    """Work towards a proof until the run stops. Returns at once if the problem is too large to linearise."""
    # CP-SAT, with all rows in its LP, beat SCIP on covering, partitioning and every kind of assignment.
    from .cpsat import CPSAT
    from .widening import optimise_with_lp

    with suppress(Unsuitable):
        optimise_with_lp(problem, linearise(problem), CPSAT, run)
