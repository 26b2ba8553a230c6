"""SCIP, a branch-and-cut solver that works in doubles, on one thread."""

import math

import numpy as np
from ortools.math_opt import callback_pb2, model_parameters_pb2, parameters_pb2, result_pb2
from ortools.math_opt.sparse_containers_pb2 import SparseDoubleVectorProto

from swarmlang.base.arrays import Ints
from swarmlang.runtime.run import Run

from . import mathopt
from .solver import FLOAT_BASE, Outcome, Request, Solver

INFEASIBLE = (
    result_pb2.TERMINATION_REASON_INFEASIBLE,
    result_pb2.TERMINATION_REASON_INFEASIBLE_OR_UNBOUNDED,
)


def _solve(request: Request, run: Run) -> Outcome:
    def rounded(vector: SparseDoubleVectorProto) -> Ints:
        return np.rint(mathopt.dense(vector, request.program.width)).astype(np.int64)

    def report_bound(bound: float) -> None:
        if abs(bound) < 1e19:  # SCIP's infinity is 1e20
            request.on_bound(math.ceil(bound - 0.01 - 1e-9 * abs(bound)))

    def listen(event: callback_pb2.CallbackDataProto) -> callback_pb2.CallbackResultProto:
        if event.event == callback_pb2.CALLBACK_EVENT_MIP_SOLUTION:
            request.on_solution(rounded(event.primal_solution_vector))
        elif event.mip_stats.HasField("dual_bound"):
            report_bound(event.mip_stats.dual_bound)
        return callback_pb2.CallbackResultProto()

    result = mathopt.solve(
        request.program, parameters_pb2.SOLVER_TYPE_GSCIP, _parameters(request), _start(request), run, _events(), listen
    )
    solutions = [rounded(solution.primal_solution.variable_values) for solution in result.solutions]
    for solution in solutions:
        request.on_solution(solution)
    ending, nodes = result.termination, result.solve_stats.node_count
    if ending.reason in INFEASIBLE:
        return Outcome(True, None, nodes)
    if ending.reason == result_pb2.TERMINATION_REASON_OPTIMAL:
        request.on_bound(round(ending.objective_bounds.dual_bound))
        return Outcome(True, solutions[0], nodes)
    if ending.limit != result_pb2.LIMIT_UNSPECIFIED:
        report_bound(ending.objective_bounds.dual_bound)
    return Outcome(False, None, nodes)


SCIP = Solver(_solve, base=FLOAT_BASE, precision=2**24, exact=False, has_neighbourhoods=False)


def _parameters(request: Request) -> parameters_pb2.SolveParametersProto:
    parameters = parameters_pb2.SolveParametersProto(relative_gap_tolerance=0, absolute_gap_tolerance=0)
    # The completed hint is SCIP's cutoff: MathOpt's own fails on programs that presolve solves outright.
    parameters.gscip.real_params["heuristics/completesol/maxunknownrate"] = 1
    if request.iterations is not None:
        parameters.node_limit = request.iterations
    parameters.gscip.bool_params["misc/catchctrlc"] = False
    # Probing spends most of a run on assignment rows, and finds nothing.
    parameters.gscip.int_params["propagating/probing/maxprerounds"] = 0
    # The tolerance is relative, and must be well below one unit of any row.
    largest = request.program.reach.max(initial=1)
    parameters.gscip.real_params["numerics/feastol"] = np.clip(0.1 / largest, 1e-9, 1e-6)
    # Strong branching, and cuts below the root, cost more than they save.
    parameters.gscip.int_params["branching/pscost/priority"] = 100_000
    parameters.gscip.int_params["separating/maxrounds"] = 0
    # On unit rows rounding finds solutions, and dives are slow. Rows with tight capacities need the dives.
    if request.program.has_unit_rows:
        parameters.heuristics = parameters_pb2.EMPHASIS_LOW
        parameters.cuts = parameters_pb2.EMPHASIS_OFF
    return parameters


def _start(request: Request) -> model_parameters_pb2.ModelSolveParametersProto:
    start = model_parameters_pb2.ModelSolveParametersProto()
    start.variable_values_filter.skip_zero_values = True
    start.branching_priorities.ids.extend(request.decisions.tolist())
    start.branching_priorities.values.extend([1] * len(request.decisions))
    if request.hint is not None:
        hint = start.solution_hints.add().variable_values
        hint.ids.extend(request.decisions.tolist())
        hint.values.extend(request.hint.astype(float).tolist())
    return start


def _events() -> callback_pb2.CallbackRegistrationProto:
    events = callback_pb2.CallbackRegistrationProto()
    events.request_registration.extend([callback_pb2.CALLBACK_EVENT_MIP_SOLUTION, callback_pb2.CALLBACK_EVENT_MIP_NODE])
    events.mip_solution_filter.skip_zero_values = True
    events.mip_node_filter.filter_by_ids = True  # a node's LP solution is of no use here
    return events
