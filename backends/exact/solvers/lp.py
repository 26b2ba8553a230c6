"""The LP relaxation by GLOP, with columns priced in and 3-cycle rows cut in as they are needed."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from ortools.math_opt import model_parameters_pb2, parameters_pb2, result_pb2, solution_pb2
from scipy.sparse import csr_array

from swarmlang.base.arrays import Floats, Ints
from swarmlang.problem.problem import Problem
from swarmlang.runtime.run import Run

from ..formulation.linearise import Encoding
from ..formulation.program import Program
from . import mathopt
from .optimise import broken_cycles, offer

BASIC, AT_ZERO = solution_pb2.BASIS_STATUS_BASIC, solution_pb2.BASIS_STATUS_AT_LOWER_BOUND
LONG_ROW = 100  # with rows longer than this on average, the LP is solved on a few columns at a time


class Prices(NamedTuple):
    """No solution costs less than `bound` plus the positive reduced costs of its nonzero columns."""

    bound: float  # without the program's offset
    reduced_costs: Floats


class Relaxation(NamedTuple):
    encoding: Encoding  # with the rows that were cut in
    prices: Prices | None  # None if the LP was not solved to the end


class _Vertex(NamedTuple):
    x: Floats
    duals: Floats
    column_status: Ints
    row_status: Ints


def relax(problem: Problem, encoding: Encoding, run: Run) -> Relaxation:
    """Report the bound of each round, and the rounded LP solution where that is feasible."""
    program = encoding.program
    if program.rows.are_contradictory:
        run.prove_infeasible()
        return Relaxation(encoding, None)
    sifting = program.rows.matrix.nnz > LONG_ROW * max(program.height, 100) and not encoding.orders
    lp = program if encoding.orders else _with_slacks(program)
    columns = _first_columns(lp, program.width) if sifting else np.arange(lp.width)
    vertex = None
    while vertex := _simplex(lp, columns, vertex, run, dual=not (sifting and vertex)):
        prices = _price(program, vertex.duals)
        run.raise_bound(program.offset + math.ceil(prices.bound))
        if prices.bound > (1 + 1e-9) * (np.maximum(program.cost, 0) @ program.upper.astype(float)):
            run.prove_infeasible()  # no solution could cost that much
        offer(problem, encoding.decode(vertex.x), run)
        if len(entering := _entering(program, prices, columns)):
            columns = np.union1d(columns, entering)
        elif cuts := broken_cycles(encoding, vertex.x):
            kept = (np.arange(lp.height) < encoding.program.height) | (vertex.row_status != BASIC)
            lp = program = replace(lp, rows=lp.rows.select(kept)).with_rows(*cuts)
            vertex = vertex._replace(row_status=np.append(vertex.row_status[kept], [BASIC] * (lp.height - kept.sum())))
        else:
            return Relaxation(replace(encoding, program=program), prices)
    return Relaxation(replace(encoding, program=program), None)


def _price(program: Program, duals: Floats) -> Prices:
    """The Lagrangian bound, which holds for any duals at all, less the most that rounding can have added."""
    rows = program.rows
    duals = np.where(np.where(duals > 0, rows.has_lower, rows.has_upper), duals, 0)
    limits = duals * np.where(duals > 0, rows.lower, rows.upper)
    rounding = np.finfo(float).eps * (64 + np.bincount(rows.matrix.indices).max(initial=0))
    errors = rounding * (abs(program.cost) + abs(duals) @ abs(rows.matrix))
    reduced_costs = program.cost - duals @ rows.matrix - errors
    gains = np.minimum(reduced_costs, 0) * program.upper
    return Prices(limits.sum() + gains.sum() - rounding * (abs(limits).sum() - gains.sum()), reduced_costs)


def _with_slacks(program: Program) -> Program:
    """Dear extra columns let every row hold, whichever of the others are at hand."""
    shortfall = np.maximum(program.rows.lower, 0) + np.minimum(program.rows.upper, 0)
    rows = np.flatnonzero(shortfall)
    entries = csr_array((np.sign(shortfall[rows]), (rows, np.arange(len(rows)))), shape=(program.height, len(rows)))
    price = min(100 * int(abs(program.cost).max(initial=0)) + 1, 2**62)
    return program.with_columns(np.full(len(rows), price), abs(shortfall[rows]), entries)


def _first_columns(lp: Program, width: int) -> Ints:
    """The slacks, and for each row the columns that cost least for each row that they are in."""
    matrix = lp.rows.matrix
    rank = np.argsort(np.argsort(lp.cost / np.maximum(np.bincount(matrix.indices, minlength=lp.width), 1)))
    rows = matrix.tocoo().row.astype(np.int64)
    by_row = np.argsort(rows * lp.width + rank[matrix.indices])
    cheapest = by_row[np.arange(matrix.nnz) - matrix.indptr[rows] < 4]
    return np.union1d(matrix.indices[cheapest], np.arange(width, lp.width))


def _entering(program: Program, prices: Prices, columns: Ints) -> Ints:
    gainful = np.setdiff1d(np.flatnonzero(prices.reduced_costs < -1e-9 * (1 + abs(program.cost))), columns)
    return gainful[np.argsort(prices.reduced_costs[gainful])[: max(2 * program.height, 500)]]


def _simplex(lp: Program, columns: Ints, start: _Vertex | None, run: Run, dual: bool) -> _Vertex | None:
    """An optimal vertex of the LP on these columns."""
    parameters = parameters_pb2.SolveParametersProto()
    parameters.glop.use_dual_simplex = dual
    parameters.glop.use_preprocessing = False
    parameters.glop.change_status_to_imprecise = False  # `_price` needs no precision
    parameters.glop.perturb_costs_in_dual_simplex = True
    warm = model_parameters_pb2.ModelSolveParametersProto()
    if start:
        for vector, status in (
            (warm.initial_basis.variable_status, start.column_status[columns]),
            (warm.initial_basis.constraint_status, start.row_status),
        ):
            vector.ids.extend(range(len(status)))
            vector.values.extend(status.tolist())
    result = mathopt.solve(lp.only(columns), parameters_pb2.SOLVER_TYPE_GLOP, parameters, warm, run)
    if result.termination.reason != result_pb2.TERMINATION_REASON_OPTIMAL:
        return None
    solution = result.solutions[0]
    x, status = np.zeros(lp.width), np.full(lp.width, AT_ZERO)
    x[columns] = mathopt.dense(solution.primal_solution.variable_values, len(columns))
    status[columns] = solution.basis.variable_status.values
    duals = mathopt.dense(solution.dual_solution.dual_values, lp.height)
    return _Vertex(x, duals, status, np.array(solution.basis.constraint_status.values, np.int64))
