"""The search must find the optimum of each spelling and mixture, and claim no more than is true."""

import subprocess
import sys
from functools import partial

import numpy as np
import pytest

from swarmlang.backends.placing import handles
from swarmlang.backends.placing.search import searcher
from swarmlang.runtime.run import Run
from tests.backends.brute_force import feasible_solutions
from tests.backends.placements.spellings import COLOURING, MEDIAN, MIXED_DEPOTS, MIXED_PACKING, PACKING, model_of

pytestmark = pytest.mark.filterwarnings("ignore:.*some plans leave this")

FAMILIES = {"colouring": COLOURING, "packing": PACKING | MIXED_PACKING, "depots": MEDIAN | MIXED_DEPOTS}
MODELS = {f"{family}, {name}": text for family, texts in FAMILIES.items() for name, text in texts.items()}


def searched(problem, iterations=20_000, start=None, **options):
    run = Run(iterations=iterations, **options)
    if start is not None:
        run.offer(start, problem.cost(start))
    run.search(partial(searcher, problem))
    assert run.findings.iterations <= iterations
    if run.best:
        assert problem.is_feasible(run.best.values) and problem.cost(run.best.values) == run.best.cost
    return run


def assert_finds(problem, optimum):
    run = searched(problem, target=optimum)
    assert run.best.cost == optimum and not run.findings.infeasible
    assert run.findings.bound is None or run.findings.bound <= optimum


@pytest.mark.parametrize("name", MODELS)
def test_against_brute_force(name):
    problem = model_of(MODELS[name], 4, 3, seed=1).problem
    assert_finds(problem, min(map(problem.cost, feasible_solutions(problem))))


@pytest.mark.parametrize(
    "name",
    [f"packing, {name}" for name in ("apart", "two sizes", "rents", "pins", "together")]
    + [f"depots, {name}" for name in ("capacities", "gated", "rents if used", "budget", "apart", "least load")],
)
def test_a_mixture_against_an_exact_solver(name):
    model = model_of(MODELS[name], 13, 8, p=4, cap=18)
    exact = model.solve("cpsat", threads=1)
    assert exact.status == "optimal" and handles(model.problem)
    assert model.solve("search", iterations=20_000, threads=1, target=exact.objective).objective == exact.objective


def test_bins_that_can_be_filled_exactly_are_and_that_is_a_proof():
    random = np.random.default_rng(0)
    first, second = random.integers(380, 490, 12), random.integers(250, 260, 12)
    size = random.permutation(np.concatenate([first, second, 1000 - first - second]))
    run = searched(model_of(PACKING["loads"], 36, 16, size=size, cap=1000).problem)
    assert run.best.cost == run.findings.bound == 12


def test_a_planted_colouring_is_found():
    hidden = np.arange(90) % 6
    edge = np.triu((np.random.default_rng(0).random((90, 90)) < 0.4) & (hidden[:, None] != hidden))
    problem = model_of(COLOURING["any"], 90, 20, edge=edge.astype(int)).problem
    assert searched(problem, target=6).best.cost <= 6


def test_a_start_that_marks_unused_bins_is_costed_truly():
    problem = model_of(PACKING["textbook"], 6, 6, size=[8] * 6, cap=17).problem
    start = np.array([0, 0, 1, 1, 2, 2, 1, 1, 1, 1, 1, 1])
    assert problem.cost(start) == 6 and searched(problem, 500, start).best.cost == 3


@pytest.mark.parametrize(
    "text",
    [
        PACKING["loads"] + "\nrequire load[v] >= load[v + 1] for v in V if v + 1 in V",
        PACKING["textbook"] + "\nrequire (v + 1 in o) implies v in o for v in V if v + 1 in V",
        COLOURING["highest"] + "\nrequire x[1] > x[2]\nrequire x[3] < x[4]",
        MEDIAN["in"] + "\nrequire x[1] + x[2] + x[3] > 3",
    ],
)
def test_rules_that_the_drafts_keep_need_no_general_search(text):
    search = searcher(model_of(text, 30, 20).problem, 0)
    for _ in range(30):
        if not search.finished:
            search.advance(320, 0.5 * bool(search.best))
    assert search.best and search._general is None


@pytest.mark.parametrize("text", [PACKING["loads"], COLOURING["any"], MIXED_DEPOTS["capacities"]])
def test_no_plan_is_made_up_where_there_is_none(text):
    assert searched(model_of(text, 30, 2).problem, 300).best is None


def test_huge_costs_do_not_overflow():
    far = np.random.default_rng(0).integers(0, 30, (4, 3)) * 2**54 + 1
    problem = model_of(MIXED_DEPOTS["capacities"], 4, 3, far=far).problem
    assert_finds(problem, min(map(problem.cost, feasible_solutions(problem))))


@pytest.mark.parametrize("text", [MIXED_PACKING["apart"], MIXED_DEPOTS["gated"]])
def test_the_same_seed_gives_the_same_plan(text):
    problem = model_of(text, 30, 20).problem
    first, second = (searched(problem, 400, seed=3).best.values for _ in range(2))
    assert (first == second).all()


def test_numba_is_loaded_before_the_threads_start_since_two_cannot_import_it_at_once():
    code = """import sys, swarmlang
from swarmlang.backends.search import strongest
problem = swarmlang.parse(sys.argv[1]).problem
assert "numba" not in sys.modules and "placing" in strongest(problem).func.__module__ and "numba" in sys.modules"""
    text = "dim I = 1..20\nvar x: I -> I\nrequire x[1] != x[2]\nminimize max(x[i] for i in I)"
    subprocess.run([sys.executable, "-c", code, text], check=True)
