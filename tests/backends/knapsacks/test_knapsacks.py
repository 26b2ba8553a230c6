"""Knapsacks: their rows against the model, their kernel against recomputation, and their search against all choices."""

from functools import cache
from itertools import product

import numpy as np
import pytest

import swarmlang
from swarmlang.backends.knapsacks import search
from swarmlang.backends.knapsacks.exchanges import exchange, new_core
from swarmlang.backends.knapsacks.rows import find_knapsack
from swarmlang.backends.search import strongest
from swarmlang.runtime.run import Run

HEAD = """dim Resource, Item
param use[Resource, Item]
param gain[Item]
let room[r in Resource] = sum(use[r, i] for i in Item) // 2
"""
SET = "var x: subset Item\n"
LOAD, GAIN = "sum(use[r, i] for i in x)", "sum(gain[i] for i in x)"
FITS = f"{SET}require {LOAD} <= room[r] for r in Resource\n"
YES = 'for i in Item if take[i] == "yes"'
# The text, and the words that `check` must use of it.
MODELS = [
    (f"{FITS}maximize {GAIN}", "The 9 yes-or-no choices of x fill a knapsack, with 3 limits on weighted totals."),
    (f"{SET}require {LOAD} >= room[r] for r in Resource\nminimize 0.5 * {GAIN} + 3", "3 limits"),
    (f"{FITS}require {LOAD} >= room[r] - 50 for r in Resource\nmaximize sum(gain[i] - 50 for i in x)", "6 limits"),
    (f"{FITS}require 1 in x and 2 not in x\nmaximize {GAIN} + 10**15 * (3 in x)", "7 yes-or-no choices"),
    (f"{FITS}require count(x) == 3\nrequire 1 in x implies 2 in x\nmaximize {GAIN}", "3 other linear limits"),
    (f"{FITS}require count(i in x and i + 1 in x for i in Item if i < 9) <= 0\nmaximize {GAIN}", "a knapsack"),
    (f"{FITS}require count(i in x and i + 1 in x for i in Item if i < 9) == 2\nmaximize {GAIN}", "the rule on line 7"),
    (
        'dim Answer = {"yes", "no"}\nvar take: Item -> Answer\n'
        f"require sum(use[r, i] * 10**14 + i {YES}) <= room[r] * 10**14 for r in Resource\nmaximize sum(gain[i] {YES})",
        "of take fill",
    ),
]


def model(text, count=9, resources=3):
    random = np.random.default_rng(1)
    use = random.integers(1, 100, (resources, count))
    return swarmlang.parse(HEAD + text, {"use": use, "gain": use.sum(axis=0) // 4 + random.integers(30, size=count)})


@cache
def solved(text):
    """The problem, and the cost of each choice that keeps its rules."""
    problem = model(text).problem
    return problem, {
        v: problem.cost(np.array(v)) for v in product((0, 1), repeat=9) if problem.is_feasible(np.array(v))
    }


@pytest.mark.parametrize(("text", "words"), MODELS)
def test_the_rows_are_the_models_and_check_says_so(text, words):
    (problem, costs), fitting = solved(text), {}
    knapsack = find_knapsack(problem)
    for taken in map(np.array, product((False, True), repeat=len(knapsack.slots))):
        if (knapsack.use @ taken <= knapsack.room).all():
            fitting[tuple(knapsack.values(taken))] = problem.cost(knapsack.empty) + knapsack.cost @ taken
    assert fitting.items() > costs.items() if knapsack.rest else fitting == costs
    assert words in " ".join(model(text).check().patterns)


@pytest.mark.parametrize("text", [text for text, _ in MODELS])
def test_the_optimum_is_found(text, monkeypatch):
    monkeypatch.setattr(search, "is_small", lambda problem: False)
    problem, costs = solved(text)
    run = Run(iterations=5000, target=min(costs.values()))
    run.search(strongest(problem))
    assert run.best.cost == costs[tuple(run.best.values)] == min(costs.values())


@pytest.mark.parametrize(
    "text",
    [
        f"{SET}require count(x) <= 4\nmaximize {GAIN}",
        f"{FITS}maximize {GAIN} + 5 * (1 in x and 2 in x)",
        f"{FITS}var y: Item -> Resource\nmaximize {GAIN} + y[1]",
    ],
)
def test_other_problems_are_no_knapsacks(text):
    assert find_knapsack(model(text).problem) is None


def test_many_items_reach_the_optimum_of_dynamic_programming():
    problem = model(MODELS[0][0], count=300, resources=1).problem
    knapsack = find_knapsack(problem)
    least = np.zeros(knapsack.room[0] + 1, np.int64)
    for weight, cost in zip(knapsack.use.toarray()[0], knapsack.cost, strict=True):
        least[weight:] = np.minimum(least[weight:], least[:-weight] + cost)
    run = Run(iterations=20_000, target=least[-1])
    run.search(strongest(problem))
    assert run.best.cost == least[-1]


def test_rows_that_nothing_fits_give_no_plan():
    text = (
        f"{FITS}require sum(use[r, i] for r in Resource for i in x) > sum(room[r] for r in Resource)\nmaximize {GAIN}"
    )
    assert model(text, count=40).solve("search", iterations=200).objective is None


@pytest.mark.parametrize(("count", "height"), [(9, 1), (75, 5)])
def test_each_step_is_the_best_unvisited_exchange_and_keeps_the_totals(count, height):
    random = np.random.default_rng(0)
    cost, use = -random.integers(1, 1000, count), random.integers(-100, 1000, (count, height))
    room, rates, start = use.sum(axis=0) // 2, np.full(height, 1 / height), random.random(count) < 0.3
    core = new_core(cost, use, start @ use - room, rates, start, random)
    step, visited, flips = exchange.bind(core), {start.tobytes()}, np.eye(count + 1, count, dtype=bool)
    core.now.least = -(10**9)  # so that no exchange is a record
    for _ in range(60):
        before, fine = core.taken[:-1].copy(), float(core.now.fine)
        going, coming = (flips[np.append(side, True)] for side in (before, ~before))
        options = np.array(
            [o for o in (before ^ going[:, None] ^ coming).reshape(-1, count) if o.tobytes() not in visited]
        )
        step(1)
        taken = core.taken[:-1]
        choices = np.vstack([taken, options])
        prices = choices @ cost + fine * (choices @ use - room).clip(0) @ rates
        assert prices[0] == pytest.approx(prices[1:].min(), abs=0.1) and taken.tobytes() not in visited
        assert (core.excess == taken @ use - room).all() and core.now.cost == taken @ cost - start @ cost
        visited.add(taken.tobytes())
