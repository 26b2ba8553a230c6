"""Programs with many more columns than rows: the LP says which few are worth handing to a solver."""

import math
from dataclasses import replace

import numpy as np

from swarmlang.problem.problem import Problem
from swarmlang.runtime.run import Run

from ..formulation.linearise import Encoding
from .lp import Prices, relax
from .optimise import optimise
from .solver import Solver

WIDE = 3  # columns a row
FEWEST_EXTRA = 50  # columns that the first round takes beyond those that cost the LP nothing


def optimise_with_lp(problem: Problem, encoding: Encoding, solver: Solver, run: Run) -> None:
    """Like `optimise`, but first solves the LP where that finds the rows or the columns that matter."""
    program, prices = encoding.program, None
    if encoding.needs_cuts:
        encoding = relax(problem, encoding, run).encoding
    elif program.width >= WIDE * program.height and not encoding.orders and run.iterations is None:
        prices = relax(problem, encoding, run.part(seconds=run.remaining / 2)).prices
    if prices is None:
        optimise(problem, encoding, solver, run)
    else:
        _widen(problem, encoding, prices, solver, run)


def _widen(problem: Problem, encoding: Encoding, prices: Prices, solver: Solver, run: Run) -> None:
    """Solve on the columns of least reduced cost, taking in more until the rest cannot be in a better solution."""
    program = encoding.program
    ranked = np.argsort(prices.reduced_costs, kind="stable")
    floors = prices.bound + np.maximum(prices.reduced_costs[ranked], 0)  # the least that each column's solutions cost
    floors = np.ceil(np.nextafter(floors, -np.inf))
    tight = int(np.count_nonzero(prices.reduced_costs <= 1e-6))
    extra = max(FEWEST_EXTRA, program.height // 8)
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
