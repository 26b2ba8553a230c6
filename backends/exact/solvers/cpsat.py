"""CP-SAT, which reasons in exact integers."""

import math
from dataclasses import replace

import numpy as np

from swarmlang.base.arrays import Ints
from swarmlang.errors import InternalError
from swarmlang.runtime.background import delaying_exit
from swarmlang.runtime.run import Run

from ...common import or_tools
from .clauses import PART, write_rows
from .solver import Outcome, Request, Solver

with or_tools.importing():
    from ortools.sat.python import cp_model

# Clause learning alone gets this long, and longer where the LP would be large.
SAT_CONFLICTS, SAT_CONFLICTS_A_ROW = 3_000, 3


def _solve(request: Request, run: Run) -> Outcome:
    model = _model(request, run)
    if not request.program.cost.any() and request.iterations is None:
        # Plain clause learning settles most yes-or-no questions long before the first LP would be solved.
        conflicts = max(SAT_CONFLICTS, SAT_CONFLICTS_A_ROW * request.program.height)
        outcome = _search(model, replace(request, iterations=conflicts), run, with_lp=False)
        if outcome.finished:
            return outcome
    return _search(model, request, run, with_lp=True)


def _search(model: cp_model.CpModel, request: Request, run: Run, with_lp: bool) -> Outcome:
    if run.stopped:
        return Outcome(False, None, 0)
    solver = cp_model.CpSolver()
    _configure(solver.parameters, request, run)
    if not with_lp:
        solver.parameters.linearization_level = 0
    solver.best_bound_callback = lambda bound: request.on_bound(_whole(bound))
    with delaying_exit(), run.on_stop(solver.stop_search):
        status = solver.solve(model, _Listener(request))
    if status == cp_model.MODEL_INVALID:
        raise InternalError(f"CP-SAT rejected the linear form: {model.validate()[:200]}")
    optimum = _columns(solver.response_proto, request) if status == cp_model.OPTIMAL else None
    if optimum is not None:
        request.on_solution(optimum)
        request.on_bound(int(request.program.cost @ optimum))
    return Outcome(status in (cp_model.OPTIMAL, cp_model.INFEASIBLE), optimum, solver.num_conflicts)


CPSAT = Solver(_solve, base=2**24, precision=2**32, exact=True, has_neighbourhoods=True)


class _Listener(cp_model.CpSolverSolutionCallback):
    def __init__(self, request: Request) -> None:
        super().__init__()
        self._request = request

    def on_solution_callback(self) -> None:
        self._request.on_solution(_columns(self.response_proto, self._request))


def _columns(response: cp_model.CpSolverResponse, request: Request) -> Ints:
    return np.array(response.solution, np.int64)[: request.program.width]


def _configure(parameters: cp_model.SatParameters, request: Request, run: Run) -> None:
    parameters.catch_sigint_signal = False
    parameters.absolute_gap_limit = 0
    parameters.random_seed = run.seed % 2**31
    parameters.max_time_in_seconds = run.remaining
    # A conflict limit does not end the workers that run local search.
    parameters.num_workers = or_tools.safe_workers(run.threads) if request.iterations is None else 1
    if request.iterations is not None:
        parameters.max_number_of_conflicts = request.iterations
    # In OR-Tools 9.15 this step of presolve cuts off optima of rows with coefficients near 1e9.
    parameters.presolve_inclusion_work_limit = 0
    # Probing and the search for symmetry take seconds on assignment rows, where the whole LP settles more.
    parameters.cp_model_probing_level = parameters.symmetry_level = 0
    parameters.add_lp_constraints_lazily = False
    parameters.root_lp_iterations = 100_000
    # Otherwise it can creep through a huge range of costs one unit at a time.
    if request.program.upper.max(initial=0) > 2**16:
        parameters.binary_search_num_conflicts = 10
    if request.program.has_unit_rows:
        parameters.cut_level = 0
    if parameters.num_workers > 2:  # they all wait for presolve
        parameters.max_presolve_iterations = 1
    # With few workers, none of the defaults puts covering rows in its LP, and the bound stays at zero.
    if parameters.num_workers == 1:
        parameters.linearization_level = 2
    elif parameters.num_workers < 8:
        # Half of the workers search the whole problem, and the others look for a first solution and then improve it.
        parameters.subsolvers.extend(["max_lp", "no_lp", "default_lp"][: parameters.num_workers // 2])
        parameters.num_full_subsolvers = parameters.num_workers // 2


def _model(request: Request, run: Run) -> cp_model.CpModel:
    program, model = request.program, cp_model.CpModel()
    proto = model.proto
    for start in range(0, program.width, PART):  # in parts, as each holds the GIL
        uppers = program.upper[start : start + PART].tolist()
        proto.merge_text_format("".join(f"variables{{domain:[0,{upper}]}}" for upper in uppers))
    write_rows(proto, program, run)
    if arcs := request.circuit:
        proto.variables.add().domain.extend((1, 1))
        circuit = proto.constraints.add().circuit
        circuit.tails.extend(arcs.tails.tolist())
        circuit.heads.extend(arcs.heads.tolist())
        circuit.literals.extend([*range(arcs.free), *[program.width] * (len(arcs.tails) - arcs.free)])
    if len(priced := np.flatnonzero(program.cost)):
        proto.objective.vars.extend(priced.tolist())
        proto.objective.coeffs.extend(program.cost[priced].tolist())
        if request.cutoff is not None:
            least = int(np.minimum(program.cost, 0) @ program.upper)
            proto.objective.domain.extend((least, max(least, request.cutoff)))
    if request.hint is not None:
        proto.solution_hint.vars.extend(request.decisions.tolist())
        proto.solution_hint.values.extend(request.hint.tolist())
    return model


def _whole(bound: float) -> int:
    """The bound comes as a double, which is exact only up to 2**53."""
    return math.floor(bound) - (int(abs(bound)) >> 50)
