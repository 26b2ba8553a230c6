"""Rows must admit the same points after they are rewritten as before."""

from itertools import product

import numpy as np
import pytest
from ortools.sat.python import cp_model
from scipy.sparse import csr_array

import swarmlang
from swarmlang.backends.exact.formulation.gates import gated
from swarmlang.backends.exact.formulation.linearise import linearise
from swarmlang.backends.exact.formulation.program import Constraints, Program
from swarmlang.backends.exact.solvers.clauses import write_rows
from swarmlang.backends.exact.solvers.cpsat import CPSAT
from swarmlang.backends.exact.solvers.optimise import optimise
from swarmlang.problem.rows import UNBOUNDED
from swarmlang.runtime.run import Run
from tests.backends.exact.cases import assert_proves, optimum
from tests.support.scale import SCALE


def program_of(matrix, lower, upper, tops):
    rows = Constraints(csr_array(np.array(matrix)), np.array(lower), np.array(upper))
    return Program(np.zeros(len(tops), np.int64), 0, np.array(tops), rows)


def points(program):
    return [x for x in product(*(range(top + 1) for top in program.upper)) if program.rows.hold(np.array(x))]


def test_native_constraints_admit_the_points_of_their_rows():
    class Collector(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self):
            found.append(tuple(self.response_proto.solution))

    kinds = set()
    for seed in range(150 * SCALE):
        random, found, model, solver = np.random.default_rng(seed), [], cp_model.CpModel(), cp_model.CpSolver()
        weights = random.choice([[-1, 1], [-1, 1, 1, 0, -3, 4], [-9, -2, 1, 2, 3, 9]][seed % 3], (1, 4))
        limit = random.integers(-2, 3)
        limits = [(-UNBOUNDED, limit), (limit, UNBOUNDED), (limit, limit + (seed % 5 == 0))][seed // 3 % 3]
        program = program_of(weights, *zip(limits), [1, 1, 1, random.choice([1, 1, 3])])
        for top in program.upper.tolist():
            model.new_int_var(0, top, "")
        write_rows(model.proto, program, Run())
        solver.parameters.enumerate_all_solutions, solver.parameters.num_workers = True, 1
        solver.solve(model, Collector())
        assert sorted(found) == points(program), seed
        kinds |= set(str(model.proto).replace(":", " ").split())
    assert kinds >= {"bool_or", "bool_and", "at_most_one", "exactly_one", "linear", "enforcement_literal"}


def test_gates_keep_the_same_points():
    heights = set()
    for seed in range(60 * SCALE):
        random = np.random.default_rng(seed)
        gate = [*random.choice([0, 1, 1, 1, 2], 3), -random.integers(1, 6)]
        capacity = [*random.choice([0, 2, 3, 4], 3), 0]
        program = program_of(
            [gate, capacity], [-UNBOUNDED] * 2, [0, 5], [1, 1, random.integers(1, 3), 1 + seed // 50 % 2]
        )
        assert points(gated(program)) == points(program), seed
        heights.add(gated(program).height)
    assert heights == {1, 2}


LOADS = "dim I, V\nparam size[I]\nparam c[I, V]\nvar x: I -> V\n"
LOADS += "let load[v in V] = sum(size[i] for i in I if x[i] == v)\nlet cost = sum(c[i, x[i]] for i in I)\n"


@pytest.mark.parametrize(
    ("text", "block", "count"),
    [
        ("minimize cost + sum(v * load[v] ** 2 for v in V)", "square", 3),
        ("require x[1] == 2\nrequire load[1] ** 2 + load[2] ** 2 <= 9\nminimize cost", "square", 2),
        ("maximize sum(load[v] ** 2 for v in V) - cost", "square", 0),
        ("require load[1] > 1 or load[2] > 1\nminimize cost + 5 * count(load[v] > 1 for v in V)", "test", 3),
    ],
)
def test_a_square_or_a_repeated_test_is_one_column(text, block, count):
    for seed in range(3 * SCALE):
        random = np.random.default_rng(seed)
        data = {"size": [1, 2, random.choice([-2, -1, 1, 2]), 1, 1], "c": random.integers(0, 9, (5, 3))}
        problem = swarmlang.parse(LOADS + text, data).problem
        encoding = linearise(problem)
        assert sum(length for name, length in encoding.column_blocks if name == block) == count
        assert_proves(lambda p, run, e=encoding: optimise(p, e, CPSAT, run), problem, optimum(problem), seed)
