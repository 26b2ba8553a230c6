"""Programs with many more columns than rows: the LP says which few are worth handing to a solver."""

import math
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from swarmlang.base.arrays import Ints
from swarmlang.problem.problem import Problem
from swarmlang.problem.rows import UNBOUNDED
from swarmlang.runtime.run import Run

from ..formulation.linearise import Encoding
from ..formulation.program import Constraints
from .lp import Prices, relax
from .optimise import optimise
from .solver import Solver

WIDE = 3  # columns a row
FEWEST_EXTRA = 50  # columns that the first round takes beyond those that cost the LP nothing
NEIGHBOURHOOD_SECONDS = 0.3
FAILURES = 15  # neighbourhoods in a row that held nothing better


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
        outside = program.offset + int(floors[size]) if size < program.width else math.inf
        share = 1 if last else 1 / 2 if solver.has_neighbourhoods else 1 / 5
        part = run.part(seconds=share * run.remaining)
        is_solved = optimise(problem, _within(encoding, ranked[:size]), solver, part, outside)
        if last:
            return
        extra *= 2
        if not is_solved and not solver.has_neighbourhoods:
            columns = ranked[: min(useful, tight + 2 * extra)]
            _polish(problem, encoding, columns, solver, run.part(seconds=0.8 * run.remaining))


def _within(encoding: Encoding, columns: Ints) -> Encoding:
    upper = np.zeros_like(encoding.program.upper)
    upper[columns] = encoding.program.upper[columns]
    return replace(encoding, program=replace(encoding.program, upper=upper))


def _polish(problem: Problem, encoding: Encoding, columns: Ints, solver: Solver, run: Run) -> None:
    """Keep some of the best solution's choices, and solve for the others among these columns, while that pays."""
    random, share, failures = np.random.default_rng(run.seed + len(columns)), 0.3, 0
    entries = encoding.program.rows.matrix.astype(bool)
    lengths = np.diff(entries.indptr)
    while (best := run.best) and (bound := run.findings.bound) is not None and failures < FAILURES and not run.stopped:
        decisions, held = encoding.encode(best.values)
        chosen = decisions[held == 1]
        # Choices that share a long row, such as a capacity, are released together.
        places = ((lengths * random.random(len(lengths))) @ entries / (1 + lengths @ entries))[chosen]
        kept = np.sort(chosen[np.argsort(places)[math.ceil(share * len(chosen)) :]])
        row = csr_array((np.ones_like(kept), kept, [0, len(kept)]), shape=(1, encoding.program.width))
        program = encoding.program.with_rows(Constraints(row, np.array([len(kept)]), np.array([UNBOUNDED])))
        near = _within(replace(encoding, program=program), np.union1d(columns, chosen))
        is_solved = optimise(problem, near, solver, run.part(seconds=NEIGHBOURHOOD_SECONDS), bound)
        share = min(share * (1.1 if is_solved else 0.85), 0.9)
        failures = failures + 1 if run.best is best else 0
