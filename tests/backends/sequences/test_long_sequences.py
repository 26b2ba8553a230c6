"""Past the limit on tables, a sequence's legs stay a formula. These tests lower the limit."""

import numpy as np
import pytest

import swarmlang
from swarmlang.backends.structures.sequences import find_sequence
from swarmlang.backends.tours.kernels.formula import assembled, cell, cells
from swarmlang.base import limits

COUNT = 40
HEAD = """dim City
dim Stop = 1..count(City)
dim Axis = 1..2
dim Kind = 1..3
param x[City]
param y[City]
param at[City, Axis]
param kind[City]: Kind
param change[Kind, Kind] = [[0, 5, 9], [2, 0, 7], [4, 1, 0]]
let n = count(City)
var tour: permutation Stop -> City
"""
ROUND = "minimize sum(d[tour[s], tour[s % n + 1]] for s in Stop)"
PATH = "minimize sum(d[tour[s], tour[s + 1]] for s in Stop if s < n)"
EUCLID = "sqrt((x[a] - x[b]) ** 2 + (y[a] - y[b]) ** 2)"
FORMULAS = [
    f"round({EUCLID})",
    f"ceil({EUCLID} / 3)",
    "abs(x[a] - x[b]) + 2 * abs(y[a] - y[b])",
    "max(abs(at[a, k] - at[b, k]) for k in Axis)",
    "change[kind[a], kind[b]] * (1 + x[b] % 3)",
    "(x[a] - x[b]) // 7 + (x[a] + y[b]) % 5 if y[a] > y[b] and kind[a] != kind[b] else min(x[a], y[b])",
]


def model(formula, rest):
    points = np.random.default_rng(0).integers(1000, size=(COUNT, 2))
    data = {"x": points[:, 0], "y": points[:, 1], "at": points, "kind": 1 + points[:, 0] % 3}
    return swarmlang.parse(f"{HEAD}let d[a in City, b in City] = {formula}\n{rest}", data)


@pytest.fixture
def lower_the_limit(monkeypatch):
    return lambda: monkeypatch.setattr(limits, "EXPANSION", COUNT**2 - 1)


@pytest.mark.parametrize("formula", FORMULAS)
def test_a_formula_gives_the_cells_of_its_table(formula, lower_the_limit):
    listed = model(formula, ROUND).problem
    lower_the_limit()
    problem = model(formula, ROUND).problem
    legs, items = find_sequence(problem).legs, np.arange(COUNT)
    table, program = legs[items[:, None], items], assembled(legs.formula)
    assert legs.min() <= table.min() and table.max() <= legs.max()
    for row in items[::7]:
        assert cells(program, row, 0, COUNT).tolist() == [cell(program, row, k) for k in items] == table[row].tolist()
    for values in map(np.random.default_rng(0).permutation, [COUNT] * 10):
        assert problem.cost(values) * problem.objective.unit == listed.cost(values) * listed.objective.unit


@pytest.mark.parametrize(
    ("formula", "rest"),
    [
        (EUCLID, ROUND),
        (FORMULAS[0], f"require tour[1] == 5\n{PATH}"),
        (FORMULAS[0], f"require tour[s] != 3 or tour[s + 1] != 4 for s in Stop if s < n\n{ROUND}"),
        (FORMULAS[2], f"let p[c in City] = sum(s for s in Stop if tour[s] == c)\nrequire p[1] < p[2]\n{PATH}"),
        (FORMULAS[4], PATH),
    ],
)
def test_it_is_searched_as_well_as_its_table(formula, rest, lower_the_limit):
    listed = model(formula, rest).solve("search", iterations=2000, threads=1)
    lower_the_limit()
    long = model(formula, rest)
    assert "comes from a formula" in long.check().patterns[0]
    assert long.solve(iterations=2000, threads=1).objective == pytest.approx(listed.objective, rel=0.01)


def test_other_backends_refuse_it(lower_the_limit):
    lower_the_limit()
    long = model(EUCLID, ROUND)
    assert sorted(long.check().backends) == ["auto", "search"]
    with pytest.raises(swarmlang.Error, match="only auto and search"):
        long.solve("cpsat")


@pytest.mark.parametrize(
    "rest",
    [
        "minimize sum(s * x[tour[s]] for s in Stop)",
        "minimize sum(s * d[tour[s], tour[s + 1]] for s in Stop if s < n)",
        "minimize max(d[tour[s], tour[s + 1]] for s in Stop if s < n)",
        f"{ROUND}\nthen minimize x[tour[1]]",
        f"var other: subset City\n{ROUND}",
        "require tour[1] == 2",
    ],
)
def test_any_other_model_of_that_size_is_too_large(rest, lower_the_limit):
    lower_the_limit()
    with pytest.raises(swarmlang.Error, match="too large"):
        model(FORMULAS[0], rest).check()
