"""Other solvers, each given the direct formulation that its users would write."""

import itertools
import json
import subprocess
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import optimize, sparse

from swarmlang.base.arrays import Array
from swarmlang.problem import cores

History = list[tuple[float, int]]  # (seconds, the core's cost) at each improvement that the peer reports
_MOST_ITEMS_WITH_CYCLES = 150


class Program(NamedTuple):
    """Minimise `constant + cost @ x` over 0/1 vectors x with `lower <= matrix @ x <= upper`."""

    constant: int
    cost: Array
    matrix: sparse.csr_array
    lower: Array
    upper: Array


def program(core: cores.Core) -> Program | None:
    match core:
        case cores.SetCovering() | cores.SetPartitioning():
            forced = sparse.eye_array(len(core.cost), format="csr")[~core.allowed[:, 0]]
            matrix = sparse.vstack([core.covers, forced], format="csr")
            ones = np.ones(matrix.shape[0], int)
            return Program(
                0, core.cost, matrix, ones, ones * (1 if isinstance(core, cores.SetPartitioning) else len(core.cost))
            )
        case cores.GeneralizedAssignment():
            jobs, agents = (_each(core.cost.shape, axis) for axis in (0, 1))
            matrix, ones = sparse.vstack([jobs, agents * core.use.ravel()], format="csr"), np.ones(len(core.cost), int)
            return Program(
                0, core.cost.ravel(), matrix, np.append(ones, 0 * core.capacity), np.append(ones, core.capacity)
            )
        case cores.LinearAssignment() | cores.AxialAssignment():
            matrix = sparse.vstack([_each(core.cost.shape, axis) for axis in range(core.cost.ndim)], format="csr")
            return Program(0, core.cost.ravel(), matrix, *np.ones((2, matrix.shape[0]), int))
        case cores.LinearOrdering() if len(core.cost) <= _MOST_ITEMS_WITH_CYCLES:
            return _ordering(core.cost)
    return None


def _each(shape: tuple[int, ...], axis: int) -> sparse.csr_array:
    items = np.indices(shape)[axis].ravel()
    return sparse.csr_array((np.ones(len(items), int), (items, np.arange(len(items)))))


def _ordering(cost: Array) -> Program:
    first, second = np.triu_indices(len(cost), 1)
    pair = np.zeros_like(cost)
    pair[first, second] = np.arange(len(first))
    a, b, c = np.array(list(itertools.combinations(range(len(cost)), 3))).T
    columns = np.column_stack([pair[a, b], pair[b, c], pair[a, c]]).ravel()
    cycles = sparse.csr_array((np.tile([1, 1, -1], len(a)), columns, 3 * np.arange(len(a) + 1)))
    return Program(int(cost[second, first].sum()), (cost - cost.T)[first, second], cycles, 0 * a, 0 * a + 1)


def highs(core: cores.Core, seconds: float, seed: int) -> History | None:
    started = time.perf_counter()
    if (direct := program(core)) is None:
        return None
    rows = optimize.LinearConstraint(direct.matrix, direct.lower, direct.upper)
    options = {"time_limit": seconds, "mip_rel_gap": 0}
    found = optimize.milp(direct.cost, constraints=rows, integrality=1, bounds=(0, 1), options=options)
    return [] if found.x is None else [(time.perf_counter() - started, direct.constant + round(found.fun))]


def direct_cpsat(core: cores.Core, seconds: float, seed: int) -> History | None:
    from ortools.sat.python import cp_model

    started, history = time.perf_counter(), []
    if (direct := program(core)) is None:
        return None
    model = cp_model.CpModel()
    x = [model.new_bool_var("") for _ in direct.cost]
    for row, (start, end) in enumerate(itertools.pairwise(direct.matrix.indptr)):
        terms = (
            [x[column] for column in direct.matrix.indices[start:end]],
            direct.matrix.data[start:end].astype(int).tolist(),
        )
        model.add_linear_constraint(
            cp_model.LinearExpr.weighted_sum(*terms), int(direct.lower[row]), int(direct.upper[row])
        )
    model.minimize(cp_model.LinearExpr.weighted_sum(x, direct.cost.tolist()) + direct.constant)

    class Recorder(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            history.append((time.perf_counter() - started, round(self.objective_value)))

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.random_seed = seconds, seed
    solver.parameters.num_workers = 8  # with fewer, it leaves out the subsolvers that covers need
    solver.solve(model, Recorder())
    return history


def scipy_faq(core: cores.Core, seconds: float, seed: int) -> History | None:
    """`quadratic_assignment`, restarted at random."""
    if not isinstance(core, cores.QuadraticAssignment):
        return None
    started, rng, (flow,), (distance,) = time.perf_counter(), np.random.default_rng(seed), core.flow, core.distance
    history: History = []
    while time.perf_counter() - started < seconds:
        options = {"P0": "randomized" if history else "barycenter", "rng": rng}
        sites = optimize.quadratic_assignment(flow, distance, options=options).col_ind
        cost = int((flow * distance[np.ix_(sites, sites)]).sum() + core.linear[np.arange(len(sites)), sites].sum())
        if not history or cost < history[-1][1]:
            history.append((time.perf_counter() - started, cost))
    return history


def cft(core: cores.Core, seconds: float, seed: int) -> History | None:
    direct = program(core) if isinstance(core, cores.SetCovering) else None
    if direct is None:
        return None
    from pycft import SetCoverSolver

    started, solver, columns = time.perf_counter(), SetCoverSolver(), direct.matrix.tocsc()
    for cost, (start, end) in zip(direct.cost, itertools.pairwise(columns.indptr), strict=True):
        if end > start:
            solver.add_set(columns.indices[start:end].tolist(), float(cost))
    solver.solve(seed=seed, time_limit=seconds, verbose=0)
    return [(time.perf_counter() - started, round(solver.get_cost()))]


def build_c_tabu(source: Path, folder: Path) -> Path:
    subprocess.run(["cc", "-O3", "-march=native", source, "-o", folder / "c_tabu"], check=True)
    return folder / "c_tabu"


def run_c_tabu(binary: Path, instance: Path, seconds: float, seed: int) -> dict[str, float]:
    """Its `objective`, `iterations`, `seconds` and `to_best`."""
    return json.loads(
        subprocess.run([binary, instance, str(seconds), str(seed)], check=True, capture_output=True).stdout
    )


# Each gives None for a problem that it does not take.
PEERS: dict[str, Callable[[cores.Core, float, int], History | None]] = {
    "highs": highs,
    "direct-cpsat": direct_cpsat,
    "scipy": scipy_faq,
    "cft": cft,
}
