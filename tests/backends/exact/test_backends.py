"""`cpsat` and `mip` against brute force and published optima."""

import math

import numpy as np
import pytest

import swarmlang
from swarmlang.backends.exact import CpSat, Mip
from swarmlang.backends.exact.formulation import products
from swarmlang.backends.exact.formulation.linearise import linearise
from swarmlang.backends.exact.formulation.orderings import Order
from swarmlang.backends.exact.solvers import column_selection, scip
from swarmlang.backends.exact.solvers.cpsat import CPSAT
from swarmlang.backends.exact.solvers.optimise import optimise
from swarmlang.backends.exact.solvers.parts import start_by_parts
from swarmlang.backends.exact.solvers.scip import SCIP
from swarmlang.backends.exact.solvers.solver import Outcome
from swarmlang.runtime.run import Run
from tests.backends.exact.cases import PROVED, assert_proves, every_solution, generated_problems, instance, optimum
from tests.support.scale import SCALE

both = pytest.mark.parametrize("backend", [CpSat(), Mip()], ids=["cpsat", "mip"])

PLACE = "dim A, B\nparam f[A, A]\nparam d[B, B]\nparam c[A, B]\nvar x: injection A -> B\n"
PAIRS = "sum(f[i, j] * d[x[i], x[j]] for i in A for j in A)"
LINEAR = "sum(c[i, x[i]] for i in A)"
RANK = "dim A\nparam f[A, A]\nvar r: ordering A\n"
AGREED = "sum(f[a, b] for a in A for b in A if r[a] < r[b])"
LOADS = "dim A, B\nparam c[A, B]\nvar x: A -> B\nlet load[b in B] = sum(c[a, b] for a in A if x[a] == b)\n"


def solver(backend):
    return lambda problem, run: backend.solve(problem, None, run)


def placing(text, draw, n=4, m=5):
    data = {"f": draw((n, n)), "d": draw((m, m)), "c": draw((n, m))}
    return swarmlang.parse(text, {name: table for name, table in data.items() if f"param {name}[" in text}).problem


def test_both_agree_with_brute_force_on_generated_models(monkeypatch):
    """Every other model is treated like a wide one, so that its proof must allow for columns that were left out."""
    monkeypatch.setattr(column_selection, "FEWEST_EXTRA", 1)
    for seed, problem in generated_problems(range(120 * SCALE)):
        monkeypatch.setattr(column_selection, "WIDE", 0 if seed % 2 else math.inf)
        expected = optimum(problem)
        for backend in (CpSat(), Mip()):
            assert_proves(solver(backend), problem, expected, (seed, backend))


@pytest.mark.parametrize("joint_limit", [0, 10_000], ids=["shares", "joint"])
@pytest.mark.parametrize(
    "rest",
    [
        f"minimize {PAIRS}",
        f"maximize {PAIRS} + {LINEAR}",
        f"require {PAIRS} == 7\nminimize {LINEAR}",
        f"require x[1] == 2\nrequire x[2] != 3\nminimize abs({PAIRS} - 20)",
        f"require d[x[i], x[j]] >= f[i, j] - 6 for i in A for j in A if i < j\nminimize {PAIRS}",
    ],
)
def test_dense_products_are_exact_in_either_form(rest, joint_limit):
    """Rows are only written for the direction in which a sum is pushed, so every direction needs trying."""
    for seed in range(2 * SCALE):
        random = np.random.default_rng(seed)
        problem = placing(PLACE + rest, lambda shape, random=random: random.integers(-4, 9, shape))
        encoding = linearise(problem, joint_limit=joint_limit)
        assert_proves(lambda p, run, e=encoding: optimise(p, e, CPSAT, run), problem, optimum(problem), seed)


@pytest.mark.parametrize("rest", ["minimize mates", "maximize mates", "require x[1] != 2\nminimize abs(mates - 7)"])
def test_crowded_sparse_products_are_exact_as_shares(rest, monkeypatch):
    monkeypatch.setattr(products, "CROWD", 1)
    text = "dim A, B\nparam f[A, A]\nparam c[A, B]\nvar x: A -> B\n"
    text += f"let mates = {LINEAR} + sum(f[i, j] for i in A for j in A if x[i] == x[j])\n"
    for seed in range(2 * SCALE):
        random = np.random.default_rng(seed)
        problem = placing(text + rest, lambda shape, random=random: random.integers(-6, 9, shape), 5, 3)
        encoding = linearise(problem, joint_limit=0)
        assert "share" in dict(encoding.column_blocks)
        assert_proves(lambda p, run, e=encoding: optimise(p, e, CPSAT, run), problem, optimum(problem), seed)


def test_polishing_improves_a_solution_and_claims_no_bound_from_its_neighbourhoods():
    problem = placing(f"{PLACE}minimize {LINEAR}", lambda shape: np.random.default_rng(1).integers(0, 99, shape))
    encoding, run, worst = linearise(problem), Run(), max(every_solution(problem), key=problem.cost)
    run.offer(worst, problem.cost(worst))
    run.raise_bound(-1)
    column_selection._polish(problem, encoding, np.arange(encoding.program.width), SCIP, run)
    assert (run.best.cost, run.findings.bound) == (optimum(problem), -1)


@both
@pytest.mark.parametrize(
    ("rest", "has_literals"),
    [
        (f"maximize {AGREED}", False),
        (f"require r[1] < r[2]\nrequire r[3] > r[5]\nmaximize {AGREED} + sum(a * r[a] for a in A)", False),
        (f"require r[1] <= 2\nrequire r[4] == 3\nmaximize {AGREED}", True),
        (f"minimize {AGREED} + 3 * abs(r[1] - r[2])", True),
    ],
)
def test_orderings_get_pair_columns(backend, rest, has_literals):
    """Position literals are kept only where some term is not linear in the position."""
    problem = swarmlang.parse(RANK + rest, {"f": np.random.default_rng(1).integers(-5, 20, (5, 5))}).problem
    encoding = linearise(problem)
    assert encoding.orders and bool(len(encoding.slots)) == has_literals
    assert_proves(solver(backend), problem, optimum(problem))


@both
def test_a_long_ordering_gets_its_cycle_rows_as_they_are_broken(backend):
    """Blocks of five that all want the same order among them add up their optima, which brute force can find."""
    block = np.random.default_rng(3).integers(0, 20, (5, 5)) * (1 - np.eye(5, dtype=int))
    weights = np.kron(np.eye(7, dtype=int), block) + np.kron(np.triu(np.ones((7, 7), int), 1), np.full((5, 5), 30))
    one, problem = (swarmlang.parse(f"{RANK}maximize {AGREED}", {"f": f}).problem for f in (block, weights))
    assert linearise(problem).needs_cuts
    result = swarmlang.parse(f"{RANK}maximize {AGREED}", {"f": weights}).solve(type(backend).__name__.lower())
    assert (result.status, result.objective) == ("optimal", 7 * optimum(one) * one.objective.unit + 21 * 25 * 30)


@pytest.mark.parametrize("solver", [CPSAT, SCIP], ids=["cpsat", "scip"])
def test_intransitive_optima_are_cut_off_until_a_true_one_is_left(solver, monkeypatch):
    monkeypatch.setattr(Order, "needs_cuts", True)
    weights = np.random.default_rng(2).integers(0, 20, (6, 6))
    problem = swarmlang.parse(f"{RANK}require r[6] < r[2]\nmaximize {AGREED}", {"f": weights}).problem
    assert_proves(lambda problem, run: optimise(problem, linearise(problem), solver, run), problem, optimum(problem))


def test_forms_that_need_no_extra_binaries_get_none():
    conflicts = swarmlang.parse(
        "dim A = 1..6\ndim B = 1..4\nvar x: A -> B\nrequire x[a] != x[a + 1] for a in A if a < 6"
    )
    assert linearise(conflicts.problem).program.width == 6 * 4
    makespan = swarmlang.parse(LOADS + "minimize max(load[b] for b in B)", {"c": np.arange(1, 13).reshape(4, 3)})
    assert linearise(makespan.problem).program.width == 4 * 3 + 1


DRAWS = {
    "near 2**55": lambda random, shape: 2**55 + random.integers(0, 3, shape),
    "far apart": lambda random, shape: 2**55 * random.integers(0, 2, shape) + random.integers(0, 3, shape),
    "any size": lambda random, shape: random.integers(-(2**54), 2**54, shape) >> random.integers(0, 50, shape),
    "floats": lambda random, shape: random.random(shape),
    "tiny": lambda random, shape: 1e-9 * random.random(shape),
}


@both
@pytest.mark.parametrize("draw", DRAWS)
@pytest.mark.parametrize(
    "rest",
    [
        "minimize sum(load[b] for b in B) + (x[1] == x[2])",
        "minimize max(load[b] for b in B)",
        "maximize max(load[b] for b in B) - abs(load[1] - load[2])",
        "require load[b] <= c[1, b] + c[2, b] for b in B\nmaximize sum(a * x[a] for a in A)",
        "require load[1] == c[1, 1] + c[3, 1] or load[2] > load[3]\nminimize sum(a * x[a] for a in A)",
    ],
)
def test_large_numbers_are_exact(backend, draw, rest):
    """Doubles cannot tell these totals apart, so a solver that saw them whole would prove wrong answers."""
    for seed in range(SCALE):
        problem = swarmlang.parse(LOADS + rest, {"c": DRAWS[draw](np.random.default_rng(seed), (4, 3))}).problem
        assert backend.refusal(problem) is None
        assert_proves(solver(backend), problem, optimum(problem), seed)


@both
def test_products_of_rounded_decimals(backend):
    problem = placing(f"{PLACE}minimize {PAIRS}", np.random.default_rng(0).random)
    assert problem.objective.error
    assert_proves(solver(backend), problem, optimum(problem))


@both
def test_an_optimal_start_is_proved_and_a_poor_one_improved(backend):
    problem = placing(f"{PLACE}minimize {PAIRS}", lambda shape: np.random.default_rng(5).integers(0, 9, shape))
    first = Run()
    first.offer(np.arange(4), problem.cost(np.arange(4)))
    backend.solve(problem, None, first)
    second = Run()
    second.offer(*first.best)
    backend.solve(problem, None, second)
    assert problem.cost(np.arange(4)) > first.best.cost == second.findings.bound == optimum(problem)


def test_a_chain_of_pins_leaves_nothing_to_decide():
    text = "dim A = 1..30\nvar r: ordering A\nrequire r[a] <= a for a in A"
    encoding = linearise(swarmlang.parse(text).problem)
    assert encoding.program.width == 0 and encoding.defaults.tolist() == list(range(30))


def test_mip_finds_a_solution_at_the_root_where_capacities_are_tight():
    """Rounding the LP's solution fails here, so it takes the heuristics that dive."""
    result = instance("gap", "gap/c10200", "orlib-gap").solve("mip", iterations=1)
    assert result.bound <= 2806 <= result.objective <= 2850


def test_a_quadratic_model_has_an_answer_even_if_the_solver_finds_none(monkeypatch):
    monkeypatch.setattr(scip, "SCIP", SCIP._replace(solve=lambda request, run: Outcome(False, None, 0)))
    text = f"{PLACE}require x[1] > x[2]\nminimize {PAIRS}"
    problem, run = placing(text, lambda shape: np.random.default_rng(0).integers(0, 9, shape)), Run()
    Mip().solve(problem, None, run)
    assert problem.is_feasible(run.best.values) and run.best.cost == problem.cost(run.best.values)


@pytest.mark.parametrize("solver", [CPSAT, SCIP], ids=["cpsat", "scip"])
@pytest.mark.parametrize("tie", ["", "require count(x[p, 1] == 2 for p in P) == 1"], ids=["apart", "tied"])
def test_parts_that_only_the_objective_ties_are_started_one_by_one(solver, tie):
    text = "dim P = 1..20\ndim D = 1..7\ndim S = 1..3\nvar x: (P, D) -> S\n"
    text += f"require sum(x[p, d] for d in D) == 10 + p % 9 for p in P\n{tie}\n"
    problem, run = swarmlang.parse(text + "minimize sum(abs(sum(x[p, d] for p in P) - 30) for d in D)").problem, Run()
    start_by_parts(problem, linearise(problem), solver, run)
    assert run.findings.bound is None and (run.best is None if tie else problem.is_feasible(run.best.values))


@both
def test_a_huge_model_is_refused_without_being_written_out(backend):
    problem = placing(
        f"{PLACE}minimize {PAIRS}", lambda shape: np.random.default_rng(0).integers(0, 9, shape), 200, 200
    )
    assert "too large" in backend.refusal(problem)


@both
def test_iterations_end_a_run_that_has_no_time_limit(backend, capfd):
    """Also, solvers write nothing: standard output may be a JSON result."""
    random = np.random.default_rng(0)
    use = random.integers(1, 100, (40, 4))
    text = LOADS + "param p[A, B]\nrequire load[b] <= 400 for b in B\nminimize sum(p[a, x[a]] for a in A)"
    run = Run(iterations=1, threads=2)
    backend.solve(
        swarmlang.parse(text, {"c": use, "p": 111 - use + random.integers(-9, 9, use.shape)}).problem, None, run
    )
    assert not run.findings.proved and run.findings.bound is not None
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("backend", ["cpsat", "mip"])
@pytest.mark.parametrize(("arguments", "value"), PROVED)
def test_published_optima_are_proved(backend, arguments, value):
    result = instance(*arguments).solve(backend, time_limit=120, threads=1)
    assert (result.status, result.objective) == ("optimal", value)
