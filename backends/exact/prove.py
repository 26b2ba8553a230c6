"""The quickest way to a proof, for `auto` to run beside a search."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from swarmlang.problem.problem import Problem
from swarmlang.solving.run import Run

from .builder import SIZE_LIMIT, Unsuitable
from .linearise import Encoding, linearise
from .optimise import optimise
from .solver import Solver

if TYPE_CHECKING:
    from .lp import Prices

# What a second of proving can cope with.
SIZE_PER_SECOND = 200_000
ROWS_PER_SECOND = 5_000
PRODUCT_ROWS_PER_SECOND = 300  # products in the objective leave a wide gap under the LP bound
CYCLES_PER_SECOND = 20_000

WIDE = 3  # with this many columns a row, reduced costs rule most of them out


def worthwhile(problem: Problem, seconds: float) -> bool:
    """Whether `prove` has a fair chance to finish in this time."""
    try:
        encoding = linearise(problem, int(min(SIZE_PER_SECOND * seconds, SIZE_LIMIT)))
    except Unsuitable:
        return False
    forms = {name for name, count in encoding.column_names if count}
    rows = PRODUCT_ROWS_PER_SECOND if "product" in forms and problem.objective.sums.products else ROWS_PER_SECOND
    cycles = sum(order.cycle_count for order in encoding.orders)
    return "share" not in forms and encoding.program.height <= rows * seconds and cycles <= CYCLES_PER_SECOND * seconds


def prove(problem: Problem, run: Run) -> None:
    """Work towards a proof until the run stops. Returns at once if the problem is too large to linearise."""
    try:
        encoding = linearise(problem)
    except Unsuitable:
        return
    prices = None
    if encoding.needs_cuts or encoding.program.width >= WIDE * encoding.program.height:
        from .lp import relax

        encoding, prices = relax(problem, encoding, run if encoding.needs_cuts else run.part(seconds=run.remaining / 2))
    if run.stopped:
        return
    # CP-SAT, with all rows in its LP, beat SCIP on every family that was tried.
    from .cpsat import CPSAT

    if prices is None or encoding.orders:
        optimise(problem, encoding, CPSAT, run)
    else:
        _widen(problem, encoding, prices, CPSAT, run)


def _widen(problem: Problem, encoding: Encoding, prices: "Prices", solver: Solver, run: Run) -> None:
    """Solve on the columns of least reduced cost, taking in more until the rest cannot be in a better solution."""
    program = encoding.program
    ranked = np.argsort(prices.reduced_costs, kind="stable")
    floors = prices.bound + np.maximum(prices.reduced_costs[ranked], 0)  # the least that each column's solutions cost
    floors = np.ceil(np.nextafter(floors, -np.inf))
    tight = int(np.count_nonzero(prices.reduced_costs <= 1e-6))
    extra = max(50, program.height // 8)
    while not run.stopped:
        useful = int(np.count_nonzero(floors <= run.best.cost - 1 - program.offset)) if run.best else program.width
        last = useful <= tight + 2 * extra
        size = useful if last else tight + extra
        upper = program.upper.copy()
        upper[ranked[size:]] = 0
        outside = program.offset + int(floors[size]) if size < program.width else math.inf
        part = run if last else run.part(seconds=run.remaining / 2)
        optimise(problem, replace(encoding, program=replace(program, upper=upper)), solver, part, outside)
        if last:
            return
        extra *= 2
