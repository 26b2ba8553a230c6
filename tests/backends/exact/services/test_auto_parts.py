"""The bound, the proof and the neighbourhood search that `auto` borrows."""

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, linprog, milp

import swarmlang
from swarmlang.backends.exact.services.neighbourhoods import improve
from swarmlang.backends.exact.services.prove import prove, try_to_prove
from swarmlang.backends.exact.services.relaxation import bound
from swarmlang.runtime.budget import Findings
from swarmlang.runtime.run import Run
from tests.backends.exact.cases import assert_proves, generated_problems, instance, optimum
from tests.support.scale import SCALE

SETS = """dim R, C\nparam cost[C]\nparam covers[R, C]\nvar x: subset C
require {}(x, covers)\nminimize sum(cost[c] for c in x)"""
QAP = """dim A, B\nparam f[A, A]\nparam d[B, B]\nvar x: permutation A -> B
minimize sum(f[i, j] * d[x[i], x[j]] for i in A for j in A)"""


def set_system(word, seed, rows, columns):
    random = np.random.default_rng(seed)
    covers = (random.random((rows, columns)) < 0.2).astype(int)
    cost = random.integers(50, 100, columns) * (1 + covers.sum(axis=0))
    return swarmlang.parse(SETS.format(word), {"cost": cost, "covers": covers}).problem, cost, covers


def quadratic(n):
    f, d = np.random.default_rng(0).integers(1, 20, (2, n, n))
    return swarmlang.parse(QAP, {"f": f, "d": d}).problem


def test_all_three_respect_brute_force_on_generated_models():
    for seed, problem in generated_problems(range(1000, 1000 + 80 * SCALE)):
        expected = optimum(problem)
        assert_proves(prove, problem, expected, seed)
        relaxed, improved = Run(), Run(iterations=12)
        bound(problem, relaxed)
        improve(problem, improved)
        assert improved.findings.infeasible == (expected is None), seed
        if expected is not None:
            assert not relaxed.findings.infeasible and relaxed.findings.bound <= expected, seed
            assert problem.is_feasible(improved.best.values), seed
            assert improved.best.cost == problem.cost(improved.best.values), seed
            assert improved.findings.bound is None or improved.findings.bound <= expected, seed


@pytest.mark.parametrize("word", ["cover", "partition"])
def test_sifting_reaches_the_bound_of_the_whole_lp(word):
    problem, cost, covers = set_system(word, 0, 25, 3000)
    rows = {"A_ub": -covers, "b_ub": -np.ones(25)} if word == "cover" else {"A_eq": covers, "b_eq": np.ones(25)}
    run = Run()
    bound(problem, run)
    assert run.findings.bound * problem.objective.unit == np.ceil(linprog(cost, **rows, bounds=(0, 1)).fun - 1e-6)


@pytest.mark.parametrize("word", ["cover", "partition"])
@pytest.mark.parametrize("seed", range(2 * SCALE))
def test_widening_the_columns_ends_at_the_optimum(word, seed):
    """A bound proved on a few columns must allow for those left out."""
    problem, cost, covers = set_system(word, seed, 16, 300)
    rows = LinearConstraint(covers, 1, 1 if word == "partition" else np.inf)
    reference = milp(cost, constraints=rows, integrality=1, bounds=(0, 1), options={"mip_rel_gap": 0})
    assert_proves(prove, problem, round(reference.fun / problem.objective.unit) if reference.success else None)


def test_a_proof_is_tried_only_where_it_has_a_chance():
    assert_proves(lambda problem, run: try_to_prove(problem, run, 60), quadratic(5), optimum(quadratic(5)))
    for size in (12, 70):  # a weak linear form, and none at all
        try_to_prove(quadratic(size), run := Run(), 10)
        assert run.findings == Findings()


def test_a_problem_too_large_to_linearise_still_improves():
    problem, run = quadratic(70), Run(iterations=4)
    start = np.arange(70)
    run.offer(start, problem.cost(start))
    improve(problem, run)
    assert run.best.cost == problem.cost(run.best.values) < problem.cost(start)


@pytest.mark.parametrize(
    ("arguments", "value"), [(("spp", "spp/sppnw18.txt", "orlib-spp"), 340160), (("ap3", "ap3/bs14-1.csv"), 9)]
)
def test_published_optima_are_proved(arguments, value):
    problem = instance(*arguments).problem
    assert_proves(prove, problem, value / problem.objective.unit)
