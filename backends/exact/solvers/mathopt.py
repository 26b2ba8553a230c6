"""Calls SCIP and GLOP through MathOpt's protocol buffers.

Its modelling layer takes one coefficient at a time. The layer below takes whole arrays, releases the GIL, can be
interrupted, and reports solutions as they come.
"""

import ctypes
import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np
from ortools.math_opt import callback_pb2, model_parameters_pb2, model_pb2, parameters_pb2, result_pb2
from ortools.math_opt.sparse_containers_pb2 import SparseDoubleVectorProto

from swarmlang.base.arrays import Floats
from swarmlang.runtime.background import delaying_exit
from swarmlang.runtime.run import Run

from ...common import or_tools
from ..formulation.program import Program

with or_tools.importing():
    from ortools.math_opt.core.python import solver
    from ortools.util.python.solve_interrupter import SolveInterrupter

# OR-Tools 9.15 subscribes SCIP 10 to an event that it no longer offers. That is harmless, but SCIP would complain on
# standard error at each solve. Real failures still arrive as exceptions.
with suppress(OSError, AttributeError):
    ctypes.CDLL(solver.__file__).SCIPmessageSetErrorPrinting(None, None)


def solve(
    program: Program,
    solver_type: parameters_pb2.SolverTypeProto.ValueType,
    parameters: parameters_pb2.SolveParametersProto,
    start: model_parameters_pb2.ModelSolveParametersProto,
    run: Run,
    events: callback_pb2.CallbackRegistrationProto | None = None,
    listen: Callable[[callback_pb2.CallbackDataProto], callback_pb2.CallbackResultProto] | None = None,
) -> result_pb2.SolveResultProto:
    """The result is empty if the run stops before the solver starts. GLOP solves the LP relaxation."""
    model = _model(program, integer=solver_type != parameters_pb2.SOLVER_TYPE_GLOP)
    if run.stopped:
        return result_pb2.SolveResultProto()
    if math.isfinite(run.remaining):
        parameters.time_limit.FromMicroseconds(int(min(run.remaining, 1e9) * 1e6))
    parameters.random_seed = run.seed % 2**30
    interrupter, initializer = SolveInterrupter(), parameters_pb2.SolverInitializerProto()
    events = events or callback_pb2.CallbackRegistrationProto()
    with delaying_exit(), run.on_stop(interrupter.interrupt):
        return solver.solve(
            model, solver_type, initializer, parameters, start, None, events, listen, interrupter.pybind_interrupter
        )


def dense(vector: SparseDoubleVectorProto, size: int) -> Floats:
    values = np.zeros(size)
    values[np.array(vector.ids, np.int64)] = vector.values
    return values


def _model(program: Program, integer: bool) -> model_pb2.ModelProto:
    model = model_pb2.ModelProto()
    model.variables.ids.extend(range(program.width))
    model.variables.lower_bounds.extend([0.0] * program.width)
    model.variables.upper_bounds.extend(program.upper.astype(float).tolist())
    model.variables.integers.extend([integer] * program.width)
    priced = np.flatnonzero(program.cost)
    model.objective.linear_coefficients.ids.extend(priced.tolist())
    model.objective.linear_coefficients.values.extend(program.cost[priced].astype(float).tolist())
    lower, upper = program.rows.float_limits
    model.linear_constraints.ids.extend(range(program.height))
    model.linear_constraints.lower_bounds.extend(lower.tolist())
    model.linear_constraints.upper_bounds.extend(upper.tolist())
    entries = program.rows.matrix.sorted_indices().tocoo()
    model.linear_constraint_matrix.row_ids.extend(entries.row.tolist())
    model.linear_constraint_matrix.column_ids.extend(entries.col.tolist())
    model.linear_constraint_matrix.coefficients.extend(entries.data.astype(float).tolist())
    return model
