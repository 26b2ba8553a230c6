from itertools import combinations

import numpy as np
import pytest

import swarmlang
from swarmlang.backends.common.rng import random_state
from swarmlang.backends.three_index.pairs import fold_pairs
from swarmlang.backends.three_index.tabu import approach, start_walk, walk_on
from tests.backends.brute_force import bounded, check_against_brute_force, random_costs, searched
from tests.support.shared import shared

HEAD = """
dim Item, Point
param own[Item, Point, Point]
var p: permutation Item -> Point
var q: permutation Item -> Point
"""
FACTORED = """
param flow[Item, Item]
param first[Point, Point]
param second[Point, Point]
minimize sum(own[i, p[i], q[i]] for i in Item)
    + sum(flow[i, k] * first[p[i], p[k]] * second[q[i], q[k]] for i in Item for k in Item)
"""
DENSE = """
param pair[Item, Point, Point, Item, Point, Point]
minimize sum(own[i, p[i], q[i]] for i in Item) + sum(pair[i, p[i], q[i], k, p[k], q[k]] for i in Item for k in Item)
"""
KINDS = ["dense", "asymmetric", "symmetric", "one asymmetric"]


def quadratic(kind, n, seed, rules=""):
    generator = np.random.default_rng(seed)
    data = {"own": random_costs(generator, (n, n, n), seed)}
    if kind == "dense":
        data["pair"] = random_costs(generator, (n,) * 6, seed) // (16 if seed % 6 == 4 else 1)
    else:
        for name in ("flow", "first", "second"):
            table = generator.integers(-5 * generator.integers(2), 9, (n, n))
            symmetric = kind == "symmetric" or (kind == "one asymmetric" and name != "first")
            data[name] = table + table.T if symmetric else table
    problem = swarmlang.parse(HEAD + (DENSE if kind == "dense" else FACTORED) + rules, data=data).problem
    assert problem.structure == "quadratic-3d-assignment"
    return problem


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(6))
def test_small_models_match_brute_force(seed, kind):
    """Factors of either sign, in any mix, each add their own terms to the bound."""
    rules = "require p[1] == 2 require q[2] != 1 require p[3] != q[3]" if seed % 2 else ""
    check_against_brute_force(quadratic(kind, 3 + (seed < 4), seed, rules), 2000)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(2, 20, 6))
def test_two_items_are_bounded_below_the_optimum(seed, kind):
    """With one partner each there is little slack in the bound to hide a wrong sign."""
    check_against_brute_force(quadratic(kind, 2, seed), 100)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", [2, 3])
def test_each_step_takes_the_best_swap(seed, kind):
    """The table is only ever updated, so it is checked against costs from scratch as the walk goes on."""
    n = 5
    problem = quadratic(kind, n, seed)
    folding = fold_pairs(problem.core)
    with pytest.raises(StopIteration) as end:
        while True:
            next(folding)
    pairs = end.value.value
    walk = start_walk(problem.core.linear, problem.core.allowed, pairs)

    def swapped(axes, a, b):
        values = walk.values.copy()
        values[axes, a], values[axes, b] = values[axes, b], values[axes, a]
        return problem.cost(values.ravel())

    for turn in range(10):
        walk.target[:] = np.random.default_rng(turn).permuted(np.tile(np.arange(n), (2, 1)), axis=1)
        while not approach(pairs, walk, 3):
            pass
        best = min(swapped(axes, a, b) for axes in ([0], [1], [0, 1]) for a, b in combinations(range(n), 2))
        walk.banned_until[:] = 0
        walk_on(pairs, walk, 1, 2, random_state(0))
        assert walk.tally["cost"][0] + problem.core.offset == problem.cost(walk.values.ravel()) == best


def test_exhaustive_optimum():
    """The value for nug8 comes from exhaustive search, and its bound must say more than that costs are positive."""
    model = swarmlang.load(shared("models/q3ap.swm"), data=shared("instances/q3ap/nug8.dat"), format="qaplib")
    assert searched(model.problem, 50_000, target=134).best.cost == 134
    assert 0 < bounded(model.problem).bound <= 134
