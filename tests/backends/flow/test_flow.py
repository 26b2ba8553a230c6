"""Assignments and network flows against brute force."""

import subprocess
import sys

import numpy as np
import pytest

import swarmlang
from swarmlang.backends import flow
from swarmlang.runtime.run import Run
from tests.backends.exact.cases import assert_proves, instance, optimum
from tests.support.scale import SCALE

TABLES = "dim A, B\nparam c[A, B]\nparam ok[A, B]\n"
ASSIGN = "var x: injection A -> B\nrequire ok[a, x[a]] for a in A\nminimize sum(c[a, x[a]] for a in A)"
FUNCTION = "var x: A -> B\nrequire ok[a, x[a]] for a in A\nminimize sum(c[a, x[a]] for a in A)\n"
PAIRS = "(a in A, b in B) if ok[a, b]\nmaximize sum(c[a, b] for (a, b) in x)\n"


def compiled(text, seed, shape, scale=1):
    random = np.random.default_rng(seed)
    cost = scale * random.integers(-2, 3, shape) + random.integers(-9, 9, shape)
    return swarmlang.parse(TABLES + text, {"c": cost, "ok": 1 * (random.random(shape) < 0.4 + seed % 4 / 5)})._compiled


def solve(problem, run):
    assert flow.solve(problem, run)


@pytest.mark.parametrize("scale", [1, 2**54, 2**58], ids=["doubles", "64 bits", "beyond"])
def test_linear_assignment(scale):
    """Rectangular, with forbidden and negative cells, and with differences that doubles would lose."""
    for seed in range(16 * SCALE):
        model = compiled(ASSIGN, seed, (1 + seed % 3 + seed % 2, 4), scale)
        if model.needs_backend:
            assert model.problem.structure == "linear-assignment"
            assert_proves(solve, model.problem, optimum(model.problem), seed)


@pytest.mark.parametrize("scale", [1, 2**54])
def test_workers_with_too_few_jobs_between_them(scale):
    data = {"c": scale * np.arange(9).reshape(3, 3) + np.eye(3, dtype=int), "ok": [[1, 1, 0]] * 3}
    assert_proves(solve, swarmlang.parse(TABLES + ASSIGN, data).problem, None)


@pytest.mark.parametrize(
    ("text", "shape"),
    [
        (FUNCTION + "require 1 <= count(x[a] == b for a in A) <= 2 for b in B", (4, 3)),
        (FUNCTION + "require sum(3 for a in A if x[a] == b) <= 7 for b in B\n"
         "require count(x[a] > 1 for a in A) == 3", (4, 3)),
        (ASSIGN + "\nrequire count(x[a] <= 2 for a in A) <= 1", (3, 4)),
        ("var x: matching " + PAIRS, (2, 3)),
        ("var x: subset " + PAIRS + "require count((a, b) in x for a in A) == 1 for b in B\n"
         "require count((a, b) in x for b in B) <= 2 for a in A\nrequire (1, 1) in x", (2, 3)),
    ],
    ids=["counts", "nested sets", "injection", "matching", "reviews"],
)  # fmt: skip
def test_counts_over_two_laminar_families(text, shape):
    for seed in range(12 * SCALE):
        if (model := compiled(text, seed, shape)).needs_backend:
            assert_proves(solve, model.problem, optimum(model.problem), seed)


@pytest.mark.parametrize(
    "rule",
    [
        "require sum(a for a in A if x[a] == b) <= 5 for b in B",
        "require count(x[a] == b for a in A if a != k) <= 2 for b in B for k in A",
        "require x[1] < x[2]",
    ],
    ids=["weighted", "crossing", "pair"],
)
def test_near_misses_are_left_alone(rule):
    run = Run()
    assert not flow.solve(compiled(FUNCTION + rule, 3, (4, 3)).problem, run)
    assert run.best is None and run.findings.bound is None


def test_reviewers():
    problem = instance("reviewers").problem
    assert_proves(solve, problem, 3072 / problem.objective.unit)


def test_a_linear_assignment_loads_no_heavy_solver():
    """Importing either takes longer than solving most assignments."""
    script = f"""import sys, swarmlang
model = swarmlang.parse({TABLES + ASSIGN!r}, dict(c=[[1, 2], [2, 9]], ok=[[1, 1], [1, 1]]))
print(model.solve().objective, "numba" in sys.modules, "ortools" in sys.modules)"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "4 False False\n"


INJECTION, WORST_COST = "var x: injection A -> B\n", "max(c[a, x[a]] for a in A)"
WORST = {
    "injection": f"{INJECTION}require ok[a, x[a]] for a in A\nminimize 3 * {WORST_COST} + 1",
    "fairest": f"{INJECTION}maximize min(c[a, x[a]] for a in A if a > 1)",
    "two tables and a floor": f"{INJECTION}minimize max(c[1, x[1]], c[2, x[2]], c[3, x[3]], 4 * ok[1, x[1]], 0)",
    "quotas": "var x: A -> B\nrequire ok[a, x[a]] for a in A\n"
    f"require count(x[a] == b for a in A if a > 1) <= 1 for b in B\nminimize {WORST_COST}",
    "pairs": "var x: matching (A, B)\nrequire count(x) == 2\n"
    "minimize max(c[a, b] * ((a, b) in x) for a in A for b in B)",
}


@pytest.mark.parametrize("name", WORST)
def test_the_worst_single_choice_is_settled(name):
    """A search finds little slope in a maximum, and ends far from its optimum."""
    for seed in range(8 * SCALE):
        model = compiled(WORST[name], seed, (3, 3), 2 ** (seed % 2 * 54))
        if model.needs_backend:
            assert_proves(solve, model.problem, optimum(model.problem), seed)


@pytest.mark.parametrize("goal", [f"maximize {WORST_COST}", "minimize max(c[1, x[1]] + c[2, x[2]], 1)"])
def test_other_maxima_are_left_to_the_search(goal):
    assert not flow.solve(compiled(INJECTION + goal, 1, (3, 4)).problem, Run())
